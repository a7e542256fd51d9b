import { InputError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { CELL_TYPES, REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { MAX_CELLS, consecutiveIds } from "./blocks.js";
import type { Group, Mesh } from "../mesh.js";
import { MAX_COORDINATE, MIN_LENGTH } from "../inspect/validate.js";

const example = (type: CellType): string => `${type}:${REFERENCE_CELLS[type].dim === 2 ? "8x8" : "4x4x4"}`;

/** Reads a built-in mesh's name, such as `tri:8x8`. Anything that looks like a path gives `undefined`. */
export function parseBox(text: string): { type: CellType; counts: number[] } | undefined {
  const match = /^([a-z]{2,}):([^/\\]*)$/i.exec(text.trim());
  if (!match || /\.msh\d*$/i.test(text)) return undefined;
  const type = CELL_TYPES.find((name) => name === match[1].toLowerCase());
  const sizes = match[2].split(/[x×]/i).map((size) => size.trim());
  const wellFormed = sizes.every((size) => /^\d+$/.test(size));
  if (!type) {
    if (!wellFormed) return undefined;
    const hint = didYouMean(match[1], CELL_TYPES) || `; the cells are ${CELL_TYPES.join(", ")}`;
    throw new InputError(`mesh '${text}': unknown cell '${match[1]}'${hint}`);
  }
  if (!wellFormed) throw new InputError(`mesh '${text}': expected whole numbers of cells, as in ${example(type)}`);
  const counts = sizes.map(Number);
  checkCounts(type, counts, text);
  return { type, counts };
}

function checkCounts(type: CellType, counts: readonly number[], name: string): void {
  const { dim, boxCells } = REFERENCE_CELLS[type];
  if (counts.length !== dim) throw new InputError(`mesh '${name}': expected ${dim} counts, as in ${example(type)}`);
  const cells = counts.reduce((product, count) => product * count, boxCells.length);
  if (cells > MAX_CELLS) {
    throw new InputError(`mesh '${name}' is too large: it has ${cells} cells, and the limit is ${MAX_CELLS}`);
  }
  if (!counts.every((count) => Number.isInteger(count) && count >= 1)) {
    throw new InputError(`mesh '${name}': each count must be a whole number, at least 1`);
  }
}

function checkRange(range: readonly number[], counts: readonly number[], name: string): void {
  if (range.length !== 2 * counts.length) {
    const wanted = `${2 * counts.length} numbers, the low and high end of each axis`;
    throw new InputError(`the box of mesh '${name}' needs ${wanted}, but has ${range.length}`);
  }
  counts.forEach((count, axis) => {
    const [low, high] = range.slice(2 * axis);
    const reach = Math.max(Math.abs(low), Math.abs(high));
    const place = `the box of mesh '${name}' runs from ${low} to ${high} along ${"xyz"[axis]}`;
    if (!(reach <= MAX_COORDINATE)) throw new InputError(`${place}; the ends must be finite, within ${MAX_COORDINATE}`);
    if (low >= high) throw new InputError(`${place}; the low end must be below the high end`);
    if ((high - low) / count < Math.max(1e-13 * reach, MIN_LENGTH)) {
      throw new InputError(`${place}, which leaves its cells flat to round-off`);
    }
  });
}

/** A rectangle or block of equal cells. `range` holds the low and high end of each axis in turn. */
export function boxMesh(type: CellType, counts: readonly number[], range?: readonly number[]): Mesh {
  const name = `${type}:${counts.join("x")}`;
  checkCounts(type, counts, name);
  const ends = range ?? counts.flatMap(() => [0, 1]);
  checkRange(ends, counts, name);
  const strides = [1, counts[0] + 1, (counts[0] + 1) * (counts[1] + 1)];
  const offsetOf = (corner: number): number => strides.reduce((sum, step, k) => sum + step * ((corner >> k) & 1), 0);
  const { boxCells, corners } = REFERENCE_CELLS[type];
  const nodes = boxNodes(counts, strides, Int32Array.from(boxCells.flat(), offsetOf));
  const count = nodes.length / corners.length;
  const groups = ends.map((_, side): Group => {
    return { of: "facets", number: side + 1, name: "xyz"[side >> 1] + (side & 1 ? "max" : "min") };
  });
  return {
    name,
    dim: counts.length === 2 ? 2 : 3,
    points: boxPoints(counts, strides, ends),
    blocks: [{ type, geometryOrder: 1, count, nodes, label: new Int32Array(count), ids: consecutiveIds(count, 1) }],
    marked: boxSides(type, counts, strides, offsetOf),
    groups,
    labels: [[], ...groups.map((_, group) => [group])],
    plane: counts.length === 2 ? { axis: 2, offset: 0 } : undefined,
    warnings: [],
  };
}

function boxPoints(counts: readonly number[], strides: readonly number[], range: readonly number[]): Float64Array {
  const dim = counts.length;
  const total = counts.reduce((product, count) => product * (count + 1), 1);
  const points = new Float64Array(total * dim);
  counts.forEach((count, axis) => {
    const [low, high] = range.slice(2 * axis);
    for (let point = 0; point < total; point++) {
      const i = Math.floor(point / strides[axis]) % (count + 1);
      points[point * dim + axis] = i === count ? high : low + ((high - low) * i) / count;
    }
  });
  return points;
}

function boxNodes([nx, ny, nz = 1]: readonly number[], strides: readonly number[], offsets: Int32Array): Int32Array {
  const nodes = new Int32Array(nx * ny * nz * offsets.length);
  let at = 0;
  for (let k = 0; k < nz; k++) {
    for (let j = 0; j < ny; j++) {
      const row = j * strides[1] + k * strides[2];
      for (let i = 0; i < nx; i++) for (let c = 0; c < offsets.length; c++) nodes[at++] = row + i + offsets[c];
    }
  }
  return nodes;
}

function boxSides(
  type: CellType,
  counts: readonly number[],
  strides: readonly number[],
  offsetOf: (corner: number) => number,
): Mesh["marked"] {
  const corners: number[] = [];
  const label: number[] = [];
  const shape = REFERENCE_CELLS[type];
  const facets = shape.boxCells.flatMap((cell) => shape.facets.map((facet) => facet.map((c) => cell[c])));
  for (let side = 0; side < 2 * counts.length; side++) {
    const [axis, high] = [side >> 1, side & 1];
    const [u, v] = [0, 1, 2].filter((other) => other !== axis);
    const onSide = facets.filter((facet) => facet.every((corner) => ((corner >> axis) & 1) === high));
    // A marked quadrilateral lists its corners around the rim, as Gmsh does.
    const rims = onSide.map((f) => (f.length === 4 ? [f[0], f[1], f[3], f[2]] : f).map(offsetOf));
    for (let j = 0; j < (counts[v] ?? 1); j++) {
      for (let i = 0; i < counts[u]; i++) {
        const origin = high * (counts[axis] - 1) * strides[axis] + i * strides[u] + j * strides[v];
        for (const rim of rims) {
          for (let c = 0; c < 4; c++) corners.push(c < rim.length ? origin + rim[c] : -1);
          label.push(side + 1);
        }
      }
    }
  }
  return { corners: Int32Array.from(corners), label: Int32Array.from(label) };
}
