import type { Monitor } from "../../machine/monitor.js";
import { type ElementGroup, elementStart, type ElementMatrix } from "../operator/element-matrix.js";
import type { FrontTree } from "./ordering/tree.js";

const MOST_SWEEPS = 60;
/** Tight, because a saddle point in the wrong units shows only as a slight, lasting imbalance. */
const BALANCED = 1.25;

/** Powers of two, by rank, that multiply the rows and the columns. */
export interface Scaling {
  readonly rows: Float64Array;
  readonly columns: Float64Array;
}

/** Adds |A| x for one element, or the same with its transpose. */
function addAbsoluteProduct(
  group: ElementGroup,
  element: number,
  symmetric: boolean,
  transposed: boolean,
  x: Float64Array,
  sums: Float64Array,
): void {
  const { size, lanes, unknowns, values } = group;
  const first = element * size;
  let at = elementStart(group, symmetric, element);
  for (let i = first; i < first + size; i++) {
    const own = symmetric || transposed ? x[unknowns[i]] : 0;
    let sum = 0;
    if (symmetric) {
      for (let j = first; j < i; j++, at += lanes) {
        const magnitude = Math.abs(values[at]);
        sum += magnitude * x[unknowns[j]];
        sums[unknowns[j]] += magnitude * own;
      }
      sum += Math.abs(values[at]) * own;
      at += lanes;
    } else if (transposed) {
      for (let j = first; j < first + size; j++, at += lanes) sums[unknowns[j]] += Math.abs(values[at]) * own;
    } else {
      for (let j = first; j < first + size; j++, at += lanes) sum += Math.abs(values[at]) * x[unknowns[j]];
    }
    sums[unknowns[i]] += sum;
  }
}

/**
 * Scales until every row and column sums to about 1 in magnitude (Sinkhorn and Knopp). Unlike scaling by largest
 * entries, this has only one outcome, so the units that the matrix came in leave no trace. It overwrites `scaling`.
 */
export async function equilibrate(
  matrix: ElementMatrix,
  { unknownOf }: FrontTree,
  scaling: Scaling,
  monitor: Monitor,
): Promise<void> {
  const [rows, columns, sums] = [0, 1, 2].map(() => new Float64Array(matrix.extendedSize));
  for (let rank = 0; rank < unknownOf.length; rank++) rows[unknownOf[rank]] = columns[unknownOf[rank]] = 1;

  /** Returns the largest factor by which a scale changed. */
  const normalise = (scales: Float64Array, others: Float64Array): number => {
    sums.fill(0);
    for (const group of matrix.groups) {
      for (let element = 0; element < group.count; element++) {
        addAbsoluteProduct(group, element, matrix.symmetric, scales === columns, others, sums);
      }
    }
    let change = 1;
    for (let rank = 0; rank < unknownOf.length; rank++) {
      const unknown = unknownOf[rank];
      const sum = sums[unknown] * scales[unknown];
      if (!(sum > 0 && sum < Infinity)) continue;
      change = Math.max(change, sum, 1 / sum);
      scales[unknown] /= sum;
    }
    return change;
  };

  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    await monitor.tick("factorise", 0);
    normalise(rows, columns);
    if (normalise(columns, rows) < BALANCED) break;
  }
  const storeByRank = (scales: Float64Array, result: Float64Array): void => {
    const words = new Int32Array(result.buffer, result.byteOffset);
    for (let rank = 0; rank < result.length; rank++) {
      result[rank] = Math.SQRT2 * scales[unknownOf[rank]];
      // Clearing the mantissa leaves a power of two, which scales without round-off.
      words[2 * rank] = 0;
      words[2 * rank + 1] &= 0x7ff00000;
    }
  };
  storeByRank(rows, scaling.rows);
  storeByRank(columns, scaling.columns);
}
