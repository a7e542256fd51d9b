import { MAX_COORDINATE } from "../inspect/validate.js";
import type { Scanner } from "./scanner.js";

/** A copy with room for `length` entries. */
export function grown<T extends Int32Array | Float64Array>(array: T, length: number): T {
  const larger = new (array.constructor as new (length: number) => T)(length);
  larger.set(array);
  return larger;
}

/** The file's nodes, and a way from their tags to their places. */
export class NodeStore {
  count = 0;
  tags = new Float64Array(0);
  xyz = new Float64Array(0);
  /** One more than each node's place: at its tag if tags are dense, and otherwise in an open hash table. */
  private slots = new Int32Array(0);
  private dense = true;
  private indexed = 0;

  constructor(private readonly scanner: Scanner) {}

  reserve(more: number): void {
    if (this.count + more <= this.tags.length) return;
    const capacity = Math.max(this.count + more, 2 * this.tags.length);
    this.tags = grown(this.tags, capacity);
    this.xyz = grown(this.xyz, 3 * capacity);
  }

  /** Reads the position of the next node, whose tag is already stored. */
  readPosition(): void {
    const { scanner, xyz } = this;
    const node = this.count++;
    const start = scanner.mark();
    for (let axis = 0; axis < 3; axis++) {
      const x = scanner.real();
      if (!(Math.abs(x) <= MAX_COORDINATE)) {
        const fault = Number.isFinite(x) ? `too large: ${x}` : "not finite";
        scanner.fail(`node ${this.tags[node]} has a coordinate that is ${fault}`, start);
      }
      xyz[3 * node + axis] = x;
    }
  }

  /** Makes `indexOf` know every node read so far. */
  index(): void {
    const { count, tags, xyz } = this;
    if (this.indexed === count) return;
    this.indexed = count;
    let highest = 0;
    for (let node = 0; node < count; node++) highest = Math.max(highest, tags[node] < 0 ? Infinity : tags[node]);
    this.dense = highest < 4 * count + 1024;
    this.slots = new Int32Array(this.dense ? highest + 1 : 2 ** Math.ceil(Math.log2(2 * count)));
    for (let node = 0; node < count; node++) {
      const slot = this.dense ? tags[node] : this.probe(tags[node]);
      const twin = this.slots[slot] - 1;
      if (twin < 0) this.slots[slot] = node + 1;
      else this.checkTwins(xyz.subarray(3 * twin, 3 * twin + 3), node);
    }
  }

  private checkTwins(position: Float64Array, node: number): void {
    if (position.every((x, axis) => x === this.xyz[3 * node + axis])) return;
    this.scanner.fail(`node ${this.tags[node]} is listed twice above this point, at different positions`);
  }

  private probe(tag: number): number {
    const { slots, tags } = this;
    const mask = slots.length - 1;
    let slot = Math.imul((tag | 0) ^ Math.imul(tag / 2 ** 32, 0x85ebca6b), 0x9e3779b1) >>> Math.clz32(mask);
    while (slots[slot] !== 0 && tags[slots[slot] - 1] !== tag) slot = (slot + 1) & mask;
    return slot;
  }

  /** The place of the node with this tag, or -1. */
  indexOf(tag: number): number {
    if (!this.dense) return this.slots[this.probe(tag)] - 1;
    return tag >= 0 && tag < this.slots.length ? this.slots[tag] - 1 : -1;
  }
}
