import type { ElementMatrix } from "../../operator/element-matrix.js";
import { itemsOf } from "../../workspace.js";
import type { Hypergraph } from "./hypergraph.js";

/** Above this many elements, grading and distant pieces make a mean too poor a middle. */
const SORTED_FROM = 1024;
const MEAN_SAMPLES = 64;
const samples = new Float64Array(255);

/** The elements as seen along one coordinate axis. */
export class Axis {
  readonly position: Float64Array;
  /** No element that shares an unknown with this one lies farther away. */
  readonly reach: Float64Array;
  /** A plane that halves the elements last surveyed. */
  middle = 0.5;
  /** About how many layers of those elements lie along this axis, whatever their aspect ratio. */
  layers = 0.5;

  constructor(matrix: ElementMatrix, graph: Hypergraph, axis: number) {
    const { space, elements, nets, elementsOfNet } = graph;
    this.position = space.bank.floats(elements, false);
    this.reach = space.bank.floats(elements);
    let first = 0;
    for (const { count, centres } of matrix.groups) {
      const target = this.position.subarray(first);
      space.bank.borrow(() =>
        space.once("gatherStrided", itemsOf(count), space.floatsFrom(centres()).subarray(axis), matrix.dim, target),
      );
      first += count;
    }
    space.inOrder("spanNets", itemsOf(nets), elementsOfNet.start, elementsOfNet.items, this.position, this.reach);
  }

  survey(order: Int32Array, from: number, to: number): void {
    const { position, reach } = this;
    const count = to - from;
    const taken = count < SORTED_FROM ? Math.min(count, MEAN_SAMPLES) : samples.length;
    let sum = 0;
    let reaches = 0;
    for (let k = 0; k < taken; k++) {
      // One sample from each stretch, at a varying place so as not to keep step with a structured mesh.
      const element = order[taken === count ? from + k : from + Math.floor(((k + ((k * 0.618) % 1)) * count) / taken)];
      sum += samples[k] = position[element];
      reaches += reach[element];
    }
    let middle = sum / taken;
    let spread = 0;
    if (count < SORTED_FROM) {
      for (let k = 0; k < taken; k++) spread += Math.abs(samples[k] - middle);
    } else {
      samples.sort();
      middle = samples[taken >> 1];
      spread = 0.5 * taken * (samples[(3 * taken) >> 2] - samples[taken >> 2]);
    }
    // The nudge keeps a layer together whose positions differ only by round-off.
    this.middle = middle + (1e-3 * reaches) / taken;
    this.layers = (4 * spread) / (reaches + 1e-300);
  }
}
