import { memo, sum } from "../../base/collections.js";
import {
  type Distribution,
  type ElementGroup,
  type ElementMatrix,
  elementStart,
  entriesOf,
} from "../operator/element-matrix.js";
import { entryIndex } from "../operator/elements.js";
import type { Covering } from "../precondition/structure.js";
import type { Workspace } from "../workspace.js";

/** Swaps lists of any length with the neighbours. */
function swapLists({ communicator, neighbours }: Distribution, lists: readonly ArrayLike<number>[]): Float64Array[] {
  const lengths = lists.map(() => new Float64Array(1));
  communicator.exchange(
    neighbours,
    lists.map(({ length }) => Float64Array.of(length)),
    lengths,
  )();
  const received = lengths.map(([length]) => new Float64Array(length));
  communicator.exchange(
    neighbours,
    lists.map((list) => (list instanceof Float64Array ? list : new Float64Array(list))),
    received,
  )();
  return received;
}

function packedLength({ symmetric, dim }: ElementMatrix, size: number): number {
  return 1 + size + entriesOf(size, symmetric) + dim;
}

/** Each element's entries among the unknowns that have a place: their count, their places, the entries, and its centre. */
function packElements(matrix: ElementMatrix, placeOf: Int32Array): Float64Array {
  const { groups, symmetric, dim } = matrix;
  const touched: { group: ElementGroup; element: number; rows: Int32Array }[] = [];
  for (const group of groups) {
    const { count, size, unknowns } = group;
    const rows = new Int32Array(size);
    for (let element = 0; element < count; element++) {
      let kept = 0;
      for (let i = 0; i < size; i++) if (placeOf[unknowns[element * size + i]] >= 0) rows[kept++] = i;
      if (kept > 0) touched.push({ group, element, rows: rows.slice(0, kept) });
    }
  }
  const packed = new Float64Array(sum(touched.map(({ rows }) => packedLength(matrix, rows.length))));
  let at = 0;
  for (const { group, element, rows } of touched) {
    const { size, lanes, unknowns, values } = group;
    packed[at++] = rows.length;
    for (let a = 0; a < rows.length; a++) packed[at++] = placeOf[unknowns[element * size + rows[a]]];
    const first = elementStart(group, symmetric, element);
    for (let a = 0; a < rows.length; a++) {
      for (let b = 0; b < (symmetric ? a + 1 : rows.length); b++)
        packed[at++] = values[first + entryIndex(rows[a], rows[b], size, symmetric) * lanes];
    }
    for (let axis = 0; axis < dim; axis++) packed[at++] = group.centres()[element * dim + axis];
  }
  return packed;
}

/** Where the elements of one size start in what the neighbours packed. */
type PackedPlaces = { neighbour: number; at: number }[];

function findPacked(matrix: ElementMatrix, packed: Float64Array[]): Map<number, PackedPlaces> {
  const bySize = new Map<number, PackedPlaces>();
  packed.forEach((list, neighbour) => {
    for (let at = 0; at < list.length; at += packedLength(matrix, list[at]))
      memo(bySize, list[at], () => []).push({ neighbour, at: at + 1 });
  });
  return bySize;
}

/** Groups by size what the neighbours packed, without values. `unknownAt` translates each neighbour's places. */
function unpackPattern(
  { tables, handle: bank }: Workspace,
  matrix: ElementMatrix,
  packed: Float64Array[],
  unknownAt: number[][],
): ElementGroup[] {
  const { symmetric, dim } = matrix;
  return [...findPacked(matrix, packed)].map(([size, found]) => {
    const count = found.length;
    const unknowns = tables.ints(count * size);
    const centres = new Float64Array(count * dim);
    found.forEach(({ neighbour, at }, element) => {
      for (let i = 0; i < size; i++) unknowns[element * size + i] = unknownAt[neighbour][packed[neighbour][at + i]];
      const centre = at + size + entriesOf(size, symmetric);
      centres.set(packed[neighbour].subarray(centre, centre + dim), element * dim);
    });
    return {
      bank,
      count,
      size,
      lanes: 1,
      unknowns,
      centres: () => centres,
      values: tables.floats(count * entriesOf(size, symmetric)),
    };
  });
}

function unpackValues(matrix: ElementMatrix, packed: Float64Array[], groups: ElementGroup[]): void {
  const bySize = findPacked(matrix, packed);
  for (const { size, values } of groups) {
    const entries = entriesOf(size, matrix.symmetric);
    bySize.get(size)!.forEach(({ neighbour, at }, element) => {
      values.set(packed[neighbour].subarray(at + size, at + size + entries), element * entries);
    });
  }
}

/** The labels of each unknown. */
function labelReader(blockStart: Int32Array, { start, label }: Covering): (unknown: number) => Int32Array {
  const blockOf = new Int32Array(blockStart[blockStart.length - 1]);
  for (let block = 1; block + 1 < blockStart.length; block++)
    blockOf.fill(block, blockStart[block], blockStart[block + 1]);
  return (unknown) => label.subarray(start[blockOf[unknown]], start[blockOf[unknown] + 1]);
}

/** This rank's unknowns in any of these subdomains, other than `shared`. */
function unknownsIn(
  labels: Set<number>,
  blockStart: Int32Array,
  { start, label }: Covering,
  shared: Int32Array,
): number[] {
  const known = new Set(shared);
  const unknowns: number[] = [];
  for (let block = 0; labels.size > 0 && block + 1 < blockStart.length; block++) {
    let k = start[block];
    while (k < start[block + 1] && !labels.has(label[k])) k++;
    if (k === start[block + 1] || known.has(blockStart[block])) continue;
    for (let i = blockStart[block]; i < blockStart[block + 1]; i++) unknowns.push(i);
  }
  return unknowns;
}

/**
 * What the neighbours have of this rank's subdomains: more unknowns (ghosts, numbered on from the rank's own), and
 * more elements. With it a subdomain is the same however the ranks cut it.
 */
export class Overlap {
  readonly ghostCount: number;
  readonly ghostCovering: Covering;
  /** They lie in no bank, so no routine can read them. */
  readonly elements: ElementGroup[];
  /** For the labels that neighbours have too, how many do. */
  readonly sharers = new Map<number, number>();
  /** Its neighbours include all ranks that share a subdomain with this one. */
  private readonly distribution: Distribution;
  private readonly links: { neighbour: number; lent: number[]; ghosts: number[] }[];
  /** For each neighbour, the unknowns among which it gets this rank's entries. */
  private readonly seen: number[][];
  private readonly lentValues: Float64Array[];
  private readonly ghostValues: Float64Array[];

  constructor(
    space: Workspace,
    private readonly matrix: ElementMatrix,
    distribution: Distribution,
    blockStart: Int32Array,
    covering: Covering,
  ) {
    const { communicator, globalIndex } = distribution;
    const labelsOf = labelReader(blockStart, covering);
    const own = new Set(
      distribution.shared.flatMap((unknowns) => Array.from(unknowns).flatMap((unknown) => [...labelsOf(unknown)])),
    );
    // Ranks that share no unknown may still share a subdomain, as where they only meet in an edge.
    const commonByRank = communicator
      .gather(Int32Array.from(own))
      .map((theirs, rank) => new Set(theirs.filter((label) => rank !== communicator.rank && own.has(label))));
    const neighbours = [...commonByRank.keys()].filter(
      (rank) => commonByRank[rank].size > 0 || distribution.neighbours.includes(rank),
    );
    const common = neighbours.map((rank) => commonByRank[rank]);
    const shared = neighbours.map(
      (rank) => distribution.shared[distribution.neighbours.indexOf(rank)] ?? new Int32Array(),
    );
    this.distribution = { ...distribution, neighbours, shared };
    for (const labels of common)
      for (const label of labels) this.sharers.set(label, (this.sharers.get(label) ?? 0) + 1);

    const lent = common.map((labels, n) => unknownsIn(labels, blockStart, covering, shared[n]));
    const described = lent.map((unknowns, n) =>
      unknowns.flatMap((unknown) => {
        const labels = labelsOf(unknown).filter((label) => common[n].has(label));
        return [globalIndex![unknown], labels.length, ...labels];
      }),
    );
    const found = new Map<number, { unknown: number; labels: Set<number> }>();
    const ghosts = swapLists(this.distribution, described).map((list) => {
      const unknowns: number[] = [];
      for (let at = 0; at < list.length; at += 2 + list[at + 1]) {
        if (!found.has(list[at])) found.set(list[at], { unknown: matrix.size + found.size, labels: new Set() });
        const { unknown, labels } = found.get(list[at])!;
        for (let k = 0; k < list[at + 1]; k++) labels.add(list[at + 2 + k]);
        unknowns.push(unknown);
      }
      return unknowns;
    });
    const labels = [...found.values()].map((ghost) => [...ghost.labels]);
    const start = new Int32Array(found.size + 1);
    labels.forEach(({ length }, ghost) => (start[ghost + 1] = start[ghost] + length));
    this.ghostCount = found.size;
    this.ghostCovering = { labels: covering.labels, start, label: Int32Array.from(labels.flat()) };

    this.seen = lent.map((unknowns, n) => [...shared[n], ...unknowns]);
    const packed = this.swapElements();
    const unknownAt = ghosts.map((unknowns, n) => [...shared[n], ...unknowns]);
    this.elements = unpackPattern(space, matrix, packed, unknownAt);
    unpackValues(matrix, packed, this.elements);

    const links = neighbours.map((neighbour, n) => ({ neighbour, lent: lent[n], ghosts: ghosts[n] }));
    this.links = links.filter((link) => link.lent.length + link.ghosts.length > 0);
    this.lentValues = this.links.map((link) => new Float64Array(link.lent.length));
    this.ghostValues = this.links.map((link) => new Float64Array(link.ghosts.length));
  }

  /** Fetches the values of `elements` again. */
  refill(): void {
    unpackValues(this.matrix, this.swapElements(), this.elements);
  }

  /** Fills in the ghosts of a consistent vector. */
  fetchGhosts(v: Float64Array): void {
    const { links, lentValues, ghostValues } = this;
    links.forEach(({ lent }, n) => lent.forEach((unknown, k) => (lentValues[n][k] = v[unknown])));
    this.swap(lentValues, ghostValues);
    links.forEach(({ ghosts }, n) => ghosts.forEach((ghost, k) => (v[ghost] = ghostValues[n][k])));
  }

  /** Adds each ghost's value to the partial sum of one rank that has the unknown. */
  returnGhosts(v: Float64Array): void {
    const { links, lentValues, ghostValues } = this;
    links.forEach(({ ghosts }, n) =>
      ghosts.forEach((ghost, k) => {
        ghostValues[n][k] = v[ghost];
        v[ghost] = 0;
      }),
    );
    this.swap(ghostValues, lentValues);
    links.forEach(({ lent }, n) => lent.forEach((unknown, k) => (v[unknown] += lentValues[n][k])));
  }

  private swapElements(): Float64Array[] {
    const packed = this.seen.map((unknowns) => {
      const placeOf = new Int32Array(this.matrix.extendedSize).fill(-1);
      for (let place = 0; place < unknowns.length; place++) placeOf[unknowns[place]] = place;
      return packElements(this.matrix, placeOf);
    });
    return swapLists(this.distribution, packed);
  }

  private swap(send: Float64Array[], receive: Float64Array[]): void {
    this.distribution.communicator.exchange(
      this.links.map(({ neighbour }) => neighbour),
      send,
      receive,
    )();
  }
}
