import { InputError } from "../../base/errors.js";
import { REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { gmshLattice, nodePoints, nodesPerCell } from "../../elements/gmsh-nodes.js";
import { geometryBasis } from "../../elements/lagrange.js";
import type { Lists, ReferenceShape } from "../../elements/shape.js";
import { MAX_CELLS } from "./blocks.js";
import { RIM } from "../topology/facets.js";
import type { CellBlock, ConnectedBlock, Mesh, Topology } from "../mesh.js";
import { connect } from "../topology/topology.js";

// The corners of a cell's children are the nodes of the same cell at order 2, and are numbered as Gmsh numbers those.

/** Another way to cut a cell must be shorter by this share, so that round-off does not decide between equals. */
const CLEARLY_SHORTER = 1e-9;

/** The ways to cut a cell into children. */
function cutsOf(type: CellType): Lists[] {
  const { corners, innerChildren } = REFERENCE_CELLS[type];
  const lattice = gmshLattice(type, 2).map(String);
  const atCorners = corners.map((a) => corners.map((b) => lattice.indexOf(String(a.map((x, k) => x + b[k])))));
  return innerChildren.map((inner) => [...atCorners, ...inner]);
}

/** The new points inside a face or a cell. */
function middlesIn(shape: ReferenceShape): number {
  return shape.innerNodes(2).length;
}

/** For each node at order 2, the corners of the edge, face or cell that it is the middle of. */
function supportsOf(type: CellType): number[][] {
  return nodePoints(type, 2).map((point) => {
    const { values } = geometryBasis(type, 1, point);
    return [...values.keys()].filter((corner) => values[corner] > 0);
  });
}

/** The weights of a parent's nodes at each node of a child that is not a corner. */
function childWeights(type: CellType, order: number, child: readonly number[]): Float64Array[] {
  const halves = gmshLattice(type, 2);
  const inner = nodePoints(type, order).slice(child.length);
  return inner.map((point) => {
    const { values } = geometryBasis(type, 1, point);
    const place = point.map((_, axis) => child.reduce((sum, half, c) => sum + (values[c] * halves[half][axis]) / 2, 0));
    return geometryBasis(type, order, place).values;
  });
}

/** For each facet of a cell, the rims of the children's facets that lie on it. */
function childFacets(type: CellType): number[][][] {
  const { facets } = REFERENCE_CELLS[type];
  const supports = supportsOf(type);
  const rims = cutsOf(type)[0].flatMap((child) =>
    facets.map((f) => f.map((_, k) => child[f[f.length === 4 ? RIM[k] : k]])),
  );
  return facets.map((facet) =>
    rims.filter((rim) => rim.every((half) => supports[half].every((c) => facet.includes(c)))),
  );
}

/** The new points are the old vertices, the middles of edges, and then all others as they are met. */
class Refiner {
  readonly marked = { corners: [] as number[], label: [] as number[] };
  readonly points: Float64Array;
  pointCount: number;
  private readonly faceMiddles: Int32Array;

  constructor(private readonly topology: Topology) {
    const { blocks, dim, vertexCount, edgeCount, facetCount } = topology;
    this.pointCount = vertexCount + edgeCount;
    const hasFaceMiddles = dim === 3 && blocks.some(({ type }) => REFERENCE_CELLS[type].facetShapes.some(middlesIn));
    this.faceMiddles = new Int32Array(hasFaceMiddles ? facetCount : 0);
    const own = blocks.map(({ type, geometryOrder, count }) => {
      const inner = nodesPerCell(type, geometryOrder) - nodesPerCell(type, 1);
      return count * (2 ** dim * inner + middlesIn(REFERENCE_CELLS[type]));
    });
    this.points = new Float64Array(dim * own.reduce((sum, n) => sum + n, this.pointCount + this.faceMiddles.length));
    this.points.set(topology.points.subarray(0, vertexCount * dim));
  }

  refineBlock(block: ConnectedBlock): CellBlock {
    const { type, geometryOrder } = block;
    const { dim, corners, edges, facets, innerChildren } = REFERENCE_CELLS[type];
    const supports = supportsOf(type);
    const among = (lists: readonly (readonly number[])[]): number[] =>
      supports.map((support) => lists.findIndex((list) => String(list.toSorted()) === String(support)));
    const [edgeOf, faceOf] = [among(edges), among(facets)];
    const middleWeights = nodePoints(type, 2).map((point) => geometryBasis(type, geometryOrder, point).values);
    const cuts = cutsOf(type);
    const innerWeights = cuts.map((cut) => cut.map((child) => childWeights(type, geometryOrder, child)));
    const rims = childFacets(type);

    const count = block.count * 2 ** dim;
    const nodes = new Int32Array(block.nodes.length * 2 ** dim);
    const [label, ids] = [new Int32Array(count), new Float64Array(count)];
    const halves = new Int32Array(supports.length);
    for (let cell = 0, child = 0, at = 0; cell < block.count; cell++) {
      for (let k = 0; k < corners.length; k++) halves[k] = block.vertices[cell * corners.length + k];
      for (let k = corners.length; k < halves.length; k++) {
        if (edgeOf[k] >= 0) halves[k] = this.topology.vertexCount + block.edges[cell * edges.length + edgeOf[k]];
        else if (faceOf[k] < 0) halves[k] = this.pointCount++;
        else halves[k] = this.middleOf(block.facets[cell * facets.length + faceOf[k]]);
        this.place(halves[k], block, cell, middleWeights[k]);
      }
      const way = cuts.length > 1 ? this.shortestWay(innerChildren, halves) : 0;
      for (let c = 0; c < cuts[way].length; c++, child++) {
        for (const half of cuts[way][c]) nodes[at++] = halves[half];
        for (const weights of innerWeights[way][c]) {
          const point = this.pointCount++;
          nodes[at++] = point;
          this.place(point, block, cell, weights);
        }
        label[child] = block.label[cell];
        ids[child] = block.ids[cell];
      }
      for (let k = 0; k < facets.length; k++) {
        this.markChildren(block.facets[cell * facets.length + k], block.first + cell, rims[k], halves);
      }
    }
    return { type, geometryOrder, count, nodes, label, ids };
  }

  private place(point: number, { nodes }: ConnectedBlock, cell: number, weights: Float64Array): void {
    const { dim, points } = this.topology;
    const at = cell * weights.length;
    for (let axis = 0; axis < dim; axis++) {
      const origin = points[nodes[at] * dim + axis];
      let offset = 0;
      for (let k = 1; k < weights.length; k++) offset += weights[k] * (points[nodes[at + k] * dim + axis] - origin);
      this.points[point * dim + axis] = origin + offset;
    }
  }

  private middleOf(face: number): number {
    this.faceMiddles[face] ||= this.pointCount++;
    return this.faceMiddles[face];
  }

  /** The way whose first child has the shortest first edge. */
  private shortestWay(ways: readonly Lists[], halves: Int32Array): number {
    const { dim } = this.topology;
    let shortest = 0;
    let least = Infinity;
    for (let way = 0; way < ways.length; way++) {
      const from = dim * halves[ways[way][0][0]];
      const to = dim * halves[ways[way][0][1]];
      let length = 0;
      for (let axis = 0; axis < dim; axis++) length += (this.points[from + axis] - this.points[to + axis]) ** 2;
      if (length >= least * (1 - CLEARLY_SHORTER)) continue;
      shortest = way;
      least = length;
    }
    return shortest;
  }

  private markChildren(facet: number, cell: number, rims: readonly number[][], halves: Int32Array): void {
    const { facetLabel, facetCells } = this.topology;
    if (facetLabel[facet] === 0 || facetCells[2 * facet] !== cell) return;
    for (const rim of rims) {
      for (let k = 0; k < 4; k++) this.marked.corners.push(k < rim.length ? halves[rim[k]] : -1);
      this.marked.label.push(facetLabel[facet]);
    }
  }
}

/** Halves every edge. Children cover their parent exactly, curved or not, and take its groups and its number. */
export function refine(mesh: Mesh): Mesh {
  const cells = mesh.blocks.reduce((sum, { count }) => sum + count, 0) * 2 ** mesh.dim;
  if (cells > MAX_CELLS) {
    throw new InputError(
      `${mesh.name} is too large to refine: it would have ${cells} cells, and the limit is ${MAX_CELLS}`,
    );
  }
  const topology = connect(mesh);
  const refiner = new Refiner(topology);
  const blocks = topology.blocks.map((block) => refiner.refineBlock(block));
  return {
    ...mesh,
    points: refiner.points.subarray(0, refiner.pointCount * mesh.dim),
    blocks,
    marked: { corners: Int32Array.from(refiner.marked.corners), label: Int32Array.from(refiner.marked.label) },
    labels: topology.labels,
  };
}
