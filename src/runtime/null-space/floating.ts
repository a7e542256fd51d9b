// Problems whose only null space is a constant. A spring on one unknown makes the matrix regular; under a balanced
// load it carries no force, so the solution is one of the singular system's.
import { SolveError } from "../../base/errors.js";
import { type ElementGroup, elementStart } from "../../linalg/operator/element-matrix.js";
import { entryIndex } from "../../linalg/operator/elements.js";
import { Operator } from "../../linalg/iterative.js";
import type { Monitor } from "../../machine/monitor.js";
import { meshMeasure } from "../../mesh/inspect/inspect.js";
import { laneIndex } from "../assembly/cell-store.js";
import { Pass } from "../assembly/cell-task.js";
import type { Condensed } from "../assembly/condensed.js";
import type { GlobalSolver, SolverReport } from "../solve/global-solver.js";
import { hatRows } from "../unknowns/hats.js";
import { measureCells } from "../results/measures.js";
import type { FloatingConstant } from "./null-space.js";
import { requireFree } from "./weak-holds.js";

/** The share of its size by which a load may fail to balance. */
const MOST_IMBALANCE = 0.01;
/** An imbalance this small beside the whole right-hand side is round-off, whatever the load's own size. */
const ROUND_OFF = 1e-10;
/** Fixed values that the mesh misses by more than this share of the largest are not smooth. */
const SMOOTH_MISFIT = 0.01;

export interface Balance {
  /** The share of its size by which the load failed to balance. */
  readonly imbalance: number;
  readonly warnings: readonly string[];
}

export class Floating {
  /** The condensed matrix with its spring. */
  readonly operator: Operator;
  /** 1 at the spring. */
  private readonly spring: Float64Array;
  private unitForce?: number;

  constructor(
    private readonly condensed: Condensed,
    readonly constant: FloatingConstant,
    private readonly diagonal: Float64Array,
  ) {
    const { operator, team, domain } = condensed;
    const { matrix, distribution } = operator;
    // The stiffest place, so that round-off in the load moves the solution least. Ties go to the lowest number.
    const number = (i: number): number => distribution.globalIndex?.[i] ?? i;
    const score = (i: number): number =>
      Math.abs(constant.vector[i]) > 1e-3
        ? Math.round(Math.log2(Math.abs(diagonal[i]) + 1e-300)) * 2 ** 32 - number(i)
        : -Infinity;
    const best = Float64Array.of(-Infinity);
    for (let i = 0; i < matrix.size; i++) best[0] = Math.max(best[0], score(i));
    domain.communicator.max(best);
    this.spring = constant.vector.map((_, i) => +(i < matrix.size && score(i) === best[0]));
    const unknown = this.spring.indexOf(1);

    let stiffness = operator.dot(this.spring, diagonal);
    if (!(stiffness > 0)) {
      // A pressure has no diagonal of its own: take that of its Schur complement.
      const column = new Float64Array(matrix.extendedSize);
      operator.multiply(this.spring, column);
      stiffness -= operator.dot(
        column,
        column.map((value, i) => (diagonal[i] > 0 ? value / diagonal[i] : 0)),
      );
    }
    requireFree(condensed, constant.shifted, Math.abs(stiffness) * operator.dot(constant.vector, constant.vector));
    const groups: ElementGroup[] = [...matrix.groups];
    if (unknown >= 0 && !operator.borrowed.includes(unknown)) {
      const bank = team.bankFor(256);
      const holder = matrix.groups.find(({ unknowns }) => unknowns.includes(unknown))!;
      const element = Math.floor(holder.unknowns.indexOf(unknown) / holder.size);
      const centres = team.share(holder.centres.slice(element * matrix.dim, (element + 1) * matrix.dim));
      groups.push({
        bank: bank.handle,
        count: 1,
        size: 1,
        lanes: 1,
        unknowns: bank.ints(1).fill(unknown),
        values: bank.floats(1).fill(stiffness),
        centres,
      });
    }
    this.operator = new Operator({ ...matrix, groups }, distribution, team);
  }

  /** In proportion to the force that a right-hand side puts on the spring. */
  private async force(b: Float64Array, solver: GlobalSolver, monitor: Monitor): Promise<number> {
    if (this.operator.matrix.symmetric) return this.operator.dot(this.constant.vector, b);
    const x = new Float64Array(b.length);
    await solver.solve(b, x, monitor);
    return this.operator.dot(this.spring, x);
  }

  /** About the integral of the load's absolute value: its size against each hat function, cell by cell. */
  private async loadSize(monitor: Monitor): Promise<number> {
    const { condensed } = this;
    await condensed.loadCells(Pass.Load, monitor, 1, 0, 0);
    const total = new Float64Array(1);
    for (const { batch } of condensed.batches) {
      const { cell, fields } = condensed.runner.layouts[batch.block];
      const scalars = fields.filter(
        ({ row, components, kind }, index) =>
          row >= 0 && components === 1 && (index === this.constant.field || kind.startsWith("on ")),
      );
      for (const field of scalars) {
        const rows = Array.from(batch.order, (row) => hatRows(cell, field)[row - field.row]);
        const byCorner = new Float64Array(8);
        for (let i = 0; i < batch.count; i++) {
          rows.forEach((row, k) =>
            row?.corners.forEach(
              (corner, j) =>
                (byCorner[corner] += row.weights[j] * batch.vectors[laneIndex(i, k, rows.length, batch.lanes)]),
            ),
          );
          for (let corner = 0; corner < byCorner.length; corner++) total[0] += Math.abs(byCorner[corner]);
          byCorner.fill(0);
        }
      }
    }
    condensed.domain.communicator.sum(total);
    return total[0];
  }

  /** About the size of the terms that fixed values and the other fields add to the balance, though they may cancel. */
  private otherTerms(b: Float64Array): number {
    const { x, operator } = this.condensed;
    const { vector } = this.constant;
    const sizes = x.map((value, i) =>
      i >= operator.matrix.size ? value : vector[i] === 0 && this.diagonal[i] > 0 ? b[i] / this.diagonal[i] : 0,
    );
    sizes.fill(0, operator.matrix.size, this.condensed.numbering.freeSize);
    operator.multiplyMagnitudes(sizes, sizes);
    return operator.dot(vector.map(Math.abs), sizes);
  }

  /** The most that putting the fixed values on the mesh can have added to the balance, and whether they are smooth. */
  private leak(): { most: number; smooth: boolean } {
    const { x, operator, fixedValues, runner, numbering, domain } = this.condensed;
    const { groups, symmetric } = operator.matrix;
    const { vector } = this.constant;
    const misfits = fixedValues.misfits(x, runner.layouts, runner.settings);
    const weights = new Float64Array(x.length);
    for (const group of groups) {
      const { size, unknowns, values, lanes } = group;
      for (let at = 0; at < group.count * size; at++) {
        if (misfits[unknowns[at]] === 0) continue;
        const [element, column] = [Math.floor(at / size), at % size];
        const start = elementStart(group, symmetric, element);
        for (let row = 0; row < size; row++) {
          const entry = values[start + entryIndex(row, column, size, symmetric) * lanes];
          weights[unknowns[at]] += vector[unknowns[element * size + row]] * entry;
        }
      }
    }
    const most = Float64Array.of(weights.reduce((total, weight, i) => total + Math.abs(weight) * misfits[i], 0));
    domain.communicator.sum(most);
    const largest = Float64Array.from([misfits, x], (values) =>
      values.subarray(numbering.freeSize).reduce((size, value) => Math.max(size, Math.abs(value)), 0),
    );
    domain.communicator.max(largest);
    return { most: most[0], smooth: largest[0] <= SMOOTH_MISFIT * largest[1] };
  }

  /** Throws unless the load balances, given what it adds up to and the size of its terms. */
  private judge(total: number, size: number, b: Float64Array): Balance {
    if (total <= ROUND_OFF * (size + this.otherTerms(b))) return { imbalance: 0, warnings: [] };
    const imbalance = total / size;
    const leak = this.leak();
    const { name } = this.condensed.numbering.layouts[0].fields[this.constant.field];
    const share = `${(100 * imbalance).toPrecision(3)} % of its size`;
    if (!(total - leak.most <= MOST_IMBALANCE * size)) {
      throw new SolveError(
        "singular",
        `the problem is singular: nothing fixes the constant in '${name}', and the load is not compatible with that: it is out of balance by ${share}\n` +
          "  help: make the sources and boundary fluxes sum to zero, or fix the field on part of the boundary",
      );
    }
    if (leak.smooth && imbalance <= MOST_IMBALANCE) return { imbalance, warnings: [] };
    const warning = `the fixed values leak where the mesh cannot follow them, as at a jump: the load is out of balance by ${share}, and a uniform source in the equation of '${name}' makes up for it`;
    return { imbalance, warnings: [warning] };
  }

  /** Projects the load, solves, and shifts the field to zero mean. */
  async solve(solver: GlobalSolver, monitor: Monitor): Promise<Balance & { report: SolverReport }> {
    const { condensed, operator } = this;
    const { field, vector } = this.constant;
    const { x } = condensed;
    this.unitForce ??= await this.force(await condensed.reduce(monitor, 0, 1, field), solver, monitor);
    const inCells = await this.loadSize(monitor);
    const b = await condensed.reduce(monitor);
    const source = (await this.force(b, solver, monitor)) / this.unitForce;
    const size = Math.max(inCells, operator.dot(vector.map(Math.abs), b.map(Math.abs)));
    const balance = this.judge(Math.abs(source * meshMeasure(condensed.domain.topology)), size, b);
    const report = await solver.solve(await condensed.reduce(monitor, 1, -source, field), x, monitor);

    const reduced = x.slice();
    const measureWith = async (shift: number): ReturnType<typeof measureCells> => {
      for (let i = 0; i < x.length; i++) x[i] = reduced[i] + shift * vector[i];
      await condensed.expand(monitor);
      return measureCells(condensed, monitor);
    };
    const { norms } = await measureWith(0);
    const step = norms[field][1] / Math.sqrt(meshMeasure(condensed.domain.topology)) || 1;
    const [before, after] = [norms[field][0], (await measureWith(step)).norms[field][0]];
    for (let i = 0; i < x.length; i++) x[i] = reduced[i] + step * (before / (before - after)) * vector[i];
    return { ...balance, report };
  }
}
