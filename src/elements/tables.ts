// Constant tables of the reference cell. Generated modules call copies of these functions as they load, which keeps
// their size bounded at any order, so this file imports only what they also carry.
import { type Basis, basisFunctions } from "./bases.js";
import { gauss, multiIndices } from "./polynomials.js";

/** A matrix, by rows. */
export interface Table {
  readonly rows: number;
  readonly columns: number;
  readonly values: Float64Array;
}

export function tableOf(rows: number, columns: number, entry: (i: number, j: number) => number): Table {
  const values = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) values[i * columns + j] = entry(i, j);
  return { rows, columns, values };
}

export function fromRows(rows: readonly (readonly number[])[]): Table {
  return tableOf(rows.length, rows[0].length, (i, j) => rows[i][j]);
}

export function identity(size: number): Table {
  return tableOf(size, size, (i, j) => +(i === j));
}

/** One row for each point, weight last: `count` Gauss points along each axis, collapsed if on a simplex. */
function gaussProduct(dim: number, simplex: boolean, count: number): number[][] {
  let rule = [[1]];
  for (let axis = 0; axis < dim; axis++) {
    const { points, weights } = gauss(count, simplex ? axis : 0);
    rule = rule.flatMap((row) =>
      points.map((s, k) => [...row.slice(0, -1).map((x) => (simplex ? x * (1 - s) : x)), s, row[axis] * weights[k]]),
    );
  }
  return rule;
}

/** The rule of degree 2 * count - 1. */
export function gaussPoints(dim: number, simplex: boolean, count: number): Table {
  return fromRows(gaussProduct(dim, simplex, count).map((row) => row.slice(0, dim)));
}

export function gaussWeights(dim: number, simplex: boolean, count: number): Table {
  return fromRows(gaussProduct(dim, simplex, count).map((row) => row.slice(dim)));
}

/** The nodes of the `lattice` basis on a simplex. */
export function latticePoints(dim: number, degree: number): Table {
  return fromRows(multiIndices(dim, degree).map((node) => node.map((i) => i / degree)));
}

/** Points of a facet or edge in its cell's coordinates; `frame` holds its origin and the end of each axis. */
export function placed(points: Table, frame: readonly (readonly number[])[]): Table {
  return tableOf(points.rows, frame[0].length, (q, axis) => {
    let x = frame[0][axis];
    for (let k = 0; k < points.columns; k++) {
      x += points.values[q * points.columns + k] * (frame[k + 1][axis] - frame[0][axis]);
    }
    return x;
  });
}

/** A row for each point and a column for each function: values if `axis` is -1, else derivatives along it. */
export function tabulate(basis: Basis, points: Table, axis: number): Table {
  const evaluate = basisFunctions(basis);
  const rows = Array.from({ length: points.rows }, (_, q) =>
    evaluate(points.values.subarray(q * points.columns)).map((jet) => jet[axis + 1]),
  );
  return fromRows(rows);
}

export function someRows(a: Table, rows: readonly number[]): Table {
  return tableOf(rows.length, a.columns, (i, j) => a.values[rows[i] * a.columns + j]);
}

export function column(a: Table, j: number): Table {
  return tableOf(a.rows, 1, (i) => a.values[i * a.columns + j]);
}

/** Each row of `a` times that row's weight. */
export function weighted(a: Table, weights: Table): Table {
  return tableOf(a.rows, a.columns, (i, j) => weights.values[i] * a.values[i * a.columns + j]);
}

export function transposed(a: Table): Table {
  return tableOf(a.columns, a.rows, (i, j) => a.values[j * a.columns + i]);
}

export function plus(a: Table, b: Table): Table {
  return { ...a, values: a.values.map((value, k) => value + b.values[k]) };
}

/** a' b. Entries no larger than the sum's round-off become exact zeros. */
export function gram(a: Table, b: Table): Table {
  const depth = a.rows;
  const [left, right] = [transposed(a).values, transposed(b).values];
  const normsOf = (values: Float64Array): Float64Array =>
    Float64Array.from({ length: values.length / depth }, (_, i) =>
      Math.sqrt(dotProduct(values, i * depth, values, i * depth, depth)),
    );
  const [leftNorms, rightNorms] = [normsOf(left), normsOf(right)];
  return tableOf(a.columns, b.columns, (i, j) => {
    const sum = dotProduct(left, i * depth, right, j * depth, depth);
    return Math.abs(sum) < 4e-15 * leftNorms[i] * rightNorms[j] ? 0 : sum;
  });
}

function dotProduct(a: Float64Array, i: number, b: Float64Array, j: number, length: number): number {
  const end = i + length;
  let even = 0;
  let odd = 0;
  for (; i + 1 < end; i += 2, j += 2) {
    even += a[i] * b[j];
    odd += a[i + 1] * b[j + 1];
  }
  return even + odd + (i < end ? a[i] * b[j] : 0);
}

/** A row (i, j) for each entry of a block, or of its lower triangle. */
export function entryPairs(rows: number, columns: number, lower: boolean): Table {
  const pairs: number[] = [];
  for (let i = 0; i < rows; i++) for (let j = 0; j < (lower ? i + 1 : columns); j++) pairs.push(i, j);
  return { rows: pairs.length / 2, columns: 2, values: Float64Array.from(pairs) };
}

/** a[q][i] * b[q][j], with a row for each q and a column for each pair. */
export function pairProducts(a: Table, b: Table, { rows, values }: Table): Table {
  return tableOf(
    a.rows,
    rows,
    (q, k) => a.values[q * a.columns + values[2 * k]] * b.values[q * b.columns + values[2 * k + 1]],
  );
}

/** One row of a[i][j] for each pair. */
export function pairEntries(a: Table, { rows, values }: Table): Table {
  return tableOf(1, rows, (_, k) => a.values[values[2 * k] * a.columns + values[2 * k + 1]]);
}

/** Where each pair lies in a matrix with these strides. */
export function pairOffsets({ rows, values }: Table, rowStride: number, columnStride: number): Table {
  return tableOf(1, rows, (_, k) => values[2 * k] * rowStride + values[2 * k + 1] * columnStride);
}

/** Tables of one width, each below the last. */
export function stacked(...tables: Table[]): Table {
  const rows = tables.reduce((total, table) => total + table.rows, 0);
  const values = new Float64Array(rows * tables[0].columns);
  tables.reduce((at, table) => (values.set(table.values, at), at + table.values.length), 0);
  return { rows, columns: tables[0].columns, values };
}

/** `count` rows of the identity of this size, from `start` on. */
export function selection(size: number, start: number, count: number): Table {
  return tableOf(count, size, (i, j) => +(j === start + i));
}
