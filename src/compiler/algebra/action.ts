// The cell's system times the coefficients of its fields, with no matrix formed.
import { groupBy } from "../../base/collections.js";
import type { Context } from "../context.js";
import { type Block, type Blocks, VECTOR } from "./blocks.js";
import { presenceOf } from "./integrals.js";
import type { Matrix } from "./matrix.js";

/** Products that differ only in their last factor are applied as one, so that each flux is found once. */
function rowAction(context: Context, blocks: Blocks): Matrix {
  const { matrices: m, products, scalars, slots } = context;
  const terms = blocks.flatMap(({ row, column, matrix }) =>
    m.termsOf(matrix).map(({ atom, scale, mask }) => {
      const isProduct = atom.kind === "chain" && !atom.factors.at(-1)!.inverted;
      const head = isProduct ? atom.factors.slice(0, -1) : [];
      const last = isProduct ? atom.factors.at(-1)!.matrix : m.ofAtom(atom);
      const [ofRow, ofColumn] = [row, column].map((slot) => presenceOf(slots[slot]));
      return {
        head: head.length > 0 ? m.chain(head) : undefined,
        vector: products.apply(last, context.coefficients(slots[column])),
        scale,
        inner: mask.filter((bit) => ofColumn.includes(bit)),
        outer: mask.filter((bit) => ofRow.includes(bit) || !ofColumn.includes(bit)),
      };
    }),
  );
  const sums = groupBy(terms, ({ head, outer }) => `${head?.id};${outer}`).map((like) => {
    const [{ head, outer, scale: first }] = like;
    // Sums that differ by their sign are then the same.
    const sign = scalars.constant(scalars.unsigned(first)[1] ? -1 : 1);
    const total = m.sum(like.map(({ vector, scale, inner }) => m.scale(vector, scalars.times(sign, scale), inner)));
    return m.scale(head ? products.apply(head, total) : total, sign, outer);
  });
  return m.sum(sums);
}

/** The vector part is left out. */
export function actionOf(context: Context, blocks: Blocks): Blocks {
  const rows = groupBy(
    blocks.filter(({ column }) => column !== VECTOR),
    ({ row }) => row,
  );
  return rows.map((like): Block => ({ row: like[0].row, column: VECTOR, matrix: rowAction(context, like) }));
}
