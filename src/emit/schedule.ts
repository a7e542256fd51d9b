import { postOrder } from "../base/graph.js";
import type { Points, Ref } from "../compiler/ir/ir.js";
import { operandsOf, type Scalar } from "../compiler/symbolic/scalar.js";

/** Gives a value a variable, or stores it. Operands without a variable are written out in place. */
export interface Action {
  readonly value: Scalar;
  readonly to?: Ref;
}

/** Keeps lines readable, and the printers' recursion shallow. */
const LARGEST_EXPRESSION = 12;

/** Orders a statement's arithmetic: what is the same at every point goes before the loop. */
export function schedule({ count, stores }: Points): { before: Action[]; each: Action[] } {
  const nodes = postOrder(
    stores.map(({ value }) => value),
    operandsOf,
  );
  const uses = new Map<Scalar, number>();
  const hoisted = new Set<Scalar>();
  const use = (node: Scalar, inLoop: boolean): void => {
    uses.set(node, (uses.get(node) ?? 0) + 1);
    if (inLoop && count > 1 && !node.varies) hoisted.add(node);
  };
  for (const node of nodes) for (const operand of node.operands) use(operand, node.varies);
  for (const { value } of stores) use(value, true);

  // A value that is loaded from a place that the statement also writes must be read first. Others are read when needed.
  const placeOf = ({ buffer, offset }: Ref): string => `${buffer.name} ${offset}`;
  const written = new Set(stores.map(({ to }) => placeOf(to)));
  const overwritten = new Map(
    nodes.flatMap((node) => (node.op === "load" && written.has(placeOf(node)) ? [[placeOf(node), node] as const] : [])),
  );
  const sizes = new Map<Scalar, number>();
  const kept = new Set<Scalar>();
  for (const node of nodes) {
    const size = node.operands.reduce((total, operand) => total + (kept.has(operand) ? 0 : sizes.get(operand)!), 1);
    const labelled =
      node.op === "named" ||
      (node.op === "load" && node.label !== undefined && (node.buffer.kind !== "scratch" || uses.get(node)! > 1));
    sizes.set(node, size);
    const cheap = node.op === "constant" || (node.op === "load" && !labelled && !overwritten.has(placeOf(node)));
    if (!cheap && (uses.get(node)! > 1 || labelled || hoisted.has(node) || size > LARGEST_EXPRESSION)) kept.add(node);
  }

  const before: Action[] = [];
  const each: Action[] = [];
  const done = new Set<Scalar>();
  const prepare = (root: Scalar): void => {
    for (const value of postOrder([root], (node) => (done.has(node) ? [] : node.operands))) {
      if (!done.has(value) && kept.has(value)) (count > 1 && !value.varies ? before : each).push({ value });
      done.add(value);
    }
  };
  for (const { to, value } of stores) {
    prepare(value);
    const old = overwritten.get(placeOf(to));
    if (old && !done.has(old)) prepare((kept.add(old), old));
    each.push({ to, value });
  }
  return { before, each };
}
