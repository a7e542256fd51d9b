// The cell's linear system: the sum of the equations, less the fields that a kernel can eliminate by itself.
import { traitsOf } from "../../elements/kinds.js";
import type { SymmetryClaim } from "../../kernels/layout.js";
import type { Field } from "../../language/form.js";
import { type BlockAlgebra, type Blocks, VECTOR } from "./blocks.js";
import { isIdentity } from "../symbolic/constants.js";
import { componentsOf, type Slot } from "../context.js";
import { isUnderived, type Term } from "./matrix.js";

export interface Symmetry {
  readonly claim: SymmetryClaim;
  /** By field: what its rows are multiplied by, to make the system symmetric and its diagonal positive. */
  readonly signs: readonly number[];
}

export interface Elimination {
  readonly field: Field;
  readonly inverse: Blocks;
  /** The field's rows, without its own columns. */
  readonly rest: Blocks;
}

export interface CellSystem {
  readonly slots: readonly Slot[];
  /** Applied to the fields, with the vector part, these give zero. */
  readonly blocks: Blocks;
  readonly eliminated: readonly Elimination[];
}

export function isMass({ mask, atom }: Term): boolean {
  if (mask.length > 0) return false;
  if (atom.kind === "table") return isIdentity(atom.table);
  return (
    atom.kind === "integral" &&
    atom.site === 0 &&
    atom.parts.every(({ test, trial }) => isUnderived(test) && isUnderived(trial))
  );
}

export function equationBlocks(algebra: BlockAlgebra): Blocks {
  return algebra.sum(algebra.context.form.equations.flatMap((equation) => algebra.evaluate(equation)));
}

/**
 * A discontinuous field whose own block is a mass matrix for each component, as a flux's is, is eliminated here in
 * symbols: that is where most folds at compile time. The runtime condenses whatever else lies inside a cell.
 */
export function buildSystem(algebra: BlockAlgebra, { claim, signs }: Symmetry): CellSystem {
  const { context } = algebra;
  const { slots, matrices } = context;
  let blocks = equationBlocks(algebra).map((block) =>
    signs[slots[block.row].field.index] < 0 ? { ...block, matrix: matrices.negate(block.matrix) } : block,
  ) as Blocks;
  let fields = context.form.fields.filter(({ use }) => use === "solved");
  const discontinuous = fields.filter(({ kind }) => traitsOf(kind).cellLocal);
  const widest = Math.max(...discontinuous.map(({ shape }) => componentsOf(shape)));
  const eliminated: Elimination[] = [];
  for (const field of context.target.keepFields ? [] : discontinuous) {
    const mine = (slot: number): boolean => slots[slot]?.field === field;
    const part = (rows: boolean, columns: boolean): Blocks =>
      blocks.filter(({ row, column }) => mine(row) === rows && mine(column) === columns);
    const own = part(true, true);
    const masses = own.filter(({ row, column, matrix }) => row === column && matrices.termsOf(matrix).every(isMass));
    if (fields.length === 1 || componentsOf(field.shape) < widest || own.length !== widest || masses.length !== widest)
      continue;
    const rest = part(true, false);
    const coupling =
      claim === "proved" ? algebra.transpose(rest.filter(({ column }) => column !== VECTOR)) : part(false, true);
    const inverse = algebra.invert(own, context.slotsOf([field]));
    algebra.name(own, "mass");
    algebra.name(rest, "coupling");
    blocks = algebra.sum([
      ...part(false, false),
      ...algebra.negate(algebra.multiply(algebra.multiply(coupling, inverse), rest)),
    ]);
    fields = fields.filter((other) => other !== field);
    eliminated.push({ field, inverse, rest });
  }
  return { slots: context.slotsOf(fields), blocks, eliminated };
}
