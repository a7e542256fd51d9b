// Gmsh writes the mesh again before each view that it appends to a file.
import type { Contents, ElementList } from "./contents.js";

/** Text keeps 16 digits, so a copy in binary may differ by this much. */
const ROUNDING = 4 * Number.EPSILON;

/** Walks through the model's elements of one type. Version 2's listings of an element, one for each group, are one. */
class Walker {
  /** The current element's groups, in ascending order. */
  groups: number[] = [];
  done = false;
  private element = 0;
  private upcoming = 0;

  constructor(
    private readonly contents: Contents,
    private readonly list: ElementList | undefined,
  ) {
    this.advance();
  }

  advance(): void {
    const { list } = this;
    const { owners } = this.contents;
    while (list && this.upcoming < list.count && owners[list.owner[this.upcoming]].artificial) this.upcoming++;
    if (!list || this.upcoming === list.count) {
      this.done = true;
      return;
    }
    this.element = this.upcoming;
    const groups = new Set<number>();
    do {
      for (const group of owners[list.owner[this.upcoming]].physicals) groups.add(group);
      this.upcoming++;
    } while (this.upcoming < list.count && this.isListedAgainAt(this.upcoming));
    this.groups = [...groups].sort((a, b) => a - b);
  }

  private isListedAgainAt(other: number): boolean {
    const { nodes, type } = this.list!;
    const own = nodes.subarray(this.element * type.nodes, (this.element + 1) * type.nodes);
    return own.every((_, k) => own.includes(nodes[other * type.nodes + k]));
  }

  private coordinate(node: number, axis: number): number {
    const { nodes, type } = this.list!;
    return this.contents.nodes.xyz[3 * nodes[this.element * type.nodes + node] + axis];
  }

  private hasNodeAt(other: Walker, node: number, otherNode: number): boolean {
    for (let axis = 0; axis < 3; axis++) {
      const x = this.coordinate(node, axis);
      if (Math.abs(x - other.coordinate(otherNode, axis)) > ROUNDING * Math.abs(x)) return false;
    }
    return true;
  }

  /** Goes by position, since Gmsh may number the nodes anew, and turns over the elements of a reversed group. */
  coincidesWith(other: Walker): boolean {
    const width = this.list!.type.nodes;
    for (let node = 0; node < width; node++) {
      let shift = 0;
      while (shift < width && !this.hasNodeAt(other, node, (node + shift) % width)) shift++;
      if (shift === width) return false;
    }
    return true;
  }
}

const hasGroups = ({ owners }: Contents): boolean => owners.some(({ physicals }) => physicals.length > 0);

/** A copy ignores Mesh.SaveAll. So it may lack the elements in no group, and have the groups that version 2 lost. */
function hasSameElements(first: Contents, copy: Contents, code: number): boolean {
  const mayOmit = hasGroups(copy);
  const keptGroups = hasGroups(first);
  const ours = new Walker(first, first.elements.get(code));
  const theirs = new Walker(copy, copy.elements.get(code));
  for (; !ours.done; ours.advance()) {
    const matches = !theirs.done && ours.coincidesWith(theirs);
    if (matches && keptGroups && String(ours.groups) !== String(theirs.groups)) return false;
    if (matches) theirs.advance();
    else if (!mayOmit || ours.groups.length > 0) return false;
  }
  return theirs.done;
}

function hasSameNames(first: Contents, copy: Contents): boolean {
  const nameOf = new Map(first.names.map(({ dim, number, name }) => [`${dim} ${number}`, name]));
  return copy.names.every(({ dim, number, name }) => (nameOf.get(`${dim} ${number}`) ?? name) === name);
}

/** Refuses a later mesh, which begins at `start`, unless it is the first over again. */
export function checkCopy(first: Contents, copy: Contents, start: number): void {
  if (copy.nodes.count === 0) return;
  const lists = new Map([...first.elements, ...copy.elements]);
  const same = [...lists].every(([code, { type }]) => type.dim === 0 || hasSameElements(first, copy, code));
  if (same && hasSameNames(first, copy)) return;
  const help = "save the mesh that you mean in a file of its own, or append views with PostProcessing.SaveMesh = 0";
  first.scanner.fail("a second mesh begins here, whose cells or groups differ from the first's", start, help);
}
