import { type ElementMatrix, elementStart } from "./element-matrix.js";
import { entryIndex } from "./elements.js";

/** A square sparse matrix by compressed rows, with both triangles, and with each row's columns ascending. */
export interface CsrMatrix {
  readonly size: number;
  /** Row i has the entries from `rowStart[i]` up to `rowStart[i + 1]`. */
  readonly rowStart: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
  readonly symmetric: boolean;
}

/** Adds up the elements, without the rows and columns of fixed values. */
export function toCsr({ size, groups, symmetric }: ElementMatrix): CsrMatrix {
  // For each unknown, a linked list of its places in elements.
  const places = groups.reduce((total, group) => total + group.count * group.size, 0);
  const [last, previous, groupOf, placeOf] = [size, places, places, places].map((length) =>
    new Int32Array(length).fill(-1),
  );
  let used = 0;
  groups.forEach(({ count, size: width, unknowns }, group) => {
    for (let place = 0; place < count * width; place++) {
      if (unknowns[place] >= size) continue;
      previous[used] = last[unknowns[place]];
      groupOf[used] = group;
      placeOf[used] = place;
      last[unknowns[place]] = used++;
    }
  });

  const sums = new Float64Array(size);
  const seenIn = new Int32Array(size);
  const row = new Int32Array(size);
  /** Leaves a row's values in `sums`, and returns its columns. */
  const gather = (i: number, stamp: number): Int32Array => {
    let length = 0;
    for (let link = last[i]; link >= 0; link = previous[link]) {
      const group = groups[groupOf[link]];
      const own = placeOf[link] % group.size;
      const start = elementStart(group, symmetric, (placeOf[link] - own) / group.size);
      for (let k = 0; k < group.size; k++) {
        const j = group.unknowns[placeOf[link] - own + k];
        if (j >= size) continue;
        if (seenIn[j] !== stamp) {
          seenIn[j] = stamp;
          sums[j] = 0;
          row[length++] = j;
        }
        sums[j] += group.values[start + group.lanes * entryIndex(own, k, group.size, symmetric)];
      }
    }
    return row.subarray(0, length);
  };
  const rowStart = new Int32Array(size + 1);
  for (let i = 0; i < size; i++) rowStart[i + 1] = rowStart[i] + gather(i, 1 + i).length;
  const [columns, values] = [new Int32Array(rowStart[size]), new Float64Array(rowStart[size])];
  for (let i = 0; i < size; i++) {
    columns.set(gather(i, -1 - i).sort(), rowStart[i]);
    for (let k = rowStart[i]; k < rowStart[i + 1]; k++) values[k] = sums[columns[k]];
  }
  return { size, rowStart, columns, values, symmetric };
}
