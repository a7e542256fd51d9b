// A contraction with a sparse table, as one list of the products that are not zero.
import { memo, range, sum } from "../../base/collections.js";
import type { Contract } from "../../compiler/ir/ir.js";
import {
  advance,
  type Code,
  FunctionBuilder,
  get,
  I32,
  loadLanes,
  type Precision,
  set,
  storeLanes,
  V128,
  ZERO_LANES,
} from "./encode.js";
import { LANE_BYTES } from "./memory-map.js";
import type { TileShape } from "./tiles.js";

/** Longer lists fall out of the cache of instructions, and are slow to compile. */
const LONGEST_LIST = 2400;
/** Tiles are as quick as a list with this share of their products. */
const DENSEST_TABLE = 0.6;
/** Larger tables are not worth searching. */
const LARGEST_TABLE = 10 * LONGEST_LIST;
/** V8 loads all that a store needs before it computes any of it, so a longer sum is stored on the way. */
const LONGEST_RUN = 5;

/** The offset of a value of the other operand, and the entry that multiplies it, which is left out if it is 1. */
type Product = readonly [value: number, entry?: number];

export interface Listing {
  /** Whether the table is the second operand. */
  readonly swapped: boolean;
  /** Around the list, outermost first: the turns, and the strides of `out` and of the other operand. */
  readonly loops: readonly (readonly [turns: number, out: number, values: number])[];
  readonly sums: readonly { readonly out: number; readonly products: readonly Product[] }[];
  /** The table's distinct entries. Listings that differ only in these share one function. */
  readonly entries: readonly number[];
}

/** The list, if it will be quicker than tiles. Most cells skip what is `guarded`, so there it must also be in a loop. */
export function listingOf(
  { a, b, aStrides, bStrides, outStrides, extents }: Contract,
  guarded: boolean,
): Listing | undefined {
  const swapped = b.buffer.table !== undefined;
  const { buffer, offset } = swapped ? b : a;
  if (swapped === (a.buffer.table !== undefined) || buffer.length === 1) return undefined;
  const [table, other] = swapped ? [bStrides, aStrides] : [aStrides, bStrides];
  const [listed, looped] = swapped ? [2, 1] : [1, 2];
  const [outer, , , terms, depth] = extents;
  const listedOuter = table[0] === 0 ? 1 : outer;
  const dense = listedOuter * extents[listed] * terms * depth;
  const runs = (outer / listedOuter) * extents[looped];
  if (dense > LARGEST_TABLE || (guarded && runs === 1)) return undefined;

  const { values } = buffer.table!;
  const entries = new Map<number, number>();
  const sums = range(listedOuter).flatMap((o) =>
    range(extents[listed]).map((i) => {
      const products: Product[] = [];
      for (let t = 0; t < terms; t++) {
        for (let k = 0; k < depth; k++) {
          const entry = values[offset + o * table[0] + i * table[1] + t * table[2] + k * table[3]];
          const value = o * other[0] + t * other[2] + k * other[3];
          if (entry !== 0) products.push(entry === 1 ? [value] : [value, memo(entries, entry, () => entries.size)]);
        }
      }
      return { out: o * outStrides[0] + i * outStrides[listed], products };
    }),
  );
  const loops = [
    [outer / listedOuter, outStrides[0], other[0]],
    [extents[looped], outStrides[looped], other[1]],
  ] as const;
  const length = sum(sums.map(({ products }) => Math.max(1, products.length)));
  if (length > Math.min(LONGEST_LIST, DENSEST_TABLE * dense)) return undefined;
  return { swapped, loops, sums, entries: [...entries.keys()] };
}

/** A function of `(out, entries, other operand, scale)`. Each entry fills all lanes. */
export function listedContraction(
  { loops, sums }: Listing,
  shape: Pick<TileShape, "add" | "scale">,
  precision: Precision,
): [FunctionBuilder, Code] {
  const { add, multiply } = precision.operations;
  const f = new FunctionBuilder([I32, I32, I32, V128]);
  const [out, table, other, scale] = range(4);
  const held = new Map<number, number>();
  const line: Code[] = [];
  const valueAt = (offset: number): number =>
    memo(held, offset, () => {
      const local = f.local(V128);
      const value = loadLanes(get(other), offset * LANE_BYTES);
      line.push(set(local, shape.scale === "one" ? value : [value, get(scale), multiply]));
      return local;
    });
  const total = f.local(V128);
  for (const { out: place, products } of sums) {
    const offset = place * LANE_BYTES;
    if (products.length === 0 && !shape.add) line.push(storeLanes(get(out), offset, ZERO_LANES));
    for (let first = 0; first < products.length; first += LONGEST_RUN) {
      const run = products.slice(first, first + LONGEST_RUN).map(([value, entry], k) => {
        const factor = entry === undefined ? [] : [loadLanes(get(table), entry * LANE_BYTES), multiply];
        return [get(valueAt(value)), factor, k > 0 ? add : []];
      });
      const earlier = first > 0 ? get(total) : shape.add && loadLanes(get(out), offset);
      line.push(set(total, earlier ? [run, earlier, add] : run), storeLanes(get(out), offset, get(total)));
    }
  }
  const [[outerTurns, outerOut, outerOther], [turns, innerOut, innerOther]] = loops;
  const move = (outBy: number, otherBy: number): Code => [
    advance(out, outBy * LANE_BYTES),
    advance(other, otherBy * LANE_BYTES),
  ];
  const across = f.repeat(turns, [line, move(innerOut, innerOther)]);
  return [f, f.repeat(outerTurns, [across, move(outerOut - turns * innerOut, outerOther - turns * innerOther)])];
}
