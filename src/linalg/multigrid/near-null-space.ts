import { type Csr, selection, transpose } from "../operator/csr.js";
import type { Structure } from "../precondition/structure.js";
import type { Workspace } from "../workspace.js";

/** The vectors that a level of multigrid must pass on to the next. */
export interface NearNullSpace {
  /** Ascending. Not read when there is only one mode. */
  readonly nodeOf: Int32Array;
  /** How many of a node's first unknowns are its components; any others are rotations. */
  readonly components: number;
  readonly modes: readonly Float64Array[];
}

export function nearNullSpaceOf({ nodeOf, modes }: Structure): NearNullSpace {
  if (modes.length === 0) return { nodeOf, components: 1, modes: [new Float64Array(nodeOf.length).fill(1)] };
  let components = 1;
  if (modes.length > 1)
    for (let i = 0; i < nodeOf.length; i++) while (nodeOf[i + components] === nodeOf[i]) components++;
  return { nodeOf, components, modes };
}

/** A mode of which less than this is left, after the earlier ones, adds nothing on an aggregate. */
const DEPENDENT = 1e-7;

/**
 * Gram-Schmidt on the modes over the unknowns `members`. Writes the orthonormal vectors to `basis`, and each mode's
 * coefficients to `coarseModes` from `first` on. Returns how many vectors there are.
 */
function orthonormalise(
  modes: readonly Float64Array[],
  members: Int32Array,
  basis: Float64Array,
  coarseModes: Float64Array[],
  first: number,
): number {
  const size = members.length;
  let rank = 0;
  for (let m = 0; m < modes.length; m++) {
    const at = rank * size;
    for (let i = 0; i < size; i++) basis[at + i] = modes[m][members[i]];
    const before = dot(basis, at, at, size);
    for (let k = 0; k < rank; k++) {
      const part = dot(basis, k * size, at, size);
      for (let i = 0; i < size; i++) basis[at + i] -= part * basis[k * size + i];
      coarseModes[m][first + k] = part;
    }
    const norm = Math.sqrt(dot(basis, at, at, size));
    if (!(norm > DEPENDENT * Math.sqrt(before))) continue;
    for (let i = 0; i < size; i++) basis[at + i] /= norm;
    coarseModes[m][first + rank++] = norm;
  }
  return rank;
}

function dot(vectors: Float64Array, a: number, b: number, size: number): number {
  let sum = 0;
  for (let i = 0; i < size; i++) sum += vectors[a + i] * vectors[b + i];
  return sum;
}

/** The prolongation whose columns span the modes on each aggregate of nodes, and the modes in terms of those columns. */
export function fitModes(
  space: Workspace,
  near: NearNullSpace,
  aggregate: Int32Array,
  count: number,
): [Csr, NearNullSpace] {
  const { bank } = space;
  const { nodeOf, modes } = near;
  const rows = nodeOf.length;
  const target = space.intsFrom(nodeOf.map((node) => aggregate[node]));
  const members = transpose(space, selection(space, target, bank.floats(rows), count));
  const most = count * modes.length;
  const [start, column, value] = [
    bank.ints(most + 1),
    bank.ints(rows * modes.length),
    bank.floats(rows * modes.length),
  ];
  const coarseModes = modes.map(() => new Float64Array(most));
  const coarseNodeOf = new Int32Array(most);
  const runs = bank.ints(most);
  let columns = 0;
  for (let node = 0; node < count; node++) {
    const own = members.column.subarray(members.start[node], members.start[node + 1]);
    runs[columns] = orthonormalise(modes, own, value.subarray(start[columns]), coarseModes, columns);
    for (let rank = runs[columns]; rank > 0; rank--) {
      column.set(own, start[columns]);
      start[columns + 1] = start[columns] + own.length;
      coarseNodeOf[columns++] = node;
    }
  }
  const coarse = {
    ...near,
    nodeOf: coarseNodeOf.subarray(0, columns),
    modes: coarseModes.map((mode) => mode.subarray(0, columns)),
  };
  return [{ ...transpose(space, { rows: columns, columns: rows, start, column, value }), runs }, coarse];
}
