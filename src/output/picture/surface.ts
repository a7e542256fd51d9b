// What can be seen of a solution, as flat triangles: the cells in 2D; in 3D the boundary, and three cuts.
import { range, sum } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { frameOf } from "../../elements/spaces.js";
import type { ConnectedBlock, Topology } from "../../mesh/mesh.js";
import type { Solution } from "../../runtime/results/solution.js";
import type { SolvedField } from "../../runtime/results/solved-field.js";
import { cellFields, fieldSampler, ownCells, type Points, positionSampler, type Sampler } from "../sampler.js";

/** Like faces: cells of one block, or the same facet of each. */
interface Sheet {
  readonly block: ConnectedBlock;
  readonly cells: Int32Array;
  readonly views: readonly number[];
  /** Whether the face is a triangle, and not a quadrilateral. */
  readonly triangular: boolean;
  /** The face's origin and the ends of its axes, in the reference cell. */
  readonly frame: Points;
}

export interface Surface {
  /** Three vertices for each triangle. Faces share none, so that fields may jump between them. */
  readonly corners: Uint32Array;
  /** Each triangle's cell. */
  readonly cells: Int32Array;
  /** For each triangle, the views that show it: bit 0 is the whole mesh, and bit 1 + a the mesh cut across axis a. */
  readonly views: Uint8Array;
  /** `dim` coordinates for each vertex. */
  readonly positions: Float64Array;
  /** A field's components at each vertex. */
  sample(field: SolvedField): Float64Array;
}

/** For each cell, the views that keep it. A cut takes away the cells whose centres lie past the middle. */
function viewsOfCells({ topology, fields }: Solution): Uint8Array {
  const { cellCount, centres, lower, upper } = topology;
  const views = new Uint8Array(cellCount);
  for (let cell = 0; cell < cellCount; cell++) {
    if (!fields[0].has(cell)) continue;
    views[cell] = 1;
    for (let axis = 0; axis < 3; axis++) {
      const share = (centres[3 * cell + axis] - lower[axis]) / (upper[axis] - lower[axis]);
      if (share < 0.5 + 1e-9) views[cell] |= 2 << axis;
    }
  }
  return views;
}

function facetSheets({ facetCells }: Topology, block: ConnectedBlock, kept: Uint8Array): Sheet[] {
  const { facets } = REFERENCE_CELLS[block.type];
  return facets.map((corners, local) => {
    const [cells, views]: number[][] = [[], []];
    for (let cell = block.first; cell < block.first + block.count; cell++) {
      const facet = block.facets[(cell - block.first) * facets.length + local];
      const other = facetCells[2 * facet] + facetCells[2 * facet + 1] - cell;
      const exposed = kept[cell] & ~(other < 0 ? 0 : kept[other]);
      if (exposed === 0) continue;
      cells.push(cell);
      views.push(exposed);
    }
    return {
      block,
      cells: Int32Array.from(cells),
      views,
      triangular: corners.length === 3,
      frame: frameOf(block.type, corners, 2),
    };
  });
}

function sheetsOf(solution: Solution): Sheet[] {
  const { topology } = solution;
  if (topology.dim === 3) {
    const kept = viewsOfCells(solution);
    return topology.blocks.flatMap((block) => facetSheets(topology, block, kept));
  }
  // prettier-ignore
  const frame = [[0, 0], [1, 0], [0, 1]];
  return topology.blocks.map((block) => {
    const cells = ownCells(solution, block);
    const triangular = REFERENCE_CELLS[block.type].corners.length === 3;
    return { block, cells, views: new Array<number>(cells.length).fill(1), triangular, frame };
  });
}

/** One face cut into `n` strips each way: its points in the reference cell, and the corners of its triangles. */
function subdivide({ triangular, frame: [origin, u, v] }: Sheet, n: number): { points: number[][]; corners: number[] } {
  const points: number[][] = [];
  const corners: number[] = [];
  for (let j = 0; j <= n; j++) {
    const width = triangular ? n + 1 - j : n + 1;
    for (let i = 0; i < width; i++) {
      const at = points.length;
      points.push(origin.map((x, k) => (x * (n - i - j) + u[k] * i + v[k] * j) / n));
      if (j === n || i === width - 1) continue;
      corners.push(at, at + 1, at + width);
      if (!triangular || i < width - 2) corners.push(at + 1, at + width + 1, at + width);
    }
  }
  return { points, corners };
}

/** Faces are divided as finely as their order deserves and `budget` triangles allow, but none is left out. */
export function surfaceOf(solution: Solution, budget: number): Surface {
  const sheets = sheetsOf(solution).filter(({ cells }) => cells.length > 0);
  const undivided = sum(sheets.map(({ triangular, cells }) => cells.length * (triangular ? 1 : 2)));
  const affordable = Math.max(1, Math.floor(Math.sqrt(budget / undivided)));
  const degrees = cellFields(solution).map(({ degree }) => degree);
  const divided = sheets.map((sheet) => {
    const order = Math.max(sheet.block.geometryOrder, ...degrees);
    const flat = order === 1 && REFERENCE_CELLS[sheet.block.type].affine;
    return { sheet, ...subdivide(sheet, flat ? 1 : Math.min(affordable, 8 * order)) };
  });

  const count = sum(divided.map(({ sheet, corners }) => (sheet.cells.length * corners.length) / 3));
  const [corners, cells, views] = [new Uint32Array(3 * count), new Int32Array(count), new Uint8Array(count)];
  let [vertex, triangle] = [0, 0];
  for (const { sheet, points, corners: pattern } of divided) {
    for (let face = 0; face < sheet.cells.length; face++, vertex += points.length) {
      for (let k = 0; k < pattern.length; k += 3, triangle++) {
        for (let c = 0; c < 3; c++) corners[3 * triangle + c] = vertex + pattern[k + c];
        cells[triangle] = sheet.cells[face];
        views[triangle] = sheet.views[face];
      }
    }
  }
  const gather = (components: number, samplerFor: (block: ConnectedBlock, points: Points) => Sampler): Float64Array => {
    const out = new Float64Array(vertex * components);
    let at = 0;
    for (const { sheet, points } of divided) {
      out.set(samplerFor(sheet.block, points)(sheet.cells), at);
      at += sheet.cells.length * points.length * components;
    }
    return out;
  };
  return {
    corners,
    cells,
    views,
    positions: gather(solution.topology.dim, (block, points) => positionSampler(solution.topology, block, points)),
    sample: (field) => gather(field.components, (block, points) => fieldSampler(field, block.type, points)),
  };
}

/** The box around the vertices. Curved cells may bulge past the mesh's nodes. */
export function boundsOf(positions: Float64Array, dim: number): { lower: number[]; sizes: number[] } {
  const [lower, upper] = [range(dim).fill(Infinity), range(dim).fill(-Infinity)];
  for (let at = 0; at < positions.length; at += dim) {
    for (let axis = 0; axis < dim; axis++) {
      lower[axis] = Math.min(lower[axis], positions[at + axis]);
      upper[axis] = Math.max(upper[axis], positions[at + axis]);
    }
  }
  return { lower, sizes: upper.map((x, axis) => x - lower[axis]) };
}
