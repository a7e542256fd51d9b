import { InputError } from "../../base/errors.js";
import { bisect } from "./bisect.js";
import type { Partition, Topology } from "../mesh.js";
import { pieces } from "./pieces.js";

export { pieces };

/**
 * Divides the cells into patches: that many, balanced and connected; equal boxes, so many along each axis; one for
 * each combination of cell groups; or one for each cell.
 */
export function partition(topology: Topology, spec: number | readonly number[] | "regions" | "cells"): Partition {
  if (spec === "regions") return byRegions(topology);
  if (spec === "cells") return byCount(topology, topology.cellCount);
  return typeof spec === "number" ? byCount(topology, spec) : byBoxes(topology, spec);
}

/** One part for each distinct key, numbered as they first appear. */
function byKeys(keys: Int32Array | Float64Array): Partition {
  const partOf = new Int32Array(keys.length);
  const parts = new Map<number, number>();
  for (let cell = 0; cell < keys.length; cell++) {
    const key = keys[cell];
    if (cell > 0 && key === keys[cell - 1]) partOf[cell] = partOf[cell - 1];
    else parts.set(key, (partOf[cell] = parts.get(key) ?? parts.size));
  }
  return { count: parts.size, partOf };
}

function byRegions({ mesh, blocks, cellCount }: Topology): Partition {
  if (!mesh.groups.some((group) => group.of === "cells")) {
    const help = "give a number of patches, such as 16, or boxes, such as 4x4";
    throw new InputError([{ message: `patches cannot follow regions: ${mesh.name} has no groups of cells`, help }]);
  }
  const labels = new Int32Array(cellCount);
  for (const { label, first } of blocks) labels.set(label, first);
  return byKeys(labels);
}

function byBoxes({ dim, centres, cellCount, lower, upper }: Topology, counts: readonly number[]): Partition {
  const fault = (cause: string): InputError => new InputError(`patches '${counts.join("x")}': ${cause}`);
  if (counts.length !== dim) throw fault(`a ${dim}D mesh needs ${dim} counts, as in ${dim === 2 ? "4x4" : "2x2x2"}`);
  if (!counts.every((count) => Number.isInteger(count) && count >= 1)) {
    throw fault("each count must be a whole number, at least 1");
  }
  if (!Number.isSafeInteger(counts.reduce((product, count) => product * count))) throw fault("too many boxes");
  const boxes = new Float64Array(cellCount);
  counts.forEach((count, axis) => {
    const low = lower[axis];
    const scale = count / (upper[axis] - low);
    for (let cell = 0; cell < cellCount; cell++) {
      // The nudge sends a centre on the border of two boxes to the upper one, whatever the round-off.
      const box = Math.floor((centres[cell * dim + axis] - low) * scale + 1e-10);
      boxes[cell] = boxes[cell] * count + Math.max(0, Math.min(count - 1, box));
    }
  });
  return byKeys(boxes);
}

function byCount(topology: Topology, count: number): Partition {
  const { cellCount } = topology;
  if (!Number.isInteger(count) || count < 1) {
    throw new InputError(`the number of patches must be a whole number, at least 1, not ${count}`);
  }
  if (count > cellCount) {
    throw new InputError(`cannot make ${count} patches from the ${cellCount} cells of ${topology.mesh.name}`);
  }
  if (count === 1) return { count, partOf: new Int32Array(cellCount) };
  if (count === cellCount) return { count, partOf: new Int32Array(cellCount).map((_, cell) => cell) };

  const { count: pieceCount, partOf: pieceOf } = pieces(topology, "facets");
  const sizes = new Int32Array(pieceCount);
  if (pieceCount === 1) sizes[0] = cellCount;
  else for (let cell = 0; cell < cellCount; cell++) sizes[pieceOf[cell]]++;
  if (count <= pieceCount) {
    const partOfPiece = bundlePieces(sizes, cellCount, count);
    return { count, partOf: pieceOf.map((piece) => partOfPiece[piece]) };
  }
  return { count, partOf: bisect(topology, pieceOf, shareOut(sizes, cellCount, count), count) };
}

/** With fewer patches than pieces, each patch takes a run of whole pieces. */
function bundlePieces(sizes: Int32Array, cellCount: number, count: number): Int32Array {
  let [part, held, left] = [0, 0, cellCount];
  return sizes.map((size, piece) => {
    const full = held + size / 2 > left / (count - part) || sizes.length - piece < count - part;
    if (held > 0 && full && part < count - 1) [part, held, left] = [part + 1, 0, left - held];
    held += size;
    return part;
  });
}

/** How many patches each piece gets: at least one, and the rest where the patches are largest. */
function shareOut(sizes: Int32Array, cellCount: number, count: number): Int32Array {
  const shares = sizes.map((size) => Math.max(1, Math.floor((size * (count - sizes.length)) / cellCount)));
  for (let left = count - shares.reduce((sum, share) => sum + share); left > 0; left--) {
    let fullest = 0;
    for (let piece = 1; piece < sizes.length; piece++) {
      if (sizes[piece] * shares[fullest] > sizes[fullest] * shares[piece]) fullest = piece;
    }
    shares[fullest]++;
  }
  return shares;
}
