import { REFERENCE_CELLS } from "../../elements/cells.js";
import { gmshLattice } from "../../elements/gmsh-nodes.js";
import type { GeometryBasis, ReferenceShape } from "../../elements/shape.js";
import { blockOf } from "../build/blocks.js";
import { Snapper } from "../boundary/snap.js";
import { BoxTree } from "./box-tree.js";
import { cofactors, determinant, jacobian, loadCell } from "../geometry.js";
import type { ConnectedBlock, Location, Topology } from "../mesh.js";

/** How far outside its reference cell a point may lie, beyond what the round-off in its coordinates explains. */
const SLACK = 1e-10;
const ROUND_OFF = 8 * Number.EPSILON;
/** How far a curved cell may bulge beyond its nodes, as a share of its size. */
const BULGE = 0.25;
const MOST_STEPS = 30;
/** A search that lands far outside the cell more often than this is for a point that is not in it. */
const MOST_STRAYS = 2;

function fillBoxes(block: ConnectedBlock, points: Float64Array, dim: number, boxes: Float64Array): void {
  const { nodes, first, count } = block;
  const width = nodes.length / count;
  const margin = block.geometryOrder > 1 ? BULGE : 4 * SLACK;
  for (let cell = 0; cell < count; cell++) {
    const box = 2 * dim * (first + cell);
    let padding = 0;
    for (let axis = 0; axis < dim; axis++) {
      let low = Infinity;
      let high = -Infinity;
      for (let k = cell * width; k < (cell + 1) * width; k++) {
        const x = points[nodes[k] * dim + axis];
        low = x < low ? x : low;
        high = x > high ? x : high;
      }
      boxes[box + 2 * axis] = low;
      boxes[box + 2 * axis + 1] = high;
      padding = Math.max(padding, margin * (high - low) + 4 * ROUND_OFF * Math.abs(low));
    }
    for (let k = 0; k < 2 * dim; k++) boxes[box + k] += k & 1 ? padding : -padding;
  }
}

/** Inverts the maps of one block's cells by Newton's method. */
class Inverter {
  private readonly dim: number;
  private readonly shape: ReferenceShape;
  private readonly straight: GeometryBasis;
  private readonly coordinates: Float64Array;
  private readonly matrix = new Float64Array(9);
  private readonly cofactor = new Float64Array(9);
  private readonly target = new Float64Array(3);
  private readonly residual = new Float64Array(3);
  private readonly at = new Float64Array(3);
  private lattice: number[][] | undefined;

  constructor(
    private readonly block: ConnectedBlock,
    private readonly points: Float64Array,
  ) {
    this.shape = REFERENCE_CELLS[block.type];
    this.dim = this.shape.dim;
    this.straight = this.shape.geometry(1, this.shape.centre);
    this.coordinates = new Float64Array((block.nodes.length / block.count) * this.dim);
  }

  /** The point's reference coordinates, if it lies in the cell. */
  invert(cell: number, point: Float64Array, fromNearestNode: boolean): number[] | undefined {
    const { block, dim, coordinates, points, target, at } = this;
    loadCell(block.nodes, cell - block.first, points, dim, coordinates);
    const origin = block.nodes[((cell - block.first) * coordinates.length) / dim] * dim;
    for (let axis = 0; axis < dim; axis++) {
      target[axis] = point[axis] - points[origin + axis];
      at[axis] = this.shape.centre[axis];
    }
    if (fromNearestNode) this.startAtNearestNode();
    const affine = this.shape.affine && block.geometryOrder === 1;
    for (let steps = 0, strays = 0; steps < MOST_STEPS; steps++) {
      const moved = this.step();
      if (affine || moved < 1e-12) return this.inside(SLACK + this.blur(point));
      if (!(moved < Infinity)) break;
      // Far outside the cell its map means nothing, and may have other solutions.
      let strayed = 0;
      for (let axis = 0; axis < dim; axis++) {
        strayed |= +(Math.abs(at[axis] - 0.5) > 0.75);
        at[axis] = Math.max(-0.25, Math.min(1.25, at[axis]));
      }
      strays += strayed;
      if (strays > MOST_STRAYS) return undefined;
    }
    return this.hasConverged() ? this.inside(SLACK + this.blur(point)) : undefined;
  }

  /** Whether the last residual was round-off. In a thin cell the steps that it causes are not small. */
  private hasConverged(): boolean {
    const size = this.coordinates.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
    return this.residual.every((x) => Math.abs(x) <= 1e-13 * size);
  }

  private startAtNearestNode(): void {
    const { block, coordinates, dim, target } = this;
    this.lattice ??= gmshLattice(block.type, block.geometryOrder);
    let least = Infinity;
    for (let node = 0; node < this.lattice.length; node++) {
      let distance = 0;
      for (let axis = 0; axis < dim; axis++) distance += (coordinates[node * dim + axis] - target[axis]) ** 2;
      if (distance >= least) continue;
      least = distance;
      // A little inside, since the Jacobian may vanish at a corner.
      for (let axis = 0; axis < dim; axis++) {
        this.at[axis] = (0.95 * this.lattice[node][axis]) / block.geometryOrder + 0.05 * this.shape.centre[axis];
      }
    }
  }

  /** Takes one step, and returns its length. */
  private step(): number {
    const { block, coordinates, dim, at, residual, matrix, cofactor } = this;
    if (block.geometryOrder === 1) this.shape.moveStraightGeometry(at, this.straight);
    const { values, gradients } =
      block.geometryOrder === 1 ? this.straight : this.shape.geometry(block.geometryOrder, at);
    let miss = 0;
    for (let axis = 0; axis < dim; axis++) {
      let x = this.target[axis];
      for (let node = 0; node < values.length; node++) x -= values[node] * coordinates[node * dim + axis];
      residual[axis] = x;
      miss += Math.abs(x);
    }
    jacobian(coordinates, gradients, dim, matrix);
    cofactors(matrix, dim, cofactor);
    if (miss === 0) return 0;
    const volume = determinant(matrix, dim);
    let moved = 0;
    for (let j = 0; j < dim; j++) {
      let change = 0;
      for (let i = 0; i < dim; i++) change += (cofactor[3 * i + j] * residual[i]) / volume;
      at[j] += change;
      moved += Math.abs(change);
    }
    return moved;
  }

  /** How far the round-off in a point's coordinates can move its reference coordinates. */
  private blur(point: Float64Array): number {
    const { dim, cofactor } = this;
    let sum = 0;
    for (let i = 0; i < dim; i++) {
      const error = ROUND_OFF * (Math.abs(point[i]) + Math.abs(this.target[i]));
      for (let j = 0; j < dim; j++) sum += error * Math.abs(cofactor[3 * i + j]);
    }
    return sum === 0 ? 0 : Math.min(1e-2, sum / Math.abs(determinant(this.matrix, dim)));
  }

  private inside(slack: number): number[] | undefined {
    const { at, dim, shape } = this;
    for (let axis = 0; axis < dim; axis++) {
      if (!(at[axis] >= -slack)) return undefined;
      at[axis] = Math.max(0, at[axis]);
    }
    return shape.overhang(at) <= slack ? shape.clamp(shape.centre.map((_, axis) => at[axis])) : undefined;
  }
}

/** Finds the cell that holds a point. */
export class Locator {
  private readonly inverters: Map<ConnectedBlock, Inverter>;
  private readonly point = new Float64Array(3);
  private tree: BoxTree | undefined;
  private snapper: Snapper | undefined;

  constructor(private readonly topology: Topology) {
    this.inverters = new Map(topology.blocks.map((block) => [block, new Inverter(block, topology.points)]));
  }

  /**
   * `hint` is a cell to try first. Without one, a point that several cells share goes to the first of them. A point on
   * the boundary, to round-off, is inside. One that misses a curved boundary by no more than the cells do is moved to it.
   */
  find(point: ArrayLike<number>, hint?: number): Location | undefined {
    const { dim, cellCount } = this.topology;
    for (let axis = 0; axis < dim; axis++) this.point[axis] = point[axis];
    const hinted = hint !== undefined && hint >= 0 && hint < cellCount ? this.tryCell(hint, false) : undefined;
    if (hinted) return hinted;
    const tree = (this.tree ??= this.buildTree());
    const count = tree.search(this.point);
    for (let i = 0; i < 2 * count; i++) {
      // From the centre of a much distorted cell Newton's method can go astray, so a second round starts nearer.
      const found = this.tryCell(tree.hits[i % count], i >= count);
      if (found) return found;
    }
    this.snapper ??= new Snapper(this.topology);
    return this.snapper.snap(this.point);
  }

  private tryCell(cell: number, fromNearestNode: boolean): Location | undefined {
    const inverter = this.inverters.get(blockOf(this.topology.blocks, cell))!;
    const reference = inverter.invert(cell, this.point, fromNearestNode);
    return reference && { cell, reference };
  }

  private buildTree(): BoxTree {
    const { blocks, cellCount, dim, points } = this.topology;
    const boxes = new Float64Array(2 * dim * cellCount);
    for (const block of blocks) fillBoxes(block, points, dim, boxes);
    return new BoxTree(boxes, dim);
  }
}
