import type { BankHandle } from "../../machine/bank.js";
import { drain } from "../../machine/team.js";
import { defineTask, type Task } from "../../machine/thread.js";
import { routinesFor } from "../dispatch.js";
import { entriesOf } from "../operator/element-matrix.js";
import type { Incidence } from "../operator/incidence.js";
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

/** Sums the entries that the elements have among the unknowns of a subdomain, one element after another. */
class SubdomainAssembler {
  /** For each element, one more than the latest record of one of its rows; zero between subdomains. */
  private readonly latest: Int32Array;
  /** Three numbers each: one more than the element's record before, the link, and the row in the subdomain. */
  private readonly records: Int32Array;
  private readonly touched: Int32Array;
  /** Of the element at hand, in the subdomain's descending order: its rows, and theirs in the subdomain. */
  private readonly own: Int32Array;
  private readonly rows: Int32Array;

  constructor(
    private readonly context: FactorContext,
    private readonly target: Triangles<Float64Array>,
  ) {
    const { groupOf, links, groups } = context.incidence;
    const widest = groups.reduce((most, { size }) => Math.max(most, size), 0);
    [this.latest, this.touched] = [new Int32Array(groupOf.length), new Int32Array(groupOf.length)];
    [this.own, this.rows] = [new Int32Array(widest), new Int32Array(widest)];
    this.records = new Int32Array(3 * (links.length / 2));
  }

  assemble(subdomain: number): void {
    const first = this.context.subdomains.panelStart[subdomain];
    for (let k = 0, count = this.collect(subdomain, first); k < count; k++) this.addElement(this.touched[k], first);
  }

  /** Chains each element's rows, and returns how many elements have any. */
  private collect(subdomain: number, first: number): number {
    const { latest, records, touched } = this;
    const { sizes, unknowns } = this.context.subdomains;
    const { head, links } = this.context.incidence;
    let count = 0;
    for (let row = 0, used = 0; row < sizes[subdomain]; row++) {
      for (let link = head[unknowns[4 * first + row]]; link > 0; link = links[2 * link], used += 3) {
        const element = links[2 * link + 1];
        if (latest[element] === 0) touched[count++] = element;
        records[used] = latest[element];
        records[used + 1] = link;
        records[used + 2] = row;
        latest[element] = used + 1;
      }
    }
    return count;
  }

  private addElement(global: number, firstPanel: number): void {
    const { latest, records, own, rows } = this;
    const { lower, upper } = this.target;
    const { symmetric, incidence, subdomains } = this.context;
    const group = incidence.groupOf[global];
    const { size, lanes, values } = incidence.groups[group];
    const element = global - incidence.firstElement[group];
    const firstLink = incidence.firstLink[group] + element * size;
    const lane = element & (lanes - 1);
    const start = (element - lane) * entriesOf(size, symmetric) + lane;
    let count = 0;
    for (let record = latest[global] - 1; record >= 0; record = records[record] - 1, count++) {
      own[count] = records[record + 1] - firstLink;
      rows[count] = records[record + 2];
    }
    latest[global] = 0;
    for (let a = 0; a < count; a++) {
      const i = own[a];
      const row = rows[a];
      // Column j of the row's panel is at `at + 4 j`.
      const at =
        subdomains.panelAt[firstPanel + (row >> 2) + 1] - subdomains.panelAt[firstPanel] - 16 * ((row >> 2) + 1);
      const rowAt = at + (row & 3);
      for (let b = a; symmetric && b < count; b++) {
        // The larger and the smaller index without a branch, which would be mispredicted half the time.
        const swap = (i - own[b]) & ((i - own[b]) >> 31);
        const high = i - swap;
        lower[rowAt + 4 * rows[b]] += values[start + (((high * (high + 1)) >>> 1) + own[b] + swap) * lanes];
      }
      for (let b = a; !symmetric && b < count; b++) {
        const column = rows[b];
        lower[rowAt + 4 * column] += values[start + (i * size + own[b]) * lanes];
        if (b === a) continue;
        if (column >> 2 === row >> 2) lower[at + 4 * row + (column & 3)] += values[start + (own[b] * size + i) * lanes];
        else upper[rowAt + 4 * column] += values[start + (own[b] * size + i) * lanes];
      }
    }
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
