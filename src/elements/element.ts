import { memo, once, range, sum } from "../base/collections.js";
import type { Basis } from "./bases.js";
import { type CellType, REFERENCE_CELLS } from "./cells.js";
import { type KindTraits, traitsOf } from "./kinds.js";
import { type EntityModes, type FieldPart, type Frame, hierarchicalModes, turnedFrame } from "./modes.js";
import type { ReferenceCell, ReferenceShape } from "./shape.js";
import { basisSize } from "./spaces.js";

/** What a form says of a field's space. */
export interface FieldSpace {
  readonly kind: string;
  readonly degree: number;
  readonly components: number;
}

/** One field's functions on one shape of cell. Coefficients go by facet if it is a trace, then by component. */
export interface Element {
  readonly shape: ReferenceCell;
  readonly traits: KindTraits;
  /** The coefficients in one cell. */
  readonly size: number;
  /** Where the basis lives: on the cell, or for a trace on this facet. */
  support(facet?: number): ReferenceShape;
  /** The basis of one component. Only a trace needs to be told the facet. */
  basis(facet?: number): Basis;
  /** The coefficients, by the entity that they belong to. */
  parts(): readonly FieldPart[];
  /** One of `parts` in each orientation that `orientationOf` can give; or one frame, if it serves for all. */
  frames(part: FieldPart): Frame[];
}

function makeElement(shape: ReferenceCell, { kind, degree, components }: FieldSpace): Element {
  const traits = traitsOf(kind);
  const supports = traits.trace ? shape.facetShapes : [shape];
  const bases = supports.map((support) => support.basis(traits.family, degree));
  const sizes = bases.map(basisSize);
  const supportIndex = (facet = 0): number => (traits.trace ? facet : 0);

  const entities = (): EntityModes[] => {
    if (traits.continuous) return hierarchicalModes(shape, degree);
    return supports.map(({ dim }, index) => {
      const corners = traits.trace ? shape.facets[index] : [];
      return { dim, index, corners, modes: range(sizes[index]) };
    });
  };
  const withPlaces = (entity: EntityModes): FieldPart => {
    const support = supportIndex(entity.index);
    const start = components * sum(sizes.slice(0, support));
    const placesOf = (component: number): number[] =>
      entity.modes.map((mode) => start + component * sizes[support] + mode);
    return { ...entity, places: range(components).flatMap(placesOf) };
  };
  const makeFrames = (part: FieldPart): Frame[] => {
    const alwaysAgrees = shape.cornersAscend || part.dim === shape.dim || part.modes.length === 1;
    // An edge has two orientations, and a quadrilateral eight.
    const orientations = alwaysAgrees ? 1 : part.dim * part.corners.length;
    return range(orientations).map((orientation) => turnedFrame(part, orientation, !traits.continuous));
  };
  const knownFrames = new Map<FieldPart, Frame[]>();

  return {
    shape,
    traits,
    size: components * sum(sizes),
    support: (facet) => supports[supportIndex(facet)],
    basis: (facet) => bases[supportIndex(facet)],
    parts: once(() => entities().map(withPlaces)),
    frames: (part) => memo(knownFrames, part, () => makeFrames(part)),
  };
}

const known = new Map<string, Element>();

/** Equal elements are the same object. */
export function elementOf(cell: CellType, space: FieldSpace): Element {
  const key = [cell, space.kind, space.degree, space.components].join();
  return memo(known, key, () => makeElement(REFERENCE_CELLS[cell], space));
}
