// Solves a system whose only null space is a constant, for the solution of zero mean.
import type { Monitor } from "../../machine/monitor.js";
import type { Condensed } from "../assembly/condensed.js";
import { measureCells } from "../results/measures.js";
import type { SolverReport } from "../results/summary.js";
import { type Balance, judgeBalance, loadSize } from "./balance.js";
import type { FreeConstant } from "./null-space.js";
import { Spring } from "./spring.js";
import { requireFree } from "./weak-holds.js";

/** Solves the system with its spring. */
type Solve = (b: Float64Array, x: Float64Array) => Promise<SolverReport>;

export class ZeroMean {
  readonly spring: Spring;
  /** Of a unit source. */
  private unitForce?: number;

  /** Attaches the spring. Collective. */
  constructor(
    private readonly condensed: Condensed,
    readonly constant: FreeConstant,
    private readonly diagonal: Float64Array,
  ) {
    const { operator } = condensed;
    const { vector, shifted } = constant;
    this.spring = new Spring(operator, vector, diagonal);
    requireFree(
      condensed.data,
      condensed.numbering,
      shifted,
      Math.abs(this.spring.stiffness) * operator.dot(vector, vector),
    );
    this.spring.setAttached(true);
  }

  /** Projects the load, solves, and shifts the field. */
  async solve(solve: Solve, monitor: Monitor): Promise<Balance & { report: SolverReport }> {
    const { condensed, constant, diagonal } = this;
    const { operator, domain, x } = condensed;
    const { field, vector } = constant;
    this.unitForce ??= await this.force(await condensed.reduce(monitor, { form: 0, source: 1, field }), solve);
    const inCells = await loadSize(condensed, constant, monitor);
    const b = await condensed.reduce(monitor);
    const source = (await this.force(b, solve)) / this.unitForce;
    const balance = judgeBalance(condensed, constant, {
      total: Math.abs(source * domain.measure()),
      size: Math.max(inCells, operator.dot(vector.map(Math.abs), b.map(Math.abs))),
      responses: b.map((value, i) => (diagonal[i] > 0 ? value / diagonal[i] : 0)),
    });
    const report = await solve(await condensed.reduce(monitor, { form: 1, source: -source, field }), x);
    await this.shiftToZeroMean(monitor);
    return { ...balance, report };
  }

  /** In proportion to the force that a right-hand side puts on the spring. */
  private async force(b: Float64Array, solve: Solve): Promise<number> {
    const { operator } = this.condensed;
    if (operator.symmetric) return operator.dot(this.constant.vector, b);
    const x = new Float64Array(b.length);
    await solve(b, x);
    return operator.dot(this.spring.place, x);
  }

  /** The field's integral is linear in the shift, so two of them give the one that makes it zero. */
  private async shiftToZeroMean(monitor: Monitor): Promise<void> {
    const { condensed } = this;
    const { field, vector } = this.constant;
    const { x, domain } = condensed;
    const solved = x.slice();
    const shiftBy = (shift: number): void => {
      for (let i = 0; i < x.length; i++) x[i] = solved[i] + shift * vector[i];
    };
    const measure = async (): Promise<Float64Array> => {
      await condensed.expand(monitor);
      return (await measureCells(condensed, monitor)).norms[field];
    };
    const [before, norm] = await measure();
    const step = norm / Math.sqrt(domain.measure()) || 1;
    shiftBy(step);
    const [after] = await measure();
    shiftBy(step * (before / (before - after)));
  }
}
