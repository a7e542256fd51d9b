// Lagrange functions of Gauss-Lobatto nodes. Point smoothers work well on them, and badly on hierarchical ones.
import { range, sum } from "../base/collections.js";
import { simplexParts } from "./families/hierarchical.js";
import { jacobi, multiIndices } from "./polynomials.js";
import type { ReferenceShape } from "./shape.js";
import { fromRows, type Table, tabulate } from "./tables.js";

const NEWTON_STEPS = 20;
/** An entry of an inverse that is smaller than this is zero by structure. */
const ROUND_OFF = 1e-13;

/** From 0 to 1. */
function lobattoPoints(degree: number): number[] {
  return range(degree + 1).map((k) => {
    let s = (1 - Math.cos((Math.PI * k) / degree)) / 2;
    for (let step = 0; k > 0 && k < degree && step < NEWTON_STEPS; step++) {
      const [value, slope] = jacobi(degree - 1, 1, 1, [1 - s, -1, 0, 0], [s, 1, 0, 0])[degree - 1];
      // The polynomial with the ends as roots too, whose roots lie close to the first guesses.
      s -= (s * (1 - s) * value) / (s * (1 - s) * slope + (1 - 2 * s) * value);
    }
    return s;
  });
}

/** On a line, triangle or tetrahedron: a node for each hierarchical function, on the entity that it belongs to. */
export function lobattoNodes({ dim }: ReferenceShape, degree: number): Table {
  const line = lobattoPoints(degree);
  const nodes = simplexParts(dim).flatMap((corners) =>
    multiIndices(corners.length - 1, degree - corners.length).map((index) => {
      const steps = [degree - corners.length - sum(index), ...index].map((i) => line[i + 1]);
      return range(dim).map((axis) => (steps[corners.indexOf(axis + 1)] ?? 0) / sum(steps));
    }),
  );
  return fromRows(nodes);
}

function inverseOf({ rows: size, values }: Table): number[][] {
  const rows = range(size).map((i) => [
    ...values.subarray(i * size, (i + 1) * size),
    ...range(size).map((j) => +(i === j)),
  ]);
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k; i < size; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    const pivot = rows[best].map((value) => value / rows[best][k]);
    rows[best] = rows[k];
    rows[k] = pivot;
    for (const row of rows) {
      const share = row === pivot ? 0 : row[k];
      for (let j = k; share !== 0 && j < row.length; j++) row[j] -= share * pivot[j];
    }
  }
  return rows.map((row) => row.slice(size).map((value) => (Math.abs(value) < ROUND_OFF ? 0 : value)));
}

/** By rows: column j holds the hierarchical coefficients of the function of node j. */
export function nodalCoefficients(shape: ReferenceShape, degree: number): number[][] {
  return inverseOf(tabulate(shape.basis("hierarchical", degree), lobattoNodes(shape, degree), -1));
}
