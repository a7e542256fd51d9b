import { InputError } from "../base/errors.js";
import { REFERENCE_CELLS, type CellType } from "../elements/cells.js";
import { nodesPerCell } from "../elements/gmsh-nodes.js";
import { splitStraight } from "./blocks.js";
import { determinant, formatPoint, jacobian, loadCell, sampleGradients } from "./geometry.js";
import type { CellBlock, Mesh } from "./mesh.js";

/** Beyond these, the squares of volumes leave the range of a double. */
export const MAX_COORDINATE = 1e40;
export const MIN_LENGTH = 1e-40;

/** A hexahedron whose corner Jacobians differ by more than this factor may be tangled between its corners. */
const DISTORTED = 4;

export const CELL_WORDS: Readonly<Record<CellType, string>> = {
  tri: "triangle",
  quad: "quadrilateral",
  tet: "tetrahedron",
  hex: "hexahedron",
};

/** Corners, each followed by its neighbours in right-handed order. */
// prettier-ignore
const CORNER_FRAMES: Readonly<Record<CellType, readonly number[]>> = {
  tri: [0, 1, 2],
  quad: [0, 1, 3,  1, 2, 0,  2, 3, 1,  3, 0, 2],
  tet: [0, 1, 2, 3],
  hex: [0, 1, 3, 4,  1, 2, 0, 5,  2, 3, 1, 6,  3, 0, 2, 7,  4, 7, 5, 0,  5, 4, 6, 1,  6, 5, 7, 2,  7, 6, 4, 3],
};

type Fault = "collapsed" | "flat" | "tangled";

/** Judges the cells of one block by the least and greatest value of their Jacobian determinant. */
class CellJudge {
  private readonly dim: number;
  private readonly frames: Int32Array;
  private readonly edges: Int32Array;
  private readonly coordinates: Float64Array;
  private readonly matrix = new Float64Array(9);
  private samples: Float64Array[] | undefined;
  private least = 0.5;
  private greatest = 0.5;

  constructor(
    private readonly block: CellBlock,
    private readonly points: Float64Array,
  ) {
    const { dim, edges } = REFERENCE_CELLS[block.type];
    this.dim = dim;
    this.frames = Int32Array.from(CORNER_FRAMES[block.type]);
    this.edges = Int32Array.from(edges.flat());
    this.coordinates = new Float64Array(nodesPerCell(block.type, block.geometryOrder) * dim);
  }

  faultOf(cell: number): Fault | undefined {
    const { block, coordinates, dim, edges, points } = this;
    loadCell(block.nodes, cell, points, dim, coordinates);
    let longest = 0;
    let shortest = Infinity;
    for (let k = 0; k < edges.length; k += 2) {
      let length = 0;
      for (let axis = 0; axis < dim; axis++) {
        length += Math.abs(coordinates[edges[k] * dim + axis] - coordinates[edges[k + 1] * dim + axis]);
      }
      longest = Math.max(longest, length);
      shortest = Math.min(shortest, length);
    }
    const origin = block.nodes[(cell * coordinates.length) / dim] * dim;
    let reach = longest;
    for (let axis = 0; axis < dim; axis++) reach += Math.abs(points[origin + axis]);
    const blur = 4 * Number.EPSILON * reach + MIN_LENGTH;
    if (shortest <= blur) return "collapsed";

    if (block.geometryOrder === 1) this.measureCorners();
    if (block.geometryOrder > 1 || (block.type === "hex" && this.isDistorted())) this.measureSamples();
    const noise = blur * longest * (dim === 3 ? longest : 1);
    const size = Math.max(this.greatest, -this.least);
    if (size <= noise) return "flat";
    // A zero is allowed: Gmsh leaves straight angles in quadrilaterals, and no quadrature point lies on a corner.
    return Math.min(this.greatest, -this.least) > noise + 1e-9 * size ? "tangled" : undefined;
  }

  private isDistorted(): boolean {
    return DISTORTED * this.least < this.greatest && DISTORTED * this.greatest > this.least;
  }

  private measureCorners(): void {
    const { coordinates, dim, frames, matrix } = this;
    this.least = Infinity;
    this.greatest = -Infinity;
    for (let at = 0; at < frames.length; at += dim + 1) {
      const corner = frames[at] * dim;
      for (let j = 0; j < dim; j++) {
        const end = frames[at + 1 + j] * dim;
        for (let i = 0; i < dim; i++) matrix[3 * i + j] = coordinates[end + i] - coordinates[corner + i];
      }
      this.include(determinant(matrix, dim));
    }
  }

  private measureSamples(): void {
    this.samples ??= sampleGradients(this.block.type, this.block.geometryOrder);
    this.least = Infinity;
    this.greatest = -Infinity;
    for (const gradients of this.samples) {
      jacobian(this.coordinates, gradients, this.dim, this.matrix);
      this.include(determinant(this.matrix, this.dim));
    }
  }

  private include(value: number): void {
    this.least = Math.min(this.least, value);
    this.greatest = Math.max(this.greatest, value);
  }
}

function refusal(mesh: Mesh, block: CellBlock, cell: number, fault: Fault): InputError {
  const curved = block.geometryOrder > 1;
  const corner = block.nodes[cell * nodesPerCell(block.type, block.geometryOrder)];
  const kind = `${curved ? "curved " : ""}${CELL_WORDS[block.type]}`;
  const subject = `element ${block.ids[cell]}, a ${kind} at ${formatPoint(mesh.points, mesh.dim, corner)},`;
  const cause = {
    collapsed: "is flat: two of its corners coincide",
    flat: `is flat: it has no ${mesh.dim === 2 ? "area" : "volume"}`,
    tangled: "is tangled: its Jacobian changes sign",
  }[fault];
  const remedy = curved
    ? "mesh more finely there, or set Mesh.HighOrderOptimize = 2 in Gmsh"
    : "its corners are out of order, or it is not convex";
  return new InputError([
    { message: `${mesh.name}: ${subject} ${cause}`, help: fault === "tangled" ? remedy : undefined },
  ]);
}

/** Refuses a mesh with a flat or tangled cell. */
export function checkCells(mesh: Mesh): void {
  for (const block of mesh.blocks.flatMap((each) => splitStraight(each, mesh.points))) {
    const judge = new CellJudge(block, mesh.points);
    for (let cell = 0; cell < block.count; cell++) {
      const fault = judge.faultOf(cell);
      if (fault) throw refusal(mesh, block, cell, fault);
    }
  }
}
