// What one rank sends in one iteration of the real solver.
import type { Communicator } from "../../src/machine/communicator.js";
import type { Topology } from "../../src/mesh/mesh.js";

export interface Traffic {
  neighbours: number;
  /** To neighbours. */
  messages: number;
  bytes: number;
  /** Over all ranks. */
  reductions: number;
  longestReduction: number;
}

/** Passes every call on, and counts it. */
export class CountingCommunicator implements Communicator {
  readonly rank: number;
  readonly size: number;
  private readonly reached = new Set<number>();
  private counts = { messages: 0, bytes: 0, reductions: 0, longestReduction: 0 };

  constructor(private readonly inner: Communicator) {
    ({ rank: this.rank, size: this.size } = inner);
  }

  /** The traffic since the last call. */
  lap(): Traffic {
    const traffic = { ...this.counts, neighbours: this.reached.size };
    this.counts = { messages: 0, bytes: 0, reductions: 0, longestReduction: 0 };
    this.reached.clear();
    return traffic;
  }

  private reduction(length: number): void {
    this.counts.reductions++;
    this.counts.longestReduction = Math.max(this.counts.longestReduction, length);
  }

  sum(values: Float64Array): void {
    this.reduction(values.length);
    this.inner.sum(values);
  }

  max(values: Float64Array): void {
    this.reduction(values.length);
    this.inner.max(values);
  }

  gather<T extends Float64Array | Int32Array | Uint8Array>(local: T): T[] {
    this.reduction(local.length);
    return this.inner.gather(local);
  }

  exchange(neighbours: readonly number[], send: readonly Float64Array[], receive: readonly Float64Array[]): () => void {
    for (const rank of neighbours) this.reached.add(rank);
    this.counts.messages += neighbours.length;
    for (const { byteLength } of send) this.counts.bytes += byteLength;
    return this.inner.exchange(neighbours, send, receive);
  }
}

/** For each part, the parts across its cut facets: one entry a facet. */
export function acrossFacets({ facetCells }: Topology, partOf: Int32Array, parts: number): number[][] {
  const across = Array.from({ length: parts }, (): number[] => []);
  for (let i = 0; i < facetCells.length; i += 2) {
    const [a, b] = [partOf[facetCells[i]], partOf[facetCells[i + 1]]];
    if (facetCells[i + 1] < 0 || a === b) continue;
    across[a].push(b);
    across[b].push(a);
  }
  return across;
}

/** For each part, the others that share a vertex with it. */
export function acrossVertices({ blocks, vertexCount }: Topology, partOf: Int32Array, parts: number): number[][] {
  const partsAt = Array.from({ length: vertexCount }, () => new Set<number>());
  for (const { vertices, count, first } of blocks)
    vertices.forEach((vertex, i) => partsAt[vertex].add(partOf[first + Math.floor((i * count) / vertices.length)]));
  const across = Array.from({ length: parts }, (): number[] => []);
  for (const sharers of partsAt) for (const a of sharers) for (const b of sharers) if (a !== b) across[a].push(b);
  return across;
}
