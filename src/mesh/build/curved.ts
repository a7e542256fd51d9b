// Which cells of a high order are truly curved.
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { gmshLattice } from "../../elements/gmsh-nodes.js";
import { geometryBasis } from "../../elements/lagrange.js";
import { determinant, jacobian, loadCell } from "../geometry.js";
import type { CellBlock } from "../mesh.js";

/** How far, as a share of a cell's size, a node may lie from its place in a straight cell. Gmsh's own noise is less. */
const STRAIGHT = 1e-11;
/** Nor may it lie farther than this share of the cell's thickness, or a very thin layer would change its shape. */
const STRAIGHT_IF_THIN = 1e-7;

class StraightnessTest {
  private readonly dim: number;
  private readonly corners: number;
  private readonly width: number;
  /** The corners' weights at each node of a straight cell. */
  private readonly weights: Float64Array;
  private readonly gradients: Float64Array;
  private readonly coordinates: Float64Array;
  private readonly matrix = new Float64Array(9);

  constructor(
    private readonly block: CellBlock,
    private readonly points: Float64Array,
  ) {
    const { type, geometryOrder: order } = block;
    const places = gmshLattice(type, order).map((node) => node.map((i) => i / order));
    this.dim = REFERENCE_CELLS[type].dim;
    this.corners = REFERENCE_CELLS[type].corners.length;
    this.width = places.length;
    this.weights = Float64Array.from(places.flatMap((place) => [...geometryBasis(type, 1, place).values]));
    this.gradients = geometryBasis(type, 1, REFERENCE_CELLS[type].centre).gradients;
    this.coordinates = new Float64Array(this.corners * this.dim);
  }

  isCurved(cell: number): boolean {
    const { dim, corners, width, weights, points } = this;
    const { nodes } = this.block;
    const at = cell * width;
    let size = 0;
    let reach = 0;
    for (let axis = 0; axis < dim; axis++) {
      const origin = points[nodes[at] * dim + axis];
      reach = Math.max(reach, Math.abs(origin));
      for (let c = 1; c < corners; c++) size = Math.max(size, Math.abs(points[nodes[at + c] * dim + axis] - origin));
    }
    const roundOff = 8 * Number.EPSILON * (reach + size);
    let widest = 0;
    for (let node = corners; node < width; node++) {
      for (let axis = 0; axis < dim; axis++) {
        const x = points[nodes[at + node] * dim + axis];
        let gap = 0;
        for (let c = 0; c < corners; c++) gap += weights[node * corners + c] * (points[nodes[at + c] * dim + axis] - x);
        if (Math.abs(gap) > widest) widest = Math.abs(gap);
      }
      if (widest > STRAIGHT * size + roundOff) return true;
    }
    return widest > roundOff && widest > STRAIGHT_IF_THIN * this.thickness(at, size) + roundOff;
  }

  private thickness(at: number, size: number): number {
    const { dim, coordinates, matrix } = this;
    loadCell(this.block.nodes.subarray(at), 0, this.points, dim, coordinates);
    jacobian(coordinates, this.gradients, dim, matrix);
    return Math.abs(determinant(matrix, dim)) / size ** (dim - 1);
  }
}

/** 1 for each cell that is curved, and 0 for each that is straight to round-off. */
export function findCurved(block: CellBlock, points: Float64Array): Uint8Array {
  const test = new StraightnessTest(block, points);
  const curved = new Uint8Array(block.count);
  for (let cell = 0; cell < block.count; cell++) if (test.isCurved(cell)) curved[cell] = 1;
  return curved;
}
