import type { Monitor } from "../../machine/monitor.js";
import { drain } from "../../machine/team.js";
import { defineTask, type Task } from "../../machine/thread.js";
import type { Incidence } from "../operator/incidence.js";
import type { Approximation } from "../precondition/approximation.js";

/** Sets of unknowns, each padded to whole panels of four by repeating its last. See routines/block-skyline.ts. */
export interface Subdomains {
  readonly count: number;
  readonly sizes: Int32Array;
  readonly panelStart: Int32Array;
  readonly unknowns: Int32Array;
  /** Where each panel's values start. */
  readonly panelAt: Int32Array;
}

/** A way to solve on all subdomains. */
export interface SubdomainSolver {
  /** The loop z = the sum of the subdomains' solutions for r. `z` may be `r`. */
  bind(r: Float64Array, z: Float64Array): () => void;
  /** Factorises. Each subdomain's solution will be multiplied by its share. */
  fill(shareOf: (subdomain: number) => number, monitor: Monitor): Promise<Omit<Approximation, "apply">>;
}

/** Subdomains that a thread takes from the queue at once are about this share of all. */
export const SUBDOMAIN_BATCHES = 128;
/** Up to here a subdomain is treated as dense. */
const DENSE_SIZE = 40;
/** With more elements than this, it pays to look for an end to start from. */
const LONG = 64;

/**
 * Orders a subdomain's unknowns for a small skyline: sweeps through its elements breadth first, and numbers each
 * unknown when its last element is reached.
 */
class FrontalOrder {
  /** The subdomain's elements, and each element's place among them. */
  private readonly elements: Int32Array;
  private readonly placeOf: Int32Array;
  /** The elements of each unknown by rows, and the same entries chained by element. */
  private readonly start: Int32Array;
  private readonly element: Int32Array;
  private readonly row: Int32Array;
  private readonly next: Int32Array;
  private readonly head: Int32Array;
  private readonly queue: Int32Array;
  /** When each element was reached, from 1. */
  private readonly turn: Int32Array;
  private readonly slot: Int32Array;
  private readonly position: Int32Array;
  private readonly given: Int32Array;
  private count = 0;

  constructor(
    private readonly incidence: Incidence,
    largest: number,
  ) {
    // Pages that are never touched cost nothing.
    const byElement = (): Int32Array => new Int32Array(incidence.groupOf.length + 2);
    const byLink = (): Int32Array => new Int32Array(incidence.links.length / 2);
    const byUnknown = (): Int32Array => new Int32Array(largest + 1);
    [this.elements, this.placeOf, this.head] = [byElement(), byElement(), byElement()];
    [this.queue, this.turn, this.slot] = [byElement(), byElement(), byElement()];
    [this.element, this.row, this.next] = [byLink(), byLink(), byLink()];
    [this.start, this.position, this.given] = [byUnknown(), byUnknown(), byUnknown()];
  }

  arrange({ sizes, panelStart, unknowns, panelAt }: Subdomains, subdomain: number): void {
    const size = sizes[subdomain];
    const firstPanel = panelStart[subdomain];
    const panels = panelStart[subdomain + 1] - firstPanel;
    const offset = 4 * firstPanel;
    for (let panel = 0; panel < panels; panel++)
      panelAt[firstPanel + panel + 1] = size > DENSE_SIZE ? 16 : 16 * (panel + 1);
    if (size > DENSE_SIZE) {
      this.gather(unknowns, offset, size);
      this.sweep(0);
      if (this.count > LONG) this.sweep(this.queue[this.count - 1]);
      this.number(size);
      for (let i = 0; i < size; i++) unknowns[offset + this.position[i]] = this.given[i];
      this.widenPanels(panelAt, firstPanel + 1);
    }
    for (let i = size; i < 4 * panels; i++) unknowns[offset + i] = unknowns[offset + size - 1];
  }

  private gather(unknowns: Int32Array, offset: number, size: number): void {
    const { elements, placeOf, start, element, row, next, head, given } = this;
    const { head: firstLink, links } = this.incidence;
    let count = 0;
    let entries = 0;
    for (let i = 0; i < size; i++) {
      given[i] = unknowns[offset + i];
      for (let link = firstLink[given[i]]; link > 0; link = links[2 * link]) {
        const global = links[2 * link + 1];
        let place = placeOf[global];
        if (place >= count || elements[place] !== global) {
          placeOf[global] = place = count++;
          elements[place] = global;
          head[place] = -1;
        }
        element[entries] = place;
        row[entries] = i;
        next[entries] = head[place];
        head[place] = entries++;
      }
      start[i + 1] = entries;
    }
    this.count = count;
  }

  private sweep(from: number): void {
    const { count, start, element, row, next, head, queue, turn } = this;
    // An unknown that most elements have would bring them all in at once.
    const crowd = Math.max(2, count >> 3);
    for (let place = 0; place < count; place++) turn[place] = 0;
    let reached = 0;
    for (let done = 0, fresh = from; done < count; done++) {
      if (done === reached) {
        while (turn[fresh] > 0) fresh = (fresh + 1) % count;
        queue[reached] = fresh;
        turn[fresh] = ++reached;
      }
      for (let entry = head[queue[done]]; entry >= 0 && reached < count; entry = next[entry]) {
        const end = start[row[entry] + 1];
        if (end - start[row[entry]] > crowd) continue;
        for (let k = start[row[entry]]; k < end; k++) {
          if (turn[element[k]] > 0) continue;
          queue[reached] = element[k];
          turn[element[k]] = ++reached;
        }
      }
    }
  }

  /** A stable sort of the unknowns by the turn of their last element. */
  private number(size: number): void {
    const { count, start, element, turn, slot, position } = this;
    for (let k = 0; k <= count + 1; k++) slot[k] = 0;
    for (let i = 0; i < size; i++) {
      let last = 0;
      for (let k = start[i]; k < start[i + 1]; k++) last = Math.max(last, turn[element[k]]);
      position[i] = last;
      slot[last + 1]++;
    }
    for (let k = 0; k < count; k++) slot[k + 1] += slot[k];
    for (let i = 0; i < size; i++) position[i] = slot[position[i]]++;
  }

  private widenPanels(lengths: Int32Array, offset: number): void {
    const { count, row, next, head, position } = this;
    for (let place = 0; place < count; place++) {
      let least = position[row[head[place]]];
      for (let entry = head[place]; entry >= 0; entry = next[entry]) least = Math.min(least, position[row[entry]]);
      for (let entry = head[place]; entry >= 0; entry = next[entry]) {
        const panel = position[row[entry]] >> 2;
        lengths[offset + panel] = Math.max(lengths[offset + panel], 16 * (panel + 1 - (least >> 2)));
      }
    }
  }
}

/** The subdomains of one batch. */
export function batchOf({ count }: Subdomains, batch: number): [number, number] {
  return [Math.floor((count * batch) / SUBDOMAIN_BATCHES), Math.floor((count * (batch + 1)) / SUBDOMAIN_BATCHES)];
}

interface OrderContext {
  readonly incidence: Incidence;
  readonly subdomains: Subdomains;
  readonly largest: number;
}

/** Orders and pads the unknowns, and puts each panel's length in `panelAt[1..]`. */
export const orderTask: Task<OrderContext> = defineTask("order subdomains", (context: OrderContext, thread) => {
  const order = new FrontalOrder(context.incidence, context.largest);
  return drain(thread, (batch) => {
    const [from, to] = batchOf(context.subdomains, batch);
    for (let subdomain = from; subdomain < to; subdomain++) order.arrange(context.subdomains, subdomain);
  });
});
