import { memo } from "../../base/collections.js";
import { type Buffer, type Points, type Ref, ref } from "../ir/ir.js";
import type { Steps, StepWriter } from "../ir/steps.js";
import type { PointSet } from "../symbolic/point-sets.js";
import type { Scalar } from "../symbolic/scalar.js";

/** One step, which stores values of one site at all of a tensor cell's nodes. A facet's are repeated across the cell. */
export class NodalValues {
  private readonly writer: StepWriter;
  private readonly buffer: Buffer;
  private readonly stores: Points["stores"][number][] = [];
  private readonly loads = new Map<Scalar, Scalar>();

  /** `rule` has `count` points on each axis. */
  constructor(
    private readonly steps: Steps,
    private readonly rule: PointSet,
    private readonly count: number,
  ) {
    const { site } = rule;
    const label = { name: site > 0 ? `facet${site - 1} lift` : "at nodes", details: [`rule${count}`] };
    const about = site > 0 ? "coefficients, repeated across the cell" : "the cell's coefficients";
    [this.writer, this.buffer] = steps.producer(label, about, 0);
    this.writer.push({ kind: "points", count: rule.count, stores: this.stores });
  }

  /** `value` is resolved at the rule's points. */
  load(value: Scalar): Scalar {
    return memo(this.loads, value, () => {
      const { buffer, rule, stores } = this;
      const place = ref(buffer, buffer.length);
      buffer.length += this.count ** rule.axes.length;
      stores.push({ to: rule.site > 0 ? this.writer.temporary(rule.count) : place, value });
      if (rule.site > 0) this.repeatAcross(stores[0].to);
      return this.steps.scalars.load(buffer, place.offset, true);
    });
  }

  /** One statement serves all the values so far, which follow `first`, so it replaces the last. */
  private repeatAcross(first: Ref): void {
    const { rule, count, steps, writer } = this;
    const before = count ** rule.axes.findIndex(({ own }) => !own);
    const after = rule.count / before;
    writer.step.body.splice(1);
    writer.contract({
      extents: [this.stores.length * before, count, after, 1, 1],
      out: ref(this.buffer),
      outStrides: [count * after, after, 1],
      a: steps.table(steps.constants.make("identity", 1)),
      aStrides: [0, 0, 0, 0],
      b: first,
      bStrides: [after, 1, 0, 0],
    });
  }
}
