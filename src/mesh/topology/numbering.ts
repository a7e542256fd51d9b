import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import type { Lists } from "../../elements/shape.js";
import { itemsOf, type Workspace } from "../../linalg/workspace.js";
import { RIM } from "./facets.js";

/** Four corners for each of a reference cell's edges or facets, around its rim and padded with -1. */
export function rimsOf(space: Workspace, entities: Lists): Int32Array {
  return space.intsFrom(entities.flatMap((own) => RIM.map((turned, k) => own[own.length === 4 ? turned : k] ?? -1)));
}

/** Numbers edges or faces as they are first met. */
export class Numbering {
  private readonly heads: Int32Array;
  private readonly entries: Int32Array;
  /** One marked facet's corners, their places, and its number. */
  private readonly sought: Int32Array[];

  /** There are at most `most` of them. The pages that they do not need are never touched. */
  constructor(
    private readonly space: Workspace,
    private readonly kind: "edges" | "facets",
    vertexCount: number,
    most: number,
  ) {
    this.sought = [4, 4, 1].map((length) => space.bank.ints(length));
    this.heads = space.bank.ints((kind === "edges" ? 4 : 12) * vertexCount);
    this.entries = space.bank.ints(3 * most + 3);
  }

  get count(): number {
    return this.entries[0];
  }

  /** Writes the numbers of each cell's entities. */
  add(type: CellType, vertices: Int32Array, out: Int32Array): void {
    const { space, heads, entries } = this;
    const shape = REFERENCE_CELLS[type];
    const own = this.kind === "edges" ? shape.edges : shape.facets;
    const corners = shape.corners.length;
    const range = itemsOf(vertices.length / corners);
    space.once("numberEntities", range, vertices, corners, rimsOf(space, own), own.length, heads, entries, 1, out);
  }

  /** The number of the facet with these corners around its rim; or -1 if there is none. */
  find(rim: readonly number[]): number {
    if (rim.length > 2 !== (this.kind === "facets")) return -1;
    const [corners, local, found] = this.sought;
    corners.set(rim);
    for (let k = 0; k < 4; k++) local[k] = k < rim.length ? k : -1;
    this.space.routines.numberEntities(0, 1, corners, 0, local, 1, this.heads, this.entries, 0, found);
    return found[0];
  }
}
