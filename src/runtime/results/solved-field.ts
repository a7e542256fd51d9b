import { memo } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { basisFunctions } from "../../elements/bases.js";
import { elementOf } from "../../elements/element.js";
import { traitsOf } from "../../elements/kinds.js";
import type { Jet } from "../../elements/polynomials.js";
import type { FieldFacts } from "../../kernels/form-facts.js";
import type { Layout } from "../../kernels/layout.js";
import { formatPoint } from "../../mesh/geometry.js";
import { Locator } from "../../mesh/search/locate.js";
import type { Location, Mesh, Topology } from "../../mesh/mesh.js";
import { laneIndex } from "../assembly/lanes.js";

/** Finds the cell under a point. One serves all solves of a problem. */
export class PointFinder {
  private locator?: Locator;
  private lastFound?: number;

  constructor(readonly topology: Topology) {}

  locate(point: ArrayLike<number>): Location {
    const { dim, mesh } = this.topology;
    if (point.length !== dim || !Array.from(point).every(Number.isFinite)) {
      throw new InputError(
        `a point of ${mesh.name} has ${dim} finite coordinates, unlike (${Array.from(point).join(", ")})`,
      );
    }
    this.locator ??= new Locator(this.topology);
    const found = this.locator.find(point, this.lastFound);
    if (!found) throw new InputError(`the point ${formatPoint(point, dim)} lies outside ${mesh.name}`);
    this.lastFound = found.cell;
    return found;
  }
}

/** Finds a cell's place among this rank's batches. */
export class CellIndex {
  private places?: Int32Array;

  constructor(
    readonly finder: PointFinder,
    readonly batches: readonly { readonly block: number; readonly cells: Int32Array; readonly lanes: number }[],
  ) {}

  /** For each cell its batch, or -1 if another rank has it, and then its place in that batch. */
  get placeOf(): Int32Array {
    if (this.places) return this.places;
    const { topology } = this.finder;
    const places = new Int32Array(2 * topology.cellCount).fill(-1);
    this.batches.forEach(({ block, cells }, batch) => {
      const { first } = topology.blocks[block];
      for (let i = 0; i < cells.length; i++) {
        places[2 * (first + cells[i])] = batch;
        places[2 * (first + cells[i]) + 1] = i;
      }
    });
    this.places = places;
    return places;
  }
}

/** One field of a solution. It can be evaluated at points, and can be the value of a datum in another solve. */
export class SolvedField {
  readonly name: string;
  readonly degree: number;
  /** 1, or the dimension for a vector field. */
  readonly components: number;
  /** @internal */
  readonly kind: string;
  private readonly sizes: number[];
  private readonly bases = new Map<number, (point: ArrayLike<number>) => Jet[]>();

  /** @internal */
  constructor(
    { name, degree, components, kind }: FieldFacts,
    private readonly index: number,
    private readonly cells: CellIndex,
    private readonly layouts: readonly Layout[],
    private readonly states: readonly Float64Array[],
  ) {
    this.name = name;
    this.degree = degree;
    this.components = components;
    this.kind = kind;
    this.sizes = layouts.map(({ cell, fields }) => elementOf(cell, fields[index]).size);
  }

  get mesh(): Mesh {
    return this.cells.finder.topology.mesh;
  }

  /** The value at a point of the mesh: a number, or a list for a vector field. A trace has none. */
  at(point: ArrayLike<number>): number | number[] {
    if (traitsOf(this.kind).trace)
      throw new InputError(`'${this.name}' lives on facets, so it has no value at a point`);
    const { cell, reference } = this.cells.finder.locate(point);
    const values = this.inCell(cell, reference);
    return this.components === 1 ? values[0] : values;
  }

  /** @internal Whether this rank has the cell, as the topology numbers it. */
  has(cell: number): boolean {
    return this.cells.placeOf[2 * cell] >= 0;
  }

  /** @internal Writes a cell's coefficients in `fieldBasis`, component after component, `step` apart. */
  copyCell(cell: number, out: Float64Array, at: number = 0, step: number = 1): void {
    const { placeOf, batches } = this.cells;
    const { block, lanes } = batches[placeOf[2 * cell]];
    const { fields, stateSize } = this.layouts[block];
    const state = this.states[placeOf[2 * cell]];
    const from = laneIndex(placeOf[2 * cell + 1], fields[this.index].state, stateSize, lanes);
    for (let k = 0; k < this.sizes[block]; k++) out[at + k * step] = state[from + k * lanes];
  }

  /** @internal */
  inCell(cell: number, reference: ArrayLike<number>): number[] {
    const { block } = this.cells.batches[this.cells.placeOf[2 * cell]];
    const functions = memo(this.bases, block, () => basisFunctions(elementOf(this.layouts[block].cell, this).basis()))(
      reference,
    );
    const coefficients = new Float64Array(this.sizes[block]);
    this.copyCell(cell, coefficients);
    return Array.from({ length: this.components }, (_, k) =>
      functions.reduce((total, [value], i) => total + value * coefficients[k * functions.length + i], 0),
    );
  }
}
