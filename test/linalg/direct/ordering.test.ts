import { expect, test } from "vitest";
import { analyse, estimateCost } from "../../../src/linalg/direct/index.js";
import type { ElementMatrix } from "../../../src/linalg/operator/element-matrix.js";
import { Team } from "../../../src/machine/team.js";
import { boxCells, type Cell, problemOn, seeded, springs, toMatrix } from "./problems.js";

const team = new Team("ts");

function matrixOn(cells: Cell[], move = (centre: number[]): number[] => centre): ElementMatrix {
  const values = springs(cells[0].unknowns.length, seeded(1));
  const moved = cells.map(({ unknowns, centre }) => ({ unknowns, centre: move(centre) }));
  return toMatrix(
    problemOn(moved, () => values),
    team,
  );
}

const square = boxCells([32, 32], 4);
/** George's count for nested dissection of a square grid with this many points a side. */
const ideal = (829 / 84) * 129 ** 3;
const random = seeded(2);

test.each([
  ["square cells", ([x, y]) => [x, y], 1.1],
  ["cells of aspect ratio 100", ([x, y]) => [100 * x, y], 1.1],
  ["graded cells", ([x, y]) => [1.3 ** x, y * y], 1.4],
  ["centres that are out of line", ([x, y]) => [x + 1.5 * random(), y + 1.5 * random()], 1.4],
  ["thin cells that lie askew", ([x, y]) => [100 * x + y, 100 * x - y], 2],
  ["thin cells around a curve", ([x, y]) => [Math.cos(x / 6), Math.sin(x / 6)].map((c) => c * (1 + y / 600)), 2],
  ["centres that say nothing", () => [0, 0], 3],
])("orders %s about as well as the ideal dissection", (_, move, allowance) => {
  expect(analyse(matrixOn(square, move)).flops).toBeLessThan(allowance * ideal);
});

test("orders distant pieces about as well as each alone", () => {
  const pieces = [0, 1, 2].flatMap((piece) =>
    square.map(({ centre: [x, y], unknowns }) => ({
      centre: [x + 1000 * piece, y],
      unknowns: unknowns.map((unknown) => unknown + 8000 * piece),
    })),
  );
  expect(analyse(matrixOn(pieces)).flops).toBeLessThan(3 * 1.3 * ideal);
});

test("counts a dense element's multiply-adds", () => {
  const { flops } = analyse(matrixOn(boxCells([1, 1], 10)));
  expect(flops).toBe((40 * 41 * 42) / 6);
});

test.each([
  [[32, 32], 4],
  [[90, 70], 1],
  [[200, 6], 3],
  [[7, 7, 7], 2],
  [[30, 4, 4], 2],
  [[20, 20, 1], 2],
])("estimates the cost on %j cells of order %i within a factor of two", (counts, order) => {
  const matrix = matrixOn(boxCells(counts, order));
  const [estimate, exact] = [estimateCost(matrix), analyse(matrix)];
  expect(Math.abs(Math.log2(estimate.flops / exact.flops))).toBeLessThan(1);
  expect(Math.abs(Math.log2(estimate.bytes / exact.bytes))).toBeLessThan(1);
});

test("refuses to eliminate an unknown that two parts share", () => {
  const parts = { count: 2, partOf: [Int32Array.of(0, 1)] };
  expect(() => analyse(matrixOn(boxCells([2, 1], 2)), { parts, keep: 0 })).toThrow("lies in two parts");
});
