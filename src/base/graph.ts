/**
 * Computes a value for `root` from those of its children, each node once. It keeps its own stack, since a user's
 * chain of `let`s may be deeper than the call stack.
 */
export function foldGraph<Node, Value>(
  root: Node,
  childrenOf: (node: Node) => readonly Node[],
  combine: (node: Node, children: Value[]) => Value,
  known: Map<Node, Value> = new Map(),
): Value {
  const pending = [root];
  while (pending.length > 0) {
    const node = pending[pending.length - 1];
    if (known.has(node)) {
      pending.pop();
      continue;
    }
    const children = childrenOf(node);
    const waiting = pending.length;
    for (let i = children.length - 1; i >= 0; i--) if (!known.has(children[i])) pending.push(children[i]);
    if (pending.length > waiting) continue;
    known.set(
      node,
      combine(
        node,
        children.map((child) => known.get(child)!),
      ),
    );
  }
  return known.get(root)!;
}

/** Every node that the roots reach, children first. */
export function postOrder<Node>(roots: Iterable<Node>, childrenOf: (node: Node) => readonly Node[]): Node[] {
  const seen = new Map<Node, void>();
  for (const root of roots) foldGraph(root, childrenOf, () => {}, seen);
  return [...seen.keys()];
}
