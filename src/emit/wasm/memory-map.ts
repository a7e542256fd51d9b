import { memo } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import type { Constant } from "../../compiler/symbolic/constants.js";
import type { Buffer } from "../../compiler/ir/ir.js";

export const LANE_BYTES = 16;
/** Leaves room in one memory for the cells' inputs and outputs. */
const MOST_BYTES = 2 ** 31;
const CACHE_LINE = 64;
/** Spread over the lanes, a longer table would crowd the fastest cache. */
const LONGEST_SPREAD_TABLE = 1024;

type Numbers = Float64Array | Float32Array | Int32Array;

/** Gives addresses to a module's constants, which come first, and then to its scratch. */
export class MemoryMap {
  private readonly addresses = new Map<unknown, number>();
  private readonly offsetTables = new Map<Constant, number>();
  private readonly contents: [address: number, values: Numbers][] = [];
  private dataEnd = 0;
  end = CACHE_LINE;

  constructor(private readonly numberBytes: 4 | 8) {}

  reserve(bytes: number, alignment: number = CACHE_LINE): number {
    const start = Math.ceil(this.end / alignment) * alignment;
    this.end = start + bytes;
    if (this.end > MOST_BYTES)
      throw new InputError("one cell's matrices need over 2 GiB at this order; use a lower one");
    return start;
  }

  private place(values: Numbers): number {
    const address = this.reserve(values.byteLength, LANE_BYTES);
    this.contents.push([address, values]);
    this.dataEnd = this.end;
    return address;
  }

  /**
   * Whether each entry fills a whole vector. V8 cannot fold an offset into a load that spreads one number over the
   * lanes, and spends a register on each, so small tables are spread beforehand.
   */
  holdsLanes({ table }: Buffer): boolean {
    return !table || table.values.length <= LONGEST_SPREAD_TABLE;
  }

  private placeNumbers(values: Float64Array, spread: boolean): number {
    const copies = spread ? LANE_BYTES / this.numberBytes : 1;
    const placed = new (this.numberBytes === 8 ? Float64Array : Float32Array)(values.length * copies);
    for (let k = 0; k < placed.length; k++) placed[k] = values[Math.floor(k / copies)];
    return this.place(placed);
  }

  /** It fills a whole vector. */
  number(value: number): number {
    return memo(this.addresses, value, () => this.placeNumbers(Float64Array.of(value), true));
  }

  /** Numbers that each fill all lanes. */
  spread(values: readonly number[]): number {
    return memo(this.addresses, values.join(), () => this.placeNumbers(Float64Array.from(values), true));
  }

  buffer(buffer: Buffer): number {
    return memo(this.addresses, buffer, () =>
      buffer.table
        ? this.placeNumbers(buffer.table.values, this.holdsLanes(buffer))
        : this.reserve(buffer.length * LANE_BYTES),
    );
  }

  /** A table of indices, as offsets in bytes. */
  offsets(table: Constant): number {
    return memo(this.offsetTables, table, () =>
      this.place(Int32Array.from(table.values, (index) => index * LANE_BYTES)),
    );
  }

  data(): Uint8Array {
    const bytes = new Uint8Array(this.dataEnd);
    for (const [address, values] of this.contents)
      bytes.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), address);
    return bytes;
  }
}
