import { InputError } from "../../base/errors.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { nodesPerCell } from "../../elements/gmsh-nodes.js";
import type { ReferenceCell } from "../../elements/shape.js";
import { splitStraight } from "../build/blocks.js";
import {
  determinant,
  edgeDirections,
  formatPoint,
  hasLinearJacobian,
  jacobian,
  loadCell,
  samplesOf,
} from "../geometry.js";
import type { CellBlock, Mesh } from "../mesh.js";

/** Beyond these, the squares of volumes leave the range of a double. */
export const MAX_COORDINATE = 1e40;
export const MIN_LENGTH = 1e-40;

/** A Jacobian that falls below this share of its greatest value at some sample may change sign between samples. */
const SUSPECT = 0.2;
/** A cell may have several weak spots. Searches start from this many, this far apart in the reference cell. */
const MOST_SEARCHES = 4;
const APART = 0.3;

type Fault = "collapsed" | "flat" | "tangled";

/** Judges the cells of one block by the least and greatest value of their Jacobian determinant. */
class CellJudge {
  private readonly shape: ReferenceCell;
  private readonly dim: number;
  private readonly corners: number;
  private readonly ends: Int32Array;
  /** Where the second and the third axis start in `edges`. */
  private readonly second: number;
  private readonly third: number;
  /** The current cell's `axisEdges`, three components each. */
  private readonly edges: Float64Array;
  private readonly coordinates: Float64Array;
  private readonly matrix = new Float64Array(9);
  private samples: ReturnType<typeof samplesOf> | undefined;
  /** The size of the determinant at each sample. */
  private sizes: Float64Array | undefined;
  /** Both ways along each edge of the reference cell, so that a search can follow any edge or face. */
  private readonly moves: number[][];
  private readonly range = new Float64Array(2);

  constructor(
    private readonly block: CellBlock,
    private readonly points: Float64Array,
  ) {
    const shape = REFERENCE_CELLS[block.type];
    this.shape = shape;
    this.dim = shape.dim;
    this.corners = shape.corners.length;
    this.moves = edgeDirections(shape).flatMap((direction) => [direction, direction.map((x) => -x)]);
    this.ends = Int32Array.from(shape.axisEdges.flat());
    this.second = 3 * (shape.axisEdges[0].length >> 1);
    this.third = this.second + 3 * (shape.axisEdges[1].length >> 1);
    this.edges = new Float64Array(1.5 * this.ends.length);
    this.coordinates = new Float64Array(nodesPerCell(block.type, block.geometryOrder) * this.dim);
  }

  faultOf(cell: number): Fault | undefined {
    const { block, dim, ends, edges, points, range } = this;
    const { nodes } = block;
    const at = cell * ((this.coordinates.length / dim) | 0);
    let longest = 0;
    let shortest = Infinity;
    for (let k = 0, i = 0; k < ends.length; k += 2, i += 3) {
      const from = nodes[at + ends[k]] * dim;
      const to = nodes[at + ends[k + 1]] * dim;
      let length = 0;
      for (let axis = 0; axis < dim; axis++) {
        edges[i + axis] = points[to + axis] - points[from + axis];
        length += Math.abs(edges[i + axis]);
      }
      longest = Math.max(longest, length);
      shortest = Math.min(shortest, length);
    }
    let reach = longest;
    for (let axis = 0; axis < dim; axis++) reach += Math.abs(points[nodes[at] * dim + axis]);
    const blur = 4 * Number.EPSILON * reach + MIN_LENGTH;
    if (shortest <= blur || hasRepeat(nodes, at, this.corners)) return "collapsed";

    if (block.geometryOrder === 1) this.boundByEdges();
    if (block.geometryOrder > 1 || (range[0] <= 0 && range[1] >= 0 && !hasLinearJacobian(this.shape)))
      this.sample(cell);
    const noise = blur * longest * (dim === 3 ? longest : 1);
    const size = Math.max(range[1], -range[0]);
    if (size <= noise) return "flat";
    // A zero is allowed: Gmsh leaves straight angles in quadrilaterals, and no quadrature point lies on a corner.
    return Math.min(range[1], -range[0]) > noise + 1e-9 * size ? "tangled" : undefined;
  }

  /** The determinants of all choices of one edge for each axis bound the cell's own; exactly, if that is linear. */
  private boundByEdges(): void {
    const { dim, edges: e, range, second, third } = this;
    let least = Infinity;
    let greatest = -Infinity;
    for (let a = 0; a < second; a += 3) {
      for (let b = second; b < third; b += 3) {
        const x = e[a + 1] * e[b + 2] - e[a + 2] * e[b + 1];
        const y = e[a + 2] * e[b] - e[a] * e[b + 2];
        const z = e[a] * e[b + 1] - e[a + 1] * e[b];
        for (let c = third; c === third || c < e.length; c += 3) {
          const volume = dim === 2 ? z : x * e[c] + y * e[c + 1] + z * e[c + 2];
          least = volume < least ? volume : least;
          greatest = volume > greatest ? volume : greatest;
        }
      }
    }
    range[0] = least;
    range[1] = greatest;
  }

  /** The determinant where the shape functions have these gradients. Widens `range` to hold it. */
  private determinantAt(gradients: Float64Array): number {
    jacobian(this.coordinates, gradients, this.dim, this.matrix);
    const value = determinant(this.matrix, this.dim);
    this.range[0] = Math.min(this.range[0], value);
    this.range[1] = Math.max(this.range[1], value);
    return value;
  }

  private sample(cell: number): void {
    const { block, range } = this;
    const samples = (this.samples ??= samplesOf(block.type, block.geometryOrder));
    const sizes = (this.sizes ??= new Float64Array(samples.length));
    loadCell(block.nodes, cell, this.points, this.dim, this.coordinates);
    range[0] = Infinity;
    range[1] = -Infinity;
    for (let i = 0; i < samples.length; i++) sizes[i] = Math.abs(this.determinantAt(samples[i].gradients));
    const limit = SUSPECT * Math.max(range[1], -range[0]);
    const starts: number[][] = [];
    while (starts.length < MOST_SEARCHES) {
      let weakest = 0;
      for (let i = 1; i < samples.length; i++) if (sizes[i] < sizes[weakest]) weakest = i;
      if (!(sizes[weakest] < limit)) return;
      const { point } = samples[weakest];
      if (starts.every((start) => start.some((x, axis) => Math.abs(x - point[axis]) > APART))) {
        starts.push(point);
        this.descend(point, sizes[weakest]);
      }
      sizes[weakest] = Infinity;
    }
  }

  /** Looks for a change of sign by walking downhill from `start`, with ever shorter steps. */
  private descend(start: readonly number[], size: number): void {
    const { shape, block } = this;
    const sign = Math.sign(this.range[0] + this.range[1]);
    let [point, least] = [start, size];
    for (let step = 1 / 8; step > 1e-3; step *= 0.6) {
      for (const move of this.moves) {
        const next = point.map((x, axis) => x + step * move[axis]);
        if (Math.min(...next) < 0 || shape.overhang(next) > 4 * Number.EPSILON) continue;
        const value = sign * this.determinantAt(shape.geometry(block.geometryOrder, next).gradients);
        if (value < least) [point, least] = [next, value];
      }
    }
  }
}

function hasRepeat(nodes: Int32Array, at: number, corners: number): boolean {
  for (let i = at + 1; i < at + corners; i++) for (let j = at; j < i; j++) if (nodes[i] === nodes[j]) return true;
  return false;
}

function refusal(mesh: Mesh, block: CellBlock, cell: number, fault: Fault): InputError {
  const curved = block.geometryOrder > 1;
  const corner = block.nodes[cell * nodesPerCell(block.type, block.geometryOrder)];
  const kind = `${curved ? "curved " : ""}${REFERENCE_CELLS[block.type].noun}`;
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
