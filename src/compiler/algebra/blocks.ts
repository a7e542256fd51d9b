// Element algebra: each value of the form becomes an array of blocks, matched by slot.
import { memo } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { foldGraph, postOrder } from "../../base/graph.js";
import type { Algebra } from "../../language/form.js";
import type { Context, Slot } from "../context.js";
import { type IntegralChoices, Integrals, type WrittenIntegral } from "./integrals.js";
import { isZero, type Matrix } from "./matrix.js";
import { componentName } from "../symbolic/labels.js";

/** The column of a vector part. */
export const VECTOR = -1;
/** The row of a number's share from one site. */
export const siteRow = (site: number): number => -1 - site;

/** One block that is not zero. `row` and `column` index the context's slots. */
export interface Block {
  readonly row: number;
  readonly column: number;
  readonly matrix: Matrix;
}
export type Blocks = readonly Block[];

export function algebraOperands(node: Algebra): readonly Algebra[] {
  if (node.kind === "integral") return [];
  return node.kind === "sum" ? node.terms : node.kind === "product" ? [node.left, node.right] : [node.operand];
}

export function integralsIn(roots: readonly Algebra[]): WrittenIntegral[] {
  return postOrder(roots, algebraOperands).filter((node) => node.kind === "integral");
}

export function blockAt(blocks: Blocks, row: number, column: number): Matrix | undefined {
  return blocks.find((block) => block.row === row && block.column === column)?.matrix;
}

export class BlockAlgebra {
  readonly integrals: Integrals;
  private readonly known = new Map<Algebra, Blocks>();

  constructor(
    readonly context: Context,
    choices?: IntegralChoices,
  ) {
    this.integrals = new Integrals(context, integralsIn(context.form.equations), choices);
  }

  evaluate(root: Algebra): Blocks {
    const combine = (node: Algebra, operands: Blocks[]): Blocks => {
      const blocks = this.combine(node, operands);
      if (node.name !== undefined) this.name(blocks, node.name);
      return blocks;
    };
    return foldGraph(root, algebraOperands, combine, this.known);
  }

  /** Names blocks after their value, and after their place in it if it has several. */
  name(blocks: Blocks, name: string): void {
    const { matrices } = this.context;
    const several = new Set(blocks.map(({ matrix }) => matrix)).size > 1;
    for (const block of blocks) memo(matrices.names, block.matrix, () => (several ? name + this.placeOf(block) : name));
  }

  private placeOf({ row, column }: Block): string {
    const slots = [row, column].flatMap((index) => this.context.slots[index] ?? []);
    return slots
      .map((slot) => `_${componentName(slot.field, slot.component)}${slot.facet < 0 ? "" : slot.facet}`)
      .join("");
  }

  private combine(node: Algebra, [a, b, ...more]: Blocks[]): Blocks {
    const { matrices } = this.context;
    switch (node.kind) {
      case "integral":
        return this.sum(
          this.integrals.blocks(node).map(({ site, row, column, matrix }) => ({
            row: row?.index ?? siteRow(site),
            column: column?.index ?? VECTOR,
            matrix,
          })),
        );
      case "sum":
        return this.sum([a ?? [], b ?? [], ...more].flat());
      case "negate":
        return this.negate(a);
      case "scale": {
        const [factor] = this.integrals.reader(0, "basis").components(node.factor);
        if (factor.varies) {
          const message =
            "this factor scales a whole integral, so it must be constant in each cell, but the value set varies";
          throw new InputError([{ message, span: node.factor.span, help: "move it inside the integral" }]);
        }
        return this.sum(a.map((block) => ({ ...block, matrix: matrices.scale(block.matrix, factor) })));
      }
      case "product":
        return this.multiply(a, b);
      case "transpose":
        return this.transpose(a);
      case "inverse":
        return this.invert(a, this.context.slotsOf(node.operand.rows));
    }
  }

  /** Adds up blocks that have the same place. */
  sum(blocks: Blocks): Blocks {
    const places = new Map<string, Block[]>();
    for (const block of blocks) memo(places, `${block.row} ${block.column}`, () => []).push(block);
    const sums = [...places.values()]
      .map((like) => ({ ...like[0], matrix: this.context.matrices.sum(like.map(({ matrix }) => matrix)) }))
      .filter(({ matrix }) => !isZero(matrix));
    for (const block of sums) memo(this.context.matrices.places, block.matrix, () => this.placeOf(block));
    return sums;
  }

  negate(blocks: Blocks): Blocks {
    return blocks.map((block) => ({ ...block, matrix: this.context.matrices.negate(block.matrix) }));
  }

  transpose(blocks: Blocks): Blocks {
    return blocks.map(({ row, column, matrix }) => ({
      row: column,
      column: row,
      matrix: this.context.matrices.transpose(matrix),
    }));
  }

  multiply(a: Blocks, b: Blocks): Blocks {
    const { products } = this.context;
    return this.sum(
      a.flatMap((left) =>
        b
          .filter((right) => right.row === left.column)
          .map(({ column, matrix }) => ({
            row: left.row,
            column,
            matrix: column === VECTOR ? products.apply(left.matrix, matrix) : products.multiply(left.matrix, matrix),
          })),
      ),
    );
  }

  /** Slots that no block couples are inverted apart. */
  invert(blocks: Blocks, slots: readonly Slot[]): Blocks {
    const { matrices, products } = this.context;
    const coupled = (slot: Slot): Slot[] =>
      slots.filter(({ index }) => blockAt(blocks, slot.index, index) ?? blockAt(blocks, index, slot.index));
    const result: Block[] = [];
    for (let left = [...slots]; left.length > 0;) {
      const reached = new Set([left[0]]);
      for (const slot of reached) coupled(slot).forEach((other) => reached.add(other));
      const group = left.filter((slot) => reached.has(slot));
      left = left.filter((slot) => !reached.has(slot));
      const inverse = products.invertBlocks(
        group.map((row) =>
          group.map((column) => blockAt(blocks, row.index, column.index) ?? matrices.zero(row.size, column.size)),
        ),
      );
      group.forEach((row, i) =>
        group.forEach((column, j) => result.push({ row: row.index, column: column.index, matrix: inverse[i][j] })),
      );
    }
    return result;
  }

  /** The columns applied to the fields' coefficients, plus the vector part. */
  applied(blocks: Blocks): Blocks {
    const { slots } = this.context;
    const columns = [...new Set(blocks.map(({ column }) => column))].filter((column) => column !== VECTOR);
    const state = columns.map((row) => ({ row, column: VECTOR, matrix: this.context.coefficients(slots[row]) }));
    return this.sum([...this.multiply(blocks, state), ...blocks.filter(({ column }) => column === VECTOR)]);
  }

  /**
   * Like `applied(evaluate(root))`, but from right to left, so that a product with an inverse costs one solve
   * however many blocks stand to the right of it.
   */
  evaluateApplied(root: Algebra): Blocks {
    if (root.kind === "product") return this.multiply(this.evaluate(root.left), this.evaluateApplied(root.right));
    return this.applied(this.evaluate(root));
  }
}
