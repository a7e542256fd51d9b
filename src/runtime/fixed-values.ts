// The values of `fix` statements. A trace is projected. A continuous field takes the value at each vertex, and then
// each edge and face projects what is still missing, which reproduces any polynomial of the field's degree.
import { groupBy, memo, range } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { REFERENCE_CELLS } from "../elements/cells.js";
import { fieldBasis, frameOf, isTrace } from "../elements/spaces.js";
import {
  fromRows,
  gaussPoints,
  gaussWeights,
  gram,
  placed,
  type Table,
  tableOf,
  tabulate,
  transposed,
  weighted,
} from "../elements/tables.js";
import type { Layout } from "../kernels/layout.js";
import { solveDefinite } from "../linalg/dense.js";
import type { CellClass } from "./batches.js";
import type { Setting } from "./binding.js";
import { type FieldPart, type Frame, framesOf, orientationOf } from "./cell-modes.js";
import type { KeptPart, Numbering } from "./numbering.js";
import { PointData, type ReferencePoint, referencePoints } from "./point-data.js";

type Fix = Layout["fixes"][number];

interface Projection {
  readonly points: ReferencePoint[];
  readonly weights: Table;
  /** The field's functions at the points. */
  readonly functions: Table;
  /** From values at the points to the part's coefficients, where the measure is constant. */
  readonly projector: Table;
}

function projectionOnto(layout: Layout, fix: Fix, { dim, corners, modes }: FieldPart): Projection {
  const { kind, degree } = layout.fields[fix.field];
  const { simplex } = REFERENCE_CELLS[layout.cell];
  const [own, weights] =
    dim > 0
      ? [gaussPoints(dim, simplex, fix.points), gaussWeights(dim, simplex, fix.points)]
      : [fromRows([[]]), fromRows([[1]])];
  const inCell = placed(own, frameOf(layout.cell, corners, dim));
  const functions = tabulate(fieldBasis(layout.cell, kind, degree), isTrace(kind) ? own : inCell, -1);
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
  readonly facet: number;
  readonly fix: Fix;
  readonly parts: readonly KeptPart[];
  readonly at: PointData;
  readonly priority: number;
  /** The value, if it is the same finite one all over the side. */
  readonly constant?: number[];
}

export class FixedValues {
  private readonly projections = new Map<FieldPart, Map<Fix, Projection>>();

  constructor(private readonly numbering: Numbering) {}

  /** Writes the fixed entries of `x`, which must be zero. `layouts` are those of the current kernels. */
  write(x: Float64Array, layouts: readonly Layout[], settings: readonly Setting[]): void {
    const { numbering } = this;
    const sides = numbering.domain.classes.flatMap((cells) => {
      const layout = layouts[cells.block];
      const lists = groupBy(numbering.fixedParts(cells), ({ fix, facet }) => `${fix} ${facet}`);
      const at = lists.length > 0 ? new PointData(numbering.domain, cells, layout, settings) : undefined;
      return lists.map((list): Side => {
        const [{ fix: index, facet }] = list;
        const fix = layout.fixes[index];
        const latest = Math.max(
          -1,
          ...fix.data.map((datum) => at!.data.chosen[(facet + 1) * layout.data.length + datum]),
        );
        return {
          cells,
          facet,
          fix,
          parts: list.map(({ kept }) => kept),
          at: at!,
          priority: latest * layout.fixes.length + index,
          constant: at!.constantValue(fix.formula, facet + 1),
        };
      });
    });
    if (sides.every(({ constant }) => constant?.every((value) => value === 0))) return;
    sides.sort((a, b) => b.priority - a.priority);
    const done = new Uint8Array(x.length - numbering.freeSize);
    for (const dim of range(numbering.domain.topology.dim)) {
      for (const side of sides) {
        for (const kept of side.parts)
          if (kept.part.dim === dim) this.project(x, done, layouts[side.cells.block], side, kept);
      }
    }
  }

  private project(x: Float64Array, done: Uint8Array, layout: Layout, side: Side, target: KeptPart): void {
    const { cells, facet, fix, parts, at, constant } = side;
    const { domain, freeSize } = this.numbering;
    const field = layout.fields[fix.field];
    const { vertices } = domain.topology.blocks[cells.block];
    const corners = REFERENCE_CELLS[layout.cell].corners.length;
    const lower = parts.filter(
      ({ part }) => part.dim < target.part.dim && part.corners.every((corner) => target.part.corners.includes(corner)),
    );
    const frames = new Map([target, ...lower].map((kept) => [kept, framesOf(layout.cell, field, kept.part)]));

    for (const cell of cells.cells) {
      const startOf = ({ unknowns, entities, stride, part }: KeptPart): number =>
        unknowns.start[entities[cell * stride + part.index]];
      const frameFor = (kept: KeptPart): Frame => {
        const choices = frames.get(kept)!;
        return choices[choices.length > 1 ? orientationOf(vertices, cell * corners, kept.part.corners) : 0];
      };
      const start = startOf(target);
      if (start < 0 || done[start - freeSize]) continue;
      done[start - freeSize] = 1;
      if (
        constant?.every((value) => value === 0) &&
        lower.every((kept) => kept.part.places.every((_, k) => x[startOf(kept) + k] === 0))
      )
        continue;

      const projection = memo(
        memo(this.projections, target.part, () => new Map()),
        fix,
        () => projectionOnto(layout, fix, target.part),
      );
      const { points, functions, weights } = projection as Projection;
      const measures: number[] = [];
      at.moveToCell(cell, facet + 1);
      const missing = points.map((point) => {
        if (constant) return [...constant];
        at.moveToPoint(point);
        measures.push(at.measure);
        const values = at.evaluate(fix.formula);
        if (values.every(Number.isFinite)) return values;
        at.requireFinite(fix.data);
        throw new InputError(`the value that '${field.name}' is fixed to is not finite ${at.where}`);
      });
      for (const kept of lower) {
        const { offsets, signs } = frameFor(kept);
        const { modes } = kept.part;
        offsets.forEach((offset, k) => {
          const coefficient = signs[k] * x[startOf(kept) + offset];
          for (let q = 0; q < points.length; q++) {
            missing[q][Math.floor(k / modes.length)] -=
              coefficient * functions.values[q * functions.columns + modes[k % modes.length]];
          }
        });
      }
      const warped =
        isTrace(field.kind) && measures.some((measure) => Math.abs(measure - measures[0]) > 1e-14 * measure);
      const projector: Table = warped
        ? leastSquares(functions, weighted(weights, fromRows(measures.map((measure) => [measure]))))
        : projection.projector;
      const { offsets, signs } = frameFor(target);
      offsets.forEach((offset, k) => {
        const [component, mode] = [Math.floor(k / projector.rows), k % projector.rows];
        let total = 0;
        for (let q = 0; q < points.length; q++)
          total += projector.values[mode * points.length + q] * missing[q][component];
        x[start + offset] = signs[k] * total;
      });
    }
  }
}
