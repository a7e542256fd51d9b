// A small table times a vector, as straight-line code. Points and functions lie symmetrically on a line, so the even
// and the odd part of the vector each need only a quarter of the table.
import { range } from "../../base/collections.js";
import type { Table } from "../../elements/tables.js";
import type { Scalar, Scalars } from "../symbolic/scalar.js";

/** What reflecting a line does to each member of a list: it becomes `sign` times its `partner`. */
type Mirror = readonly { readonly partner: number; readonly sign: number }[];

/** Entries this small beside the largest are round-off. */
const NEGLIGIBLE = 1e-13;

/** Of points, of nodal functions, and of hierarchical ones. The last two start with the line's ends. */
function mirrorsOf(count: number): Mirror[] {
  const mirror = (partnerOf: (k: number) => number, signOf = (_: number) => 1): Mirror =>
    range(count).map((k) => ({ partner: partnerOf(k), sign: signOf(k) }));
  const points = mirror((k) => count - 1 - k);
  if (count < 2) return [points];
  const nodal = mirror((k) => (k < 2 ? 1 - k : count + 1 - k));
  const hierarchical = mirror(
    (k) => (k < 2 ? 1 - k : k),
    (k) => (k > 2 && k % 2 ? -1 : 1),
  );
  return [points, nodal, hierarchical];
}

/** Mirrors of the rows and of the columns that leave the table as it is. Those that move nothing always do. */
function symmetryOf({ rows, columns, values }: Table, tolerance: number): [Mirror, Mirror] {
  const negated = (mirror: Mirror): Mirror => mirror.map(({ partner, sign }) => ({ partner, sign: -sign }));
  for (const down of mirrorsOf(rows).flatMap((mirror) => [mirror, negated(mirror)])) {
    for (const across of mirrorsOf(columns)) {
      const holds = values.every((value, at) => {
        const [i, k] = [down[Math.floor(at / columns)], across[at % columns]];
        return Math.abs(values[i.partner * columns + k.partner] - i.sign * k.sign * value) <= tolerance;
      });
      if (holds) return [down, across];
    }
  }
  const still = (count: number): Mirror => range(count).map((partner) => ({ partner, sign: 1 }));
  return [still(rows), still(columns)];
}

export function timesVector(s: Scalars, table: Table, vector: readonly Scalar[]): Scalar[] {
  const { columns, values } = table;
  const tolerance = NEGLIGIBLE * Math.max(...values.map(Math.abs));
  const [down, across] = symmetryOf(table, tolerance);
  /** Row i times the part of the vector that the mirror multiplies by `parity`. */
  const half = (i: number, parity: number): Scalar =>
    across.reduce((total, { partner, sign }, k) => {
      if (partner < k || (partner === k && sign !== parity)) return total;
      const weight = (values[i * columns + k] + parity * sign * values[i * columns + partner]) / 2;
      const other = parity * sign > 0 ? vector[partner] : s.negate(vector[partner]);
      const part = partner === k ? vector[k] : s.named("part", s.plus(vector[k], other));
      return Math.abs(weight) <= tolerance ? total : s.plus(total, s.times(s.constant(weight), part));
    }, s.zero);
  return down.map(({ partner, sign }, i) => {
    const first = Math.min(i, partner);
    const [even, odd] = [half(first, 1), half(first, -1)];
    if (i === first) return s.plus(even, odd);
    return sign > 0 ? s.plus(even, s.negate(odd)) : s.plus(odd, s.negate(even));
  });
}
