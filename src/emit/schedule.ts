// The order of a statement's arithmetic, and which of its values get a variable.
import { groupBy, sum } from "../base/collections.js";
import { postOrder } from "../base/graph.js";
import type { Points, Ref } from "../compiler/ir/ir.js";
import { applies, type Scalar } from "../compiler/symbolic/scalar.js";

/** Gives a value a variable, or stores it. Operands without a variable are written out in place. */
export interface Action {
  readonly value: Scalar;
  readonly to?: Ref;
  /** More places that take the same value. */
  readonly also?: readonly Ref[];
}

export interface ScheduleOptions {
  /** Whether a value has a variable already. */
  readonly isKnown?: (node: Scalar) => boolean;
  /** Stores equal values in one action. */
  readonly together?: boolean;
}

/** Keeps lines readable, and the printers' recursion shallow. */
const LARGEST_EXPRESSION = 12;

const placeOf = ({ buffer, offset }: Ref): string => `${buffer.name} ${offset}`;

/** The values that deserve a variable. `nodes` lists operands before their users. */
function worthKeeping(nodes: Scalar[], roots: Scalar[], looped: boolean, atRisk: ReadonlySet<Scalar>): Set<Scalar> {
  const uses = new Map<Scalar, number>();
  const hoisted = new Set<Scalar>();
  const use = (node: Scalar, inLoop: boolean): void => {
    uses.set(node, (uses.get(node) ?? 0) + 1);
    if (inLoop && looped && !node.varies) hoisted.add(node);
  };
  for (const node of nodes) for (const operand of node.operands) use(operand, node.varies);
  for (const root of roots) use(root, true);

  // A datum's number leaves the datum's name to the choice among its pieces.
  const namesakes = new Set(nodes.flatMap((node) => (node.op === "named" ? [node.label] : [])));
  const isLabelled = (node: Scalar): boolean => {
    if (node.op !== "load") return node.op === "named";
    if (node.label === undefined || namesakes.has(node.label)) return false;
    return node.buffer.kind !== "scratch" || uses.get(node)! > 1;
  };
  const operands = new Set(nodes.flatMap((node) => (applies(node, "negate") ? [] : node.operands)));
  const sizes = new Map<Scalar, number>();
  const kept = new Set<Scalar>();
  for (const node of nodes) {
    const size = 1 + sum(node.operands.map((operand) => (kept.has(operand) ? 0 : (sizes.get(operand) ?? 0))));
    sizes.set(node, size);
    const cheap = node.op === "constant" || (node.op === "load" && !atRisk.has(node));
    const costly = uses.get(node)! > 1 || hoisted.has(node) || (size > LARGEST_EXPRESSION && operands.has(node));
    if (isLabelled(node) || (costly && !cheap)) kept.add(node);
  }
  return kept;
}

/** What is the same at every point goes before the loop. */
export function schedule(
  { count, stores }: Points,
  { isKnown = () => false, together = false }: ScheduleOptions = {},
): { before: Action[]; each: Action[] } {
  const groups = together ? groupBy(stores, ({ value }) => value) : stores.map((store) => [store]);
  const roots = groups.map(([{ value }]) => value);
  const nodes = postOrder(roots, (node) => (isKnown(node) ? [] : node.operands)).filter((node) => !isKnown(node));

  // A value that is loaded from a place that the statement also writes must be read first. Others are read when needed.
  const written = new Set(stores.map(({ to }) => placeOf(to)));
  const overwritten = new Map<string, Scalar>();
  for (const node of nodes) if (node.op === "load" && written.has(placeOf(node))) overwritten.set(placeOf(node), node);
  const kept = worthKeeping(nodes, roots, count > 1, new Set(overwritten.values()));

  const before: Action[] = [];
  const each: Action[] = [];
  const waiting = new Set(nodes);
  const prepare = (root: Scalar): void => {
    for (const value of postOrder([root], (node) => (waiting.has(node) ? node.operands : []))) {
      const actions = count > 1 && !value.varies ? before : each;
      if (waiting.has(value) && kept.has(value)) actions.push({ value });
      waiting.delete(value);
    }
  };
  for (const group of groups) {
    const [{ value }] = group;
    const places = group.map(({ to }) => to);
    prepare(value);
    for (const place of places) {
      const old = overwritten.get(placeOf(place));
      if (!old || !waiting.has(old)) continue;
      kept.add(old);
      prepare(old);
    }
    each.push({ value, to: places[0], also: places.slice(1) });
  }
  return { before, each };
}
