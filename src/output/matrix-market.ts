// The Matrix Market exchange format. Every number is written with the digits that read back to the same double.
import type { CsrMatrix } from "../linalg/operator/to-csr.js";

const CHUNK_CHARACTERS = 1 << 16;

/** A symmetric matrix is written as its lower triangle. */
export function* matrixMarketMatrix({ size, rowStart, columns, values, symmetric }: CsrMatrix): Generator<string> {
  const rowEnd = rowStart.slice(1);
  let entries = 0;
  for (let row = 0; row < size; row++) {
    while (symmetric && rowEnd[row] > rowStart[row] && columns[rowEnd[row] - 1] > row) rowEnd[row]--;
    entries += rowEnd[row] - rowStart[row];
  }
  let text = `%%MatrixMarket matrix coordinate real ${symmetric ? "symmetric" : "general"}\n${size} ${size} ${entries}\n`;
  for (let row = 0; row < size; row++) {
    for (let k = rowStart[row]; k < rowEnd[row]; k++) text += `${row + 1} ${columns[k] + 1} ${values[k]}\n`;
    if (text.length < CHUNK_CHARACTERS) continue;
    yield text;
    text = "";
  }
  yield text;
}

/** A dense matrix of one column. */
export function* matrixMarketVector(values: Float64Array): Generator<string> {
  yield `%%MatrixMarket matrix array real general\n${values.length} 1\n`;
  const step = CHUNK_CHARACTERS / 16;
  for (let at = 0; at < values.length; at += step) yield `${values.subarray(at, at + step).join("\n")}\n`;
}
