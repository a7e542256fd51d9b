import type { Bank } from "../../machine/bank.js";
import { Team } from "../../machine/team.js";
import { sortByKey } from "../index-sort.js";
import { indexSpace, Workspace } from "../workspace.js";
import type { ElementMatrix } from "../operator/element-matrix.js";
import { dissect } from "./ordering/dissect.js";
import { buildHypergraph, countLinks, ELIMINATED, IGNORED, KEPT } from "./ordering/hypergraph.js";
import { buildFrontTree, frontFlops, type FrontTree, frontValues } from "./ordering/tree.js";

export interface Parts {
  readonly count: number;
  /** For each group, each element's part. */
  readonly partOf: readonly Int32Array[];
}

export interface AnalysisOptions {
  /** Each eliminated unknown must lie within one part. By default all elements form one. */
  readonly parts?: Parts;
  /** Asks for a partial factorisation, which keeps the unknowns below this one and the fixed ones. */
  readonly keep?: number;
  /** A team whose matrix this is. Where there is room, the tree then lies beside the matrix for as long as the team lives. */
  readonly team?: Team;
}

/** What a factorisation takes if no pivot is delayed. A symmetric matrix that proves indefinite takes twice as much. */
export interface Cost {
  /** Multiply-adds. */
  readonly flops: number;
  readonly bytes: number;
}

/** All that can be known about a factorisation without the matrix's values. */
export interface Analysis extends Cost {
  readonly matrix: ElementMatrix;
  readonly tree: FrontTree;
  /** Unknowns that should be eliminated, but that no element names. */
  readonly absent: readonly number[];
}

/** `updates` counts the values that wait for their parents at the worst time. */
export function costOf(matrix: ElementMatrix, flops: number, values: number, updates: number): Cost {
  const triangles = matrix.symmetric ? 1 : 2;
  return { flops: triangles * flops, bytes: 9 * triangles * (values + updates) };
}

export function analyse(matrix: ElementMatrix, { parts, keep, team }: AnalysisOptions = {}): Analysis {
  const roles = new Int32Array(matrix.extendedSize).fill(keep === undefined ? IGNORED : KEPT);
  return analyseRoles(matrix, roles.fill(ELIMINATED, keep ?? 0, matrix.size), parts, team);
}

function order(
  space: Workspace,
  matrix: ElementMatrix,
  roles: Int32Array,
  parts?: Parts,
  home?: Bank,
): Pick<Analysis, "tree" | "absent"> {
  const graph = buildHypergraph(space, matrix, roles);
  const partOf = space.bank.ints(graph.elements);
  let first = 0;
  matrix.groups.forEach(({ count }, group) => {
    if (parts) partOf.set(parts.partOf[group].subarray(0, count), first);
    first += count;
  });
  const count = parts?.count ?? 1;
  const { start, items } = sortByKey(space, partOf, count);
  const tree = buildFrontTree(graph, dissect(matrix, graph, { start: start.subarray(0, count + 1), items }), home);
  const { netOf } = graph;
  const absent: number[] = [];
  for (let at = netOf.indexOf(ELIMINATED); at >= 0; at = netOf.indexOf(ELIMINATED, at + 1)) absent.push(at);
  return { tree, absent };
}

/** Takes a role for each unknown. */
export function analyseRoles(matrix: ElementMatrix, roles: Int32Array, parts?: Parts, team?: Team): Analysis {
  const home = team?.bankBeside(1, 0);
  const space = home
    ? new Workspace(new Team(team!.backend), home)
    : indexSpace(matrix.groups[0]?.bank.backend ?? "ts", countLinks(matrix));
  const { tree, absent } = space.bank.borrow(() => order(space, matrix, roles, parts, home));
  space.bank.heap.discardFree();
  let flops = 0;
  let values = 0;
  let widest = 0;
  for (let front = 0; front < tree.fronts; front++) {
    const pivots = tree.firstPivot[front + 1] - tree.firstPivot[front];
    const border = tree.borders.start[front + 1] - tree.borders.start[front];
    flops += frontFlops(pivots, border);
    values += frontValues(pivots, border);
    widest = Math.max(widest, border);
  }
  return { matrix, tree, absent, ...costOf(matrix, flops, values, widest * widest) };
}
