import { readFileSync } from "node:fs";
import { largestEntry, type Matrix, range, subtract } from "../reference/dense.js";
import { type Cell, mapPoint } from "../reference/geometry.js";
import { cellOf, type Mesh } from "../reference/problem.js";

export const BACKENDS = ["wasm", "ts"] as const;

export const formText = (name: string) => readFileSync(new URL(`../../forms/${name}.wf`, import.meta.url), "utf8");

/** Runs a generated kernel. Any entry that it fails to write is NaN. */
export function run(kernel, { corners }: Cell, inputs = {}): Matrix {
  const out = new Float64Array(kernel.rows * kernel.columns).fill(NaN);
  kernel(out, { coords: corners.flat(), ...inputs });
  return range(kernel.rows).map((i) => out.subarray(i * kernel.columns, (i + 1) * kernel.columns));
}

/** The largest difference, relative to the largest entry expected or to `floor`. */
export function mismatch(actual: Matrix, expected: Matrix, floor = Number.MIN_VALUE): number {
  if (actual.length !== expected.length || actual[0].length !== expected[0].length) return Infinity;
  return largestEntry(subtract(actual, expected)) / Math.max(floor, largestEntry(expected));
}

/** The same for numbers in nested lists. */
export function listMismatch(actual: unknown, expected: unknown, floor?: number): number {
  const [a, b] = [actual, expected].map((list) => [Float64Array.from([list].flat(3) as number[])]);
  return mismatch(a, b, floor);
}

/** A point of every reference cell that lies on none of its planes of symmetry. */
export const inside = (dim: number) => [0.21, 0.33, 0.14].slice(0, dim);

/** A solved field's value at one point in each cell of `mesh`. */
export function sampled(solution, name: string, mesh: Mesh) {
  const xi = inside(mesh.points[0].length);
  return mesh.cells.map((_, cell) => solution.field(name).at(mapPoint(cellOf(mesh, cell), xi).x));
}
