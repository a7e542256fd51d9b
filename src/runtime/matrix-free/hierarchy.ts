// The levels of p-multigrid: their unknowns, their vectors, and the maps between them.
import { range } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import type { Hierarchy, Transfers } from "../../linalg/multigrid/p-multigrid.js";
import { NeighbourSum } from "../../linalg/operator/neighbours.js";
import { itemsOf, type Workspace } from "../../linalg/workspace.js";
import type { Condensed } from "../assembly/condensed.js";
import type { CellMaps } from "./cell-maps.js";
import type { CellEntities } from "./cell-entities.js";
import { LevelPlaces } from "./cell-places.js";
import type { CoarseMatrix } from "./coarse-matrix.js";
import type { Factors } from "./factors.js";
import { type LevelNumbering, lowerNumbering } from "./level-numbering.js";
import type { CellMap, CellPlaces } from "./map-task.js";

/** One level's unknowns and vectors. */
class Rung {
  readonly x: Float32Array;
  readonly b: Float32Array;
  private readonly neighbours: NeighbourSum;

  constructor(
    private readonly maps: CellMaps,
    readonly level: LevelNumbering,
    readonly places: CellPlaces,
  ) {
    this.x = maps.vector(places);
    this.b = maps.vector(places);
    this.neighbours = new NeighbourSum(level.distribution, level.distribution.shared);
  }

  /** A map into one of this level's vectors, which it leaves consistent. */
  into(vector: Float32Array, map: Omit<CellMap, "to">): () => void {
    const run = this.maps.add({ ...map, to: { places: this.places, vector } });
    return () => {
      run();
      this.neighbours.start(vector)();
    };
  }

  /** `d` and `t` are free for the transfers. */
  transfers(index: number, next: Rung, d: Float32Array, t: Float32Array, like?: Transfers): Transfers {
    const restrict = next.into(next.b, { kernel: `restrict${index}`, from: { places: this.places, vector: d } });
    const { space } = this.maps;
    const clear = space.loop("clearSingles", space.singleLanesOf(next.level.size), next.b);
    return {
      share: like?.share ?? this.shares(),
      d,
      t,
      restrict() {
        clear();
        restrict();
      },
      prolong: this.into(t, { kernel: `prolong${index}`, from: { places: next.places, vector: next.x } }),
    };
  }

  private shares(): Float32Array {
    const counts = this.maps.vector<Float32Array>(this.places);
    const { space } = this.maps;
    const { batches, ghostOf, firstGhost } = this.places;
    for (const { indices } of batches) space.inOrder("countIndices", itemsOf(indices.length), indices, counts);
    space.routines.addGhostSingles(ghostOf.length, ghostOf, firstGhost, counts);
    this.neighbours.start(counts)();
    space.inOrder("invertSingles", itemsOf(this.level.size), counts, counts);
    return counts;
  }
}

/** What an operator has made for its own product. */
export interface Ground {
  readonly space: Workspace;
  readonly condensed: Condensed;
  readonly entities: CellEntities;
  readonly own: LevelPlaces;
  readonly maps: CellMaps;
  readonly factors: Factors;
}

export function buildHierarchy(
  { space, condensed, entities, own, maps, factors }: Ground,
  { vertices, matrix, product }: CoarseMatrix,
): Hierarchy {
  const { numbering, runner } = condensed;
  const ownPlaces = own.inCells(true, false);
  const turns = numbering.layouts.some(({ cell }) => !REFERENCE_CELLS[cell].cornersAscend);
  const top = new Rung(maps, own.level, ownPlaces);
  const lower = runner.layouts[0]
    .matrixFree!.levels.slice(2)
    .map(({ degrees }) => lowerNumbering(space, numbering, degrees));
  const rungs = [
    new Rung(maps, own.level, turns ? own.inCells(true, true) : ownPlaces),
    ...[...lower, vertices].map(
      (level) => new Rung(maps, level, new LevelPlaces(space, condensed, entities, level).inCells(true, true)),
    ),
  ];
  // The top has no smoother, so its own two vectors serve the transfers.
  const topTransfers = top.transfers(0, rungs[0], top.x, top.b);
  const levels = rungs.slice(0, -1).map((rung, k) => {
    const { level, places, x, b } = rung;
    const index = k + 1;
    const [d, t] = range(2).map(() => maps.vector<Float32Array>(places));
    const stored = factors.levels[index];
    return {
      size: level.size,
      coarsening: Math.max(...level.degrees) / Math.max(...rungs[k + 1].level.degrees),
      distribution: level.distribution,
      x,
      b,
      multiply: rung.into(t, { kernel: `product${index}`, from: { places, vector: x }, factors: stored }),
      addDiagonal: rung.into(t, { kernel: `diagonal${index}`, factors: stored }),
      ...rung.transfers(index, rungs[k + 1], d, t, k === 0 ? topTransfers : undefined),
    };
  });
  const { b, x } = rungs.at(-1)!;
  return { top: topTransfers, levels, coarse: { matrix, refill() {}, diagonal: () => product.diagonal(), b, x } };
}
