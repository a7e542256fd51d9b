// The routines must give the same answers at widths that no back end has yet.
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readRoutines } from "../../scripts/routines/read.js";
import { plainRoutines } from "../../src/linalg/routines.built.js";
import { interpreted } from "./interpret-routines.js";

const paths = readdirSync("src/linalg/routines").map((name) => `src/linalg/routines/${name}`);
const files = new Map(paths.map((path) => [path, readFileSync(path, "utf8")]));

/** Whole runs at every width. */
const COUNT = 16;
const floats = (length: number) => new Float64Array(length);
const rough = (length: number) => floats(length).map((_, i) => Math.sin(1 + i * i));

/** Entry k of item i, where `lanes` items stand interleaved. */
const placeOf = (i: number, k: number, entries: number, lanes: number) =>
  (i - (i % lanes)) * entries + k * lanes + (i % lanes);

/** `count` matrices with heavy diagonals, followed by zeros up to `COUNT`. */
function matrices(size: number, packed: boolean, lanes: number, count = COUNT): Float64Array {
  const entries = packed ? (size * (size + 1)) / 2 : size * size;
  const values = floats(COUNT * entries);
  for (let item = 0; item < count; item++) {
    for (let i = 0, k = 0; i < size; i++) {
      for (let j = 0; j < (packed ? i + 1 : size); j++, k++) {
        values[placeOf(item, k, entries, lanes)] = Math.sin(item + 7 * k) + (i === j ? 2 * size : 0);
      }
    }
  }
  return values;
}

type Case = (routines: any, lanes: number) => number[];

const products: Case = (routines, lanes) => {
  const y = floats(COUNT);
  for (const size of [1, 2, 5, 8, 11, 19]) {
    const unknowns = new Int32Array(COUNT * size).map((_, i) => (i * i) % COUNT);
    for (const packed of [true, false]) {
      const values = matrices(size, packed, lanes);
      const entries = values.length / COUNT;
      const rest = [rough(COUNT), y, floats(2 * size * lanes)];
      routines.addInterleavedProducts(0, COUNT / lanes, COUNT / lanes, size, entries, unknowns, values, ...rest);
      routines.addSingleProducts(0, 2, COUNT, size, entries, unknowns, matrices(size, packed, 1), ...rest);
    }
  }
  return [...y];
};

const blockInverses: Case = (routines, lanes) =>
  [1, 3].flatMap((size) =>
    [true, false].flatMap((packed) => {
      const runs = COUNT / lanes;
      const invert = (values: Float64Array) =>
        packed
          ? routines.invertPackedBlocks(0, runs, size, values, floats(size * lanes))
          : routines.invertSquareBlocks(0, runs, size, values);
      const values = matrices(size, packed, lanes);
      const failures = invert(values);
      const first = new Int32Array(COUNT).map((_, block) => ((5 * block) % COUNT) * size);
      const z = floats(COUNT * size);
      routines.applyBlocks(
        0,
        runs,
        size,
        values.length / COUNT,
        first,
        values,
        rough(z.length),
        z,
        floats(2 * size * lanes),
      );
      return [...z, failures, invert(matrices(size, packed, lanes, COUNT - 1))];
    }),
  );

const vectors: Case = (routines, lanes) => {
  const x = rough(COUNT).fill(-3, COUNT - 1);
  return [routines.vectorDot(0, COUNT / lanes, x, rough(COUNT)), routines.largestMagnitude(0, COUNT / lanes, x)];
};

const condensation: Case = (routines, lanes) =>
  [0, 1].flatMap((symmetric) => {
    const size = 7;
    const eliminated = 5;
    const entries = symmetric ? 3 : 4;
    const present = COUNT - 3;
    const kept = floats(COUNT * entries);
    const input = [matrices(size, false, lanes), size, Int32Array.of(4, 0, 6, 2, 1, 5, 3), size, eliminated];
    const scratch = floats((size + 3) ** 2 * lanes);
    const factors = floats(COUNT * size * (size + 1));
    const status = routines.condenseLanes(
      ...input,
      floats(0),
      0,
      symmetric,
      symmetric,
      present,
      scratch,
      factors,
      kept,
    );
    return [status, ...kept.map((_, k) => kept[placeOf(Math.floor(k / entries), k % entries, entries, lanes)])];
  });

const frontTiles: Case = (routines) => {
  const m = rough(80);
  routines.subtractFrontTiles(m, 0, 32, 48, 16, 0, 2, 4);
  routines.clearFront(m, 36, 40);
  return [...m];
};

describe.each([2, 4, 8])("with %i lanes", (lanes) => {
  const routines = interpreted(readRoutines(files, lanes));
  test.each(Object.entries({ products, blockInverses, vectors, condensation, frontTiles }))(
    "%s agree with one lane",
    (_, run) => {
      expect(run(routines, lanes)).toEqual(run(plainRoutines, 1).map((value) => expect.closeTo(value, 10)));
    },
  );
});
