// The values of `fix` statements. A trace is projected. A continuous field takes the value at each vertex, and then
// each edge and face projects what is still missing, which reproduces any polynomial of the field's degree.
import { groupBy, memo, range } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { elementOf } from "../../elements/element.js";
import { traitsOf } from "../../elements/kinds.js";
import { type EntityModes, type FieldPart, type Frame, orientationOf } from "../../elements/modes.js";
import { gaussRule } from "../../elements/shape.js";
import { LINE } from "../../elements/shapes/line.js";
import { frameOf } from "../../elements/spaces.js";
import { fromRows, gram, placed, type Table, tableOf, tabulate, transposed, weighted } from "../../elements/tables.js";
import type { Layout } from "../../kernels/layout.js";
import { solveDefinite } from "../../linalg/dense.js";
import type { CellClass } from "./cell-classes.js";
import type { BoundData } from "../data/bound-data.js";
import type { ClassData } from "../data/class-data.js";
import type { KeptPart, Numbering } from "./numbering.js";
import { describePlace, placePoints, type ReferencePoint, referencePoints } from "../data/places.js";

type Fix = Layout["fixes"][number];

interface Projection {
  readonly points: ReferencePoint[];
  readonly weights: Table;
  /** The field's functions at the points. */
  readonly functions: Table;
  /** From values at the points to the part's coefficients, where the measure is constant. */
  readonly projector: Table;
}

function projectionOnto(layout: Layout, fix: Fix, { dim, index, corners, modes }: EntityModes): Projection {
  const element = elementOf(layout.cell, layout.fields[fix.field]);
  const atVertex = { points: fromRows([[]]), weights: fromRows([[1]]) };
  const shape = dim === 1 ? LINE : element.shape.facetShapes[index];
  const { points: own, weights } = dim === 0 ? atVertex : gaussRule(shape, fix.points);
  const inCell = placed(own, frameOf(layout.cell, corners, dim));
  const functions = tabulate(element.basis(index), element.traits.trace ? own : inCell, -1);
  const mine = tableOf(own.rows, modes.length, (q, k) => functions.values[q * functions.columns + modes[k]]);
  return { points: referencePoints(layout, inCell), weights, functions, projector: leastSquares(mine, weights) };
}

function leastSquares(functions: Table, weights: Table): Table {
  const scaled = weighted(functions, weights);
  const projector = transposed(scaled);
  solveDefinite(gram(scaled, functions).values, functions.columns, projector.values);
  return projector;
}

/** One facet of a class of cells, under one `fix`. */
interface Side {
  readonly cells: CellClass;
  readonly layout: Layout;
  readonly facet: number;
  readonly fix: Fix;
  readonly parts: readonly KeptPart[];
  readonly at: ClassData;
  readonly priority: number;
}

/** Where a part's unknowns stand in one cell. */
interface PlacedPart extends Frame {
  readonly start: number;
}

/** Cells whose values are evaluated together. */
const CELLS_AT_ONCE = 256;

export class FixedValues {
  private readonly projections = new Map<FieldPart, Map<Fix, Projection>>();

  constructor(private readonly numbering: Numbering) {}

  /** Writes the fixed entries of `x`, which must be zero. */
  write(x: Float64Array, data: BoundData): void {
    const { numbering } = this;
    const sides = this.sidesOf(data);
    if (sides.every(({ at, fix, facet }) => at.isZero(fix.formula, facet + 1))) return;
    sides.sort((a, b) => b.priority - a.priority);
    const done = new Uint8Array(x.length - numbering.freeSize);
    for (const dim of range(numbering.domain.topology.dim)) {
      for (const side of sides) {
        for (const kept of side.parts) if (kept.part.dim === dim) this.project(x, done, side, kept);
      }
    }
  }

  /**
   * How far the fixed entries of `x` are from the values that they stand for: the mean distance on a facet, given to
   * the unknowns of its vertices or of its trace. It is large where the values jump.
   */
  misfits(x: Float64Array, data: BoundData): Float64Array {
    const misfits = new Float64Array(x.length);
    for (const side of this.sidesOf(data)) {
      const { layout, fix, facet, parts } = side;
      const { dim, facets } = REFERENCE_CELLS[layout.cell];
      const projection = projectionOnto(layout, fix, { dim: dim - 1, index: facet, corners: facets[facet], modes: [] });
      const weights = projection.weights.values;
      const area = weights.reduce((a, b) => a + b);
      const holders = traitsOf(layout.fields[fix.field].kind).trace
        ? parts
        : parts.filter(({ part }) => part.dim === 0);
      const cells = this.numbering.domain.ownCells(side.cells);
      this.forEachRemainder(x, side, cells, projection, parts, (cell, missing) => {
        const means = missing.map((values) =>
          values.reduce((total, value, q) => total + weights[q] * Math.abs(value), 0),
        );
        for (const kept of holders) {
          const { start, offsets } = this.placeOf(side, kept, cell);
          offsets.forEach((offset, k) => {
            const mean = means[Math.floor(k / kept.part.modes.length)] / area;
            misfits[start + offset] = Math.max(misfits[start + offset], mean);
          });
        }
      });
    }
    return misfits;
  }

  private sidesOf(data: BoundData): Side[] {
    const { numbering } = this;
    return numbering.domain.classes.flatMap((cells) => {
      const lists = groupBy(numbering.fixedParts(cells), ({ fix, facet }) => `${fix} ${facet}`);
      if (lists.length === 0) return [];
      const at = data.of(cells);
      const { layout } = at;
      return lists.map((list): Side => {
        const [{ fix: index, facet }] = list;
        const fix = layout.fixes[index];
        const chosen = fix.data.map((datum) => at.indexAt(facet + 1, datum));
        const priority = Math.max(-1, ...chosen) * layout.fixes.length + index;
        const parts = list.map(({ kept }) => kept);
        return { cells, layout, facet, fix, parts, at, priority };
      });
    });
  }

  private placeOf({ cells, layout, fix }: Side, kept: KeptPart, cell: number): PlacedPart {
    const { unknowns, entities, stride, part } = kept;
    const { vertices } = this.numbering.domain.topology.blocks[cells.block];
    const frames = elementOf(layout.cell, layout.fields[fix.field]).frames(part);
    const corners = REFERENCE_CELLS[layout.cell].corners.length;
    const { offsets, signs } = frames[frames.length > 1 ? orientationOf(vertices, cell * corners, part.corners) : 0];
    return { start: unknowns.start[entities[cell * stride + part.index]], offsets, signs };
  }

  /** Visits each cell with every component of the value, less what the `known` parts give, at the projection's points. */
  private forEachRemainder(
    x: Float64Array,
    side: Side,
    cells: Int32Array,
    { points, functions }: Projection,
    known: readonly KeptPart[],
    visit: (cell: number, missing: Float64Array[], measures: Float64Array) => void,
  ): void {
    const { layout, facet, fix, at } = side;
    for (let first = 0; first < cells.length; first += CELLS_AT_ONCE) {
      const some = cells.subarray(first, first + CELLS_AT_ONCE);
      const places = placePoints(this.numbering.domain.topology, side.cells.block, some, facet + 1, points);
      const values = at.evaluate(fix.formula, places);
      const bad = Math.max(...values.map((component) => component.findIndex((value) => !Number.isFinite(value))));
      if (bad >= 0) {
        at.requireFinite(fix.data, places);
        const { name } = layout.fields[fix.field];
        throw new InputError(`the value that '${name}' is fixed to is not finite ${describePlace(places, bad)}`);
      }
      some.forEach((cell, i) => {
        const own = (all: Float64Array): Float64Array => all.slice(i * points.length, (i + 1) * points.length);
        const missing = values.map(own);
        for (const kept of known) {
          const { start, offsets, signs } = this.placeOf(side, kept, cell);
          const { modes } = kept.part;
          offsets.forEach((offset, k) => {
            const component = missing[Math.floor(k / modes.length)];
            const coefficient = signs[k] * x[start + offset];
            for (let q = 0; q < points.length; q++)
              component[q] -= coefficient * functions.values[q * functions.columns + modes[k % modes.length]];
          });
        }
        visit(cell, missing, own(places.measures));
      });
    }
  }

  private project(x: Float64Array, done: Uint8Array, side: Side, target: KeptPart): void {
    const { layout, fix, parts } = side;
    const { freeSize } = this.numbering;
    const lower = parts.filter(
      ({ part }) => part.dim < target.part.dim && part.corners.every((corner) => target.part.corners.includes(corner)),
    );
    const cells = side.cells.cells.filter((cell) => {
      const { start } = this.placeOf(side, target, cell);
      if (start < 0 || done[start - freeSize]) return false;
      done[start - freeSize] = 1;
      return true;
    });
    if (cells.length === 0) return;
    const known = memo(this.projections, target.part, () => new Map<Fix, Projection>());
    const projection = memo(known, fix, () => projectionOnto(layout, fix, target.part));
    const { points, functions, weights } = projection;
    const trace = traitsOf(layout.fields[fix.field].kind).trace;

    this.forEachRemainder(x, side, cells, projection, lower, (cell, missing, measures) => {
      const warped = trace && measures.some((measure) => Math.abs(measure - measures[0]) > 1e-14 * measure);
      const projector: Table = warped
        ? leastSquares(functions, weighted(weights, { rows: points.length, columns: 1, values: measures }))
        : projection.projector;
      const { start, offsets, signs } = this.placeOf(side, target, cell);
      offsets.forEach((offset, k) => {
        const [component, mode] = [Math.floor(k / projector.rows), k % projector.rows];
        let total = 0;
        for (let q = 0; q < points.length; q++)
          total += projector.values[mode * points.length + q] * missing[component][q];
        x[start + offset] = signs[k] * total;
      });
    });
  }
}
