// The loops that generated kernels call. A module gets copies of those that it uses.

/** The five extents of a contraction, the strides of out, a and b, whether to add, and whether j > i may be skipped. */
export type Shape = readonly [
  ...[outer: number, rows: number, columns: number, terms: number, depth: number],
  ...[outOuter: number, outRow: number, outColumn: number],
  ...[aOuter: number, aRow: number, aTerm: number, aDepth: number],
  ...[bOuter: number, bColumn: number, bTerm: number, bDepth: number],
  ...[add: number, lower: number],
];

/** out[o, i, j] (+)= scale * (sum over t and k of a[o, i, t, k] * b[o, j, t, k]), in tiles of two rows by four columns. */
export function contract(
  shape: Shape,
  scale: number,
  out: Float64Array,
  outAt: number,
  a: Float64Array,
  aAt: number,
  b: Float64Array,
  bAt: number,
): void {
  if (shape[1] === 1) return contractRow(shape, scale, out, outAt, a, aAt, b, bAt);
  const [outer, rows, columns, terms, depth, outOuter, outRow, outColumn] = shape;
  const [, , , , , , , , aOuter, aRow, aTerm, aDepth, bOuter, bColumn, bTerm, bDepth, add, lower] = shape;
  for (let o = 0; o < outer; o++) {
    for (let i = 0; i < rows; i += 2) {
      // Past an edge a tile repeats its last row or column, and so stores the same value twice.
      const down = i + 1 < rows ? 1 : 0;
      const end = lower ? i + 1 + down : columns;
      for (let j = 0; j < end; j += 4) {
        const j1 = Math.min(1, end - j - 1);
        const j2 = Math.min(2, end - j - 1);
        const j3 = Math.min(3, end - j - 1);
        const [a1, b1, b2, b3] = [down * aRow, j1 * bColumn, j2 * bColumn, j3 * bColumn];
        let s00 = 0, s01 = 0, s02 = 0, s03 = 0, s10 = 0, s11 = 0, s12 = 0, s13 = 0; // prettier-ignore
        for (let t = 0; t < terms; t++) {
          let x = aAt + o * aOuter + i * aRow + t * aTerm;
          let y = bAt + o * bOuter + j * bColumn + t * bTerm;
          for (let k = 0; k < depth; k++, x += aDepth, y += bDepth) {
            const p0 = a[x], p1 = a[x + a1], q0 = b[y], q1 = b[y + b1], q2 = b[y + b2], q3 = b[y + b3]; // prettier-ignore
            s00 += p0 * q0;
            s01 += p0 * q1;
            s02 += p0 * q2;
            s03 += p0 * q3;
            s10 += p1 * q0;
            s11 += p1 * q1;
            s12 += p1 * q2;
            s13 += p1 * q3;
          }
        }
        const at = outAt + o * outOuter + i * outRow + j * outColumn;
        storeRow(out, at, outColumn, j3, add, scale * s00, scale * s01, scale * s02, scale * s03);
        if (down) storeRow(out, at + outRow, outColumn, j3, add, scale * s10, scale * s11, scale * s12, scale * s13);
      }
    }
  }
}

function storeRow(
  out: Float64Array,
  at: number,
  step: number,
  last: number,
  add: number,
  s0: number,
  s1: number,
  s2: number,
  s3: number,
): void {
  out[at] = add ? out[at] + s0 : s0;
  if (last > 0) out[at + step] = add ? out[at + step] + s1 : s1;
  if (last > 1) out[at + 2 * step] = add ? out[at + 2 * step] + s2 : s2;
  if (last > 2) out[at + 3 * step] = add ? out[at + 3 * step] + s3 : s3;
}

/** `contract` for a single row. */
function contractRow(
  shape: Shape,
  scale: number,
  out: Float64Array,
  outAt: number,
  a: Float64Array,
  aAt: number,
  b: Float64Array,
  bAt: number,
): void {
  const [outer, , columns, terms, depth, outOuter, , outColumn] = shape;
  const [, , , , , , , , aOuter, , aTerm, aDepth, bOuter, bColumn, bTerm, bDepth, add] = shape;
  for (let o = 0; o < outer; o++) {
    for (let j = 0; j < columns; j += 4) {
      const last = Math.min(3, columns - j - 1);
      const [b1, b2, b3] = [Math.min(1, last) * bColumn, Math.min(2, last) * bColumn, last * bColumn];
      let s0 = 0, s1 = 0, s2 = 0, s3 = 0; // prettier-ignore
      for (let t = 0; t < terms; t++) {
        let x = aAt + o * aOuter + t * aTerm;
        let y = bAt + o * bOuter + j * bColumn + t * bTerm;
        for (let k = 0; k < depth; k++, x += aDepth, y += bDepth) {
          const p = a[x];
          s0 += p * b[y];
          s1 += p * b[y + b1];
          s2 += p * b[y + b2];
          s3 += p * b[y + b3];
        }
      }
      const at = outAt + o * outOuter + j * outColumn;
      storeRow(out, at, outColumn, last, add, scale * s0, scale * s1, scale * s2, scale * s3);
    }
  }
}

/** The extents of a copy, the strides of out and of the source, and whether to add. */
export type Block = readonly [
  ...[rows: number, columns: number],
  ...[outRow: number, outColumn: number],
  ...[sourceRow: number, sourceColumn: number],
  add: number,
];

/** out[i, j] (+)= scale * source[i, j] */
export function copy(
  block: Block,
  scale: number,
  out: Float64Array,
  at: number,
  source: Float64Array,
  from: number,
): void {
  const [rows, columns, outRow, outColumn, sourceRow, sourceColumn, add] = block;
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const to = at + i * outRow + j * outColumn;
      out[to] = (add ? out[to] : 0) + scale * source[from + i * sourceRow + j * sourceColumn];
    }
  }
}

const ORIGIN = new Int32Array(1);

/** Copies a dense array of up to three axes to the places whose offsets are the sums of one entry of each list. */
export function scatter(
  scale: number,
  add: boolean,
  out: Float64Array,
  outAt: number,
  source: Float64Array,
  from: number,
  fast: Int32Array = ORIGIN,
  middle: Int32Array = ORIGIN,
  slow: Int32Array = ORIGIN,
): void {
  for (let i = 0; i < slow.length; i++) {
    for (let j = 0; j < middle.length; j++) {
      const at = outAt + slow[i] + middle[j];
      if (add) for (let k = 0; k < fast.length; k++) out[at + fast[k]] += scale * source[from++];
      else for (let k = 0; k < fast.length; k++) out[at + fast[k]] = scale * source[from++];
    }
  }
}

export function clear(out: Float64Array, at: number, rows: number, columns: number, down: number, across = 1): void {
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) out[at + i * down + j * across] = 0;
}

/** Copies the lower triangle to the upper. */
export function mirror(out: Float64Array, at: number, size: number, rowStride: number, columnStride: number): void {
  for (let i = 1; i < size; i++) {
    for (let j = 0; j < i; j++) out[at + j * rowStride + i * columnStride] = out[at + i * rowStride + j * columnStride];
  }
}
