// A contraction as loops over register tiles, with every stride a literal.
import { range } from "../../base/collections.js";
import type { Contract } from "../../compiler/ir/ir.js";
import {
  advance,
  below,
  type Code,
  doWhile,
  FunctionBuilder,
  get,
  I32,
  int,
  loadLanes,
  plus,
  type Precision,
  select,
  set,
  storeLanes,
  V128,
  when,
  ZERO_LANES,
} from "./encode.js";

/** All that a contraction's code depends on. Contractions with equal shapes share one function. */
export type TileShape = Pick<Contract, "extents" | "outStrides" | "aStrides" | "bStrides" | "add" | "lower"> & {
  readonly a: "lanes" | "table" | "one";
  readonly b: "lanes" | "table";
  readonly scale: "one" | "minusOne" | "any";
};

/** Sums, operands and one product together must fit in the 15 vector registers that V8 hands out on x64. */
const TILES = [
  [2, 4],
  [4, 2],
  [2, 3],
  [3, 2],
  [1, 6],
  [6, 1],
  [1, 5],
  [5, 1],
  [1, 4],
  [4, 1],
  [2, 2],
];

/** Cycles for one turn of a tile's loop: two products or two loads in each, and no fewer than an addition takes. */
function cycles(rows: number, columns: number): number {
  return rows * columns === 0 ? 0 : Math.max((rows * columns) / 2, (rows + columns) / 2, 2) + 0.75;
}

function bestTile(rows: number, columns: number): [number, number] {
  const cost = ([height, width]: number[]): number => {
    const [down, across, lastRows, lastColumns] = [
      Math.floor(rows / height),
      Math.floor(columns / width),
      rows % height,
      columns % width,
    ];
    const band = (tall: number): number => across * cycles(tall, width) + cycles(tall, lastColumns);
    return down * band(height) + band(lastRows);
  };
  const [height, width] = TILES.reduce((best, tile) => (cost(tile) < cost(best) ? tile : best));
  return [Math.min(height, rows), Math.min(width, columns)];
}

/** A function of `(out, a, b, scale)`. */
export function tiledContraction(shape: TileShape, precision: Precision): [FunctionBuilder, Code] {
  const { add, subtract, multiply, negate } = precision.operations;
  const f = new FunctionBuilder([I32, I32, I32, V128]);
  const [outer, rows, columns, terms, depth] = shape.extents;
  const inBytes = (strides: readonly number[], kind: string): number[] =>
    strides.map((stride) => stride * (kind === "lanes" ? 16 : precision.bytes));
  const [outOuter, outRow, outColumn] = inBytes(shape.outStrides, "lanes");
  const [aOuter, aRow, aTerm, aDepth] = inBytes(shape.aStrides, shape.a);
  const [bOuter, bColumn, bTerm, bDepth] = inBytes(shape.bStrides, shape.b);
  const [height, width] = bestTile(rows, columns);
  const [out, a, b, scale] = range(4);
  const [outBand, aBand, outTile, bTile, aAt, bAt, bandEnd, column] = range(8).map(() => f.local(I32));
  const sums = range(height).map(() => range(width).map(() => f.local(V128)));
  const [left, right] = [height, width].map((count) => range(count).map(() => f.local(V128)));
  const load = (kind: string, at: number, offset: number): Code =>
    (kind === "lanes" ? loadLanes : precision.loadSplat)(get(at), offset);

  const tile = (tall: number, wide: number): Code => {
    const each = (write: (i: number, j: number) => Code): Code =>
      range(tall).map((i) => range(wide).map((j) => write(i, j)));
    const loads = [
      shape.a === "one" ? [] : range(tall).map((i) => set(left[i], load(shape.a, aAt, i * aRow))),
      range(wide).map((j) => set(right[j], load(shape.b, bAt, j * bColumn))),
    ];
    const product = (i: number, j: number): Code =>
      shape.a === "one" ? get(right[j]) : [get(left[i]), get(right[j]), multiply];
    const turn = [
      loads,
      each((i, j) => set(sums[i][j], [get(sums[i][j]), product(i, j), add])),
      advance(aAt, aDepth),
      advance(bAt, bDepth),
    ];
    const [aSkip, bSkip] = [aTerm - depth * aDepth, bTerm - depth * bDepth];
    const loop =
      aSkip === 0 && bSkip === 0
        ? f.repeat(terms * depth, turn)
        : f.repeat(terms, [f.repeat(depth, turn), advance(aAt, aSkip), advance(bAt, bSkip)]);
    const store = (i: number, j: number): Code => {
      const offset = i * outRow + j * outColumn;
      const value = shape.scale === "any" ? [get(sums[i][j]), get(scale), multiply] : get(sums[i][j]);
      const minus = shape.scale === "minusOne";
      return storeLanes(
        get(outTile),
        offset,
        shape.add ? [loadLanes(get(outTile), offset), value, minus ? subtract : add] : [value, minus ? negate : []],
      );
    };
    return [
      set(aAt, get(aBand)),
      set(bAt, get(bTile)),
      terms * depth === 1
        ? [loads, each((i, j) => set(sums[i][j], product(i, j)))]
        : [each((i, j) => set(sums[i][j], ZERO_LANES)), loop],
      each(store),
      advance(outTile, wide * outColumn),
      advance(bTile, wide * bColumn),
    ];
  };

  const band = (tall: number): Code => {
    const whole = columns - (columns % width);
    const last = whole < columns ? tile(tall, columns - whole) : [];
    const limit = select(get(bandEnd), int(whole), below(get(bandEnd), int(whole)));
    const tiles = shape.lower
      ? [
          advance(bandEnd, tall),
          set(column, int(0)),
          doWhile([tile(tall, width), set(column, plus(get(column), int(width)))], below(get(column), limit)),
          when(below(int(whole), get(bandEnd)), last),
        ]
      : [f.repeat(whole / width, tile(tall, width)), last];
    return [
      set(outTile, get(outBand)),
      set(bTile, get(b)),
      tiles,
      advance(outBand, tall * outRow),
      advance(aBand, tall * aRow),
    ];
  };

  const body = f.repeat(outer, [
    set(outBand, get(out)),
    set(aBand, get(a)),
    set(bandEnd, int(0)),
    f.repeat(Math.floor(rows / height), band(height)),
    rows % height ? band(rows % height) : [],
    advance(out, outOuter),
    advance(a, aOuter),
    advance(b, bOuter),
  ]);
  return [f, body];
}
