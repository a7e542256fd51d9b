import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { gmshLattice } from "../../elements/gmsh-nodes.js";
import { geometryBasis, type GeometryBasis } from "../../elements/lagrange.js";
import { blockOf } from "../build/blocks.js";
import { Snapper } from "../boundary/snap.js";
import { BoxTree } from "./box-tree.js";
import { cofactors, determinant, jacobian, loadCell, referenceCentre } from "../geometry.js";
import type { ConnectedBlock, Topology } from "../mesh.js";

export interface Location {
  readonly cell: number;
  /** Coordinates in the reference cell, whose corners are the cell's `vertices` in order. */
  readonly reference: number[];
}

/** How far outside its reference cell a point may lie, beyond what the round-off in its coordinates explains. */
const SLACK = 1e-10;
const ROUND_OFF = 8 * Number.EPSILON;
/** How far a curved cell may bulge beyond its nodes, as a share of its size. */
const BULGE = 0.25;
const MOST_STEPS = 30;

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

/** `geometryBasis` for a straight cell, without allocating. */
function straightBasis(type: CellType, at: Float64Array, { values, gradients }: GeometryBasis): void {
  const { dim, simplex, corners } = REFERENCE_CELLS[type];
  if (simplex) {
    // The gradients are constant, and already in place.
    values[0] = 1;
    for (let axis = 0; axis < dim; axis++) values[0] -= values[axis + 1] = at[axis];
    return;
  }
  for (let c = 0; c < corners.length; c++) {
    const corner = corners[c];
    const x = corner[0] ? at[0] : 1 - at[0];
    const y = corner[1] ? at[1] : 1 - at[1];
    const z = dim === 2 ? 1 : corner[2] ? at[2] : 1 - at[2];
    values[c] = x * y * z;
    gradients[c * dim] = (2 * corner[0] - 1) * y * z;
    gradients[c * dim + 1] = (2 * corner[1] - 1) * x * z;
    if (dim === 3) gradients[c * dim + 2] = (2 * corner[2] - 1) * x * y;
  }
}

/** Inverts the maps of one block's cells by Newton's method. */
class Inverter {
  private readonly dim: number;
  private readonly simplex: boolean;
  private readonly centre: number[];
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
    ({ dim: this.dim, simplex: this.simplex } = REFERENCE_CELLS[block.type]);
    this.centre = referenceCentre(block.type);
    this.straight = geometryBasis(block.type, 1, this.centre);
    this.coordinates = new Float64Array((block.nodes.length / block.count) * this.dim);
  }

  /** The point's reference coordinates, if it lies in the cell. */
  invert(cell: number, point: Float64Array, fromNearestNode: boolean): number[] | undefined {
    const { block, dim, coordinates, points, target, at } = this;
    loadCell(block.nodes, cell - block.first, points, dim, coordinates);
    const origin = block.nodes[((cell - block.first) * coordinates.length) / dim] * dim;
    for (let axis = 0; axis < dim; axis++) {
      target[axis] = point[axis] - points[origin + axis];
      at[axis] = this.centre[axis];
    }
    if (fromNearestNode) this.startAtNearestNode();
    const affine = this.simplex && block.geometryOrder === 1;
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
      if ((strays += strayed) > 2) return undefined;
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
        this.at[axis] = (0.95 * this.lattice[node][axis]) / block.geometryOrder + 0.05 * this.centre[axis];
      }
    }
  }

  /** Takes one step, and returns its length. */
  private step(): number {
    const { block, coordinates, dim, at, residual, matrix, cofactor } = this;
    if (block.geometryOrder === 1) straightBasis(block.type, at, this.straight);
    const { values, gradients } =
      block.geometryOrder === 1 ? this.straight : geometryBasis(block.type, block.geometryOrder, at);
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
    const { at, dim } = this;
    let sum = 0;
    for (let axis = 0; axis < dim; axis++) {
      if (!(at[axis] >= -slack && at[axis] <= 1 + slack)) return undefined;
      sum += Math.max(0, at[axis]);
    }
    if (this.simplex && sum > 1 + slack) return undefined;
    const shrink = this.simplex ? Math.max(1, sum) : 1;
    return this.centre.map((_, axis) => Math.min(1, Math.max(0, at[axis]) / shrink));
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
