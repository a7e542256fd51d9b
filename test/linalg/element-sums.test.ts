// The diagonal blocks and the coarse matrix, held to the dense matrix that the elements add up to.
import { expect, it } from "vitest";
import { range } from "../../src/base/collections.js";
import { copyInto } from "../../src/linalg/operator/csr.js";
import { entryIndex } from "../../src/linalg/operator/elements.js";
import { StoredOperator } from "../../src/linalg/operator/stored-operator.js";
import { assembledBlocks } from "../../src/linalg/schwarz/blocks.js";
import { Workspace } from "../../src/linalg/workspace.js";
import { ALONE } from "../../src/machine/communicator.js";
import { Team } from "../../src/machine/team.js";
import { elementStart } from "../../src/linalg/operator/element-matrix.js";
import { seeded, toMatrix } from "./direct/problems.js";

const [SIZE, FIXED, COARSE] = [30, 3, 11];
const BLOCK_START = Int32Array.of(0, 1, 4, 9, 10, 17, 19, 26, SIZE);

/** Elements that hold their unknowns in order or shuffled, so that a block's rows may be apart, or only some of them. */
function problemOf(symmetric: boolean, random: () => number) {
  const elements = range(24).map((e) => {
    const all = range(SIZE + FIXED);
    const unknowns = e % 3 ? all.sort(() => random() - 0.5).slice(0, 9 + (e % 2)) : all.slice(e, e + 9);
    const values = unknowns.map(() => unknowns.map(random));
    return {
      unknowns,
      centre: [e, 0],
      values: values.map((row, i) => row.map((v, j) => (symmetric ? v + values[j][i] : v))),
    };
  });
  return { size: SIZE, extendedSize: SIZE + FIXED, symmetric, elements };
}

function denseOf(matrix) {
  const dense = range(matrix.size).map(() => new Array(matrix.size).fill(0));
  for (const group of matrix.groups) {
    for (const e of range(group.count)) {
      const own = [...group.unknowns.subarray(e * group.size, (e + 1) * group.size)];
      const at = (i, j) =>
        elementStart(group, matrix.symmetric, e) + entryIndex(i, j, group.size, matrix.symmetric) * group.lanes;
      own.forEach((a, i) =>
        own.forEach((b, j) => a < matrix.size && b < matrix.size && (dense[a][b] += group.values[at(i, j)])),
      );
    }
  }
  return dense;
}

const CASES = [true, false].flatMap((symmetric) =>
  [
    { backend: "wasm", beside: true },
    { backend: "wasm", beside: false },
    { backend: "ts", beside: true },
  ].map((rest) => ({ symmetric, ...rest })),
);

it.each(CASES)("sums blocks and projects elements with %j", ({ symmetric, backend, beside }) => {
  const random = seeded(5);
  const team = new Team(backend as never);
  const matrix = toMatrix(problemOf(symmetric, random) as never, team);
  const operator = new StoredOperator(
    matrix,
    { communicator: ALONE, neighbours: [], shared: [], globalSize: SIZE },
    team,
  );
  const space = new Workspace(team, beside ? team.bankBeside(0, 0) : undefined);
  expect(space.handle.id === matrix.groups[0].bank.id).toBe(beside);
  const dense = denseOf(matrix);

  const { layout, fill } = assembledBlocks(space, operator, BLOCK_START);
  fill();
  layout.place.forEach((place, block) => {
    const own = range(BLOCK_START[block + 1]).slice(BLOCK_START[block]);
    const entry = (i, j) => layout.values[place + layout.lanes * entryIndex(i, j, own.length, symmetric)];
    own.forEach((a, i) => own.forEach((b, j) => expect(entry(i, j)).toBeCloseTo(dense[a][b], 12)));
  });

  const rows = range(SIZE).map((i) => range(i % 4).map((k) => [(7 * i + 3 * k) % COARSE, random()]));
  const start = Int32Array.from(range(SIZE + 1), (i) => rows.slice(0, i).flat().length);
  const [column, value] = [Int32Array.from(rows.flat(), ([j]) => j), Float64Array.from(rows.flat(), ([, w]) => w)];
  const p = copyInto(space, { rows: SIZE, columns: COARSE, start, column, value });
  const expected = range(COARSE).map(() => new Array(COARSE).fill(0));
  for (const [a, left] of rows.entries()) {
    for (const [b, right] of rows.entries())
      for (const [i, u] of left) for (const [j, w] of right) expected[i][j] += u * dense[a][b] * w;
  }
  const coarse = denseOf(operator.coarsen(p, space).matrix);
  expected.forEach((row, i) => row.forEach((entry, j) => expect(coarse[i][j]).toBeCloseTo(entry, 11)));
});
