// Products and inverses of integrals have no points to work at, so their sum is stored as a matrix.
import type { Blocks } from "../algebra/blocks.js";
import type { Context } from "../context.js";
import { denseView, either, type Ref, ref, subView, type View } from "../ir/ir.js";
import type { Level } from "./level.js";
import type { Scheme } from "./scheme.js";
import { FACTORS, INPUT, OUTPUT } from "./sweeps.js";

/** The level must have the form's own bases. */
export function denseScheme({ scalars, slots }: Context, level: Level, blocks: Blocks): Scheme {
  const { size } = level;
  const whole = (at: Ref): View => denseView(at, size, size);
  const out = denseView(ref(OUTPUT), size, 1);
  const update = { scale: scalars.one, add: true, lower: false };
  return {
    guard: blocks.map(({ matrix }) => matrix.guard).reduce(either),
    length: size * size,
    writeFactors(writer, lowering, to) {
      writer.push({ kind: "clear", view: whole(to) });
      for (const { row, column, matrix } of blocks) {
        const view = subView(
          whole(to),
          level.startOf(slots[row]),
          level.startOf(slots[column]),
          matrix.rows,
          matrix.columns,
        );
        writer.under([], () => lowering.write(writer, matrix, view));
      }
    },
    writeProduct: (writer, start) =>
      writer.multiply(out, whole(ref(FACTORS, start)), denseView(ref(INPUT), size, 1), update),
    writeDiagonal: (writer, start) =>
      writer.copy(out, { ...out, at: ref(FACTORS, start), rowStride: size + 1 }, update),
  };
}
