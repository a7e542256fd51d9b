import type { BankHandle } from "../../machine/bank.js";
import { drain } from "../../machine/team.js";
import { defineTask, type Task } from "../../machine/thread.js";
import { routinesFor } from "../dispatch.js";
import { entriesOf } from "../element-matrix.js";
import { entryIndex } from "./elements.js";
import type { Incidence } from "./incidence.js";
import { batchOf, type Subdomains } from "./subdomain-order.js";

/** Two triangles in skyline form, which are one array for a symmetric matrix. */
export interface Triangles<T> {
  readonly lower: T;
  readonly upper: T;
}

export interface FactorContext {
  readonly bank: BankHandle;
  readonly symmetric: boolean;
  readonly incidence: Incidence;
  readonly subdomains: Subdomains;
  /** Single precision is plenty for a preconditioner, and multipliers have no units that could overflow it. */
  readonly factors: Triangles<Float32Array>;
  readonly inversePivot: Float64Array;
  /** For each thread, room for one subdomain and for one panel. */
  readonly scratch: readonly (Triangles<Float64Array> & { readonly panel: Float64Array })[];
  /** Set to 1 by a negative pivot. */
  readonly negative: Int32Array;
}

/** Sums the entries that the elements have among the unknowns of a subdomain. */
class SubdomainAssembler {
  /** For each element, the latest record of one of its rows. */
  private readonly latest: Int32Array;
  /** Three numbers each: the element's record before, the row in the element, and the row in the subdomain. */
  private readonly records: Int32Array;
  /** Records of earlier subdomains have numbers below this. */
  private base = 1;

  constructor(
    private readonly context: FactorContext,
    private readonly target: Triangles<Float64Array>,
  ) {
    this.latest = new Int32Array(context.incidence.groupOf.length);
    this.records = new Int32Array(3 * (context.incidence.links.length / 2));
  }

  assemble(subdomain: number): void {
    const { sizes, panelStart, unknowns, panelAt } = this.context.subdomains;
    const first = panelStart[subdomain];
    let used = 0;
    for (let row = 0; row < sizes[subdomain]; row++) {
      const panel = row >> 2;
      const at = panelAt[first + panel + 1] - panelAt[first] - 16 * (panel + 1);
      used = this.addRow(unknowns[4 * first + row], row, at, used);
    }
    this.base += used;
    if (this.base < 2 ** 30) return;
    this.base = 1;
    this.latest.fill(0);
  }

  /** Adds the entries between a row and the earlier ones. Column j of its panel is at `at + 4 j`. */
  private addRow(unknown: number, row: number, at: number, used: number): number {
    const { latest, records, base } = this;
    const { lower, upper } = this.target;
    const { symmetric, incidence } = this.context;
    const { groups, groupOf, firstElement, firstLink, head, links } = incidence;
    const rowAt = at + (row & 3);
    for (let link = head[unknown]; link > 0; link = links[2 * link], used += 3) {
      const global = links[2 * link + 1];
      const group = groupOf[global];
      const { size, lanes, values } = groups[group];
      const element = global - firstElement[group];
      const i = link - firstLink[group] - element * size;
      const lane = element & (lanes - 1);
      const first = (element - lane) * entriesOf(size, symmetric) + lane;
      records[used] = latest[global] - base;
      records[used + 1] = i;
      records[used + 2] = row;
      latest[global] = base + used;
      for (let record = used; record >= 0; record = records[record]) {
        const j = records[record + 1];
        const column = records[record + 2];
        lower[rowAt + 4 * column] += values[first + entryIndex(i, j, size, symmetric) * lanes];
        if (symmetric || record === used) continue;
        if (column >> 2 === row >> 2) lower[at + 4 * row + (column & 3)] += values[first + (j * size + i) * lanes];
        else upper[rowAt + 4 * column] += values[first + (j * size + i) * lanes];
      }
    }
    return used;
  }
}

export const factorTask: Task<FactorContext> = defineTask("factorise subdomains", (context: FactorContext, thread) => {
  const { symmetric, subdomains, factors, inversePivot } = context;
  const { panelStart, panelAt } = subdomains;
  const { factoriseSkyline, moveToSingles } = routinesFor(context.bank);
  const { lower, upper, panel } = context.scratch[thread.index];
  const assembler = new SubdomainAssembler(context, { lower, upper });
  const factorise = (subdomain: number): void => {
    const [first, last] = [panelStart[subdomain], panelStart[subdomain + 1]];
    assembler.assemble(subdomain);
    const pivots = inversePivot.subarray(4 * first);
    if (factoriseSkyline(last - first, symmetric, panelAt.subarray(first), lower, upper, pivots, panel) > 0)
      context.negative[0] = 1;
    moveToSingles(panelAt[last] - panelAt[first], lower, factors.lower.subarray(panelAt[first]));
    if (!symmetric) moveToSingles(panelAt[last] - panelAt[first], upper, factors.upper.subarray(panelAt[first]));
  };
  return drain(thread, (batch) => {
    const [from, to] = batchOf(subdomains, batch);
    for (let subdomain = from; subdomain < to; subdomain++) factorise(subdomain);
  });
});
