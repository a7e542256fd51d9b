// All that the rest of fcc may ask of a shape. A fast path is chosen by a property here, and never by a shape's name.
import type { Basis, Family } from "./bases.js";
import { gaussPoints, gaussWeights, type Table } from "./tables.js";

export type Lists = readonly (readonly number[])[];

/** The shape functions of a cell's nodes at one point. */
export interface GeometryBasis {
  readonly values: Float64Array;
  /** Indexed by `node * dim + axis`. */
  readonly gradients: Float64Array;
}

/** The order in which a file lists nodes: the corners, then those inside each of these edges and faces, then the rest. */
export interface NodeOrder {
  readonly edges: Lists;
  /** Each as its origin and the ends of its two axes. */
  readonly faces: Lists;
}

/**
 * How a shape lies in the unit cube. Edges and facets list their corners in the order that fixes their own frame: the
 * origin, the end of each axis, and last the far corner of a quadrilateral.
 */
export interface Outline {
  readonly dim: number;
  /** Coordinates of the corners, in Gmsh's order. */
  readonly corners: Lists;
  /** In 2D these are the facets. */
  readonly edges: Lists;
  /** A line lists none, since nothing is integrated over its ends. */
  readonly facets: Lists;
  readonly facetShapes: readonly ReferenceShape[];
  /** Outward normals, each as long as its facet is large compared with the reference facet. */
  readonly normals: Lists;
  readonly gmshOrder: NodeOrder;
}

/** A cell, or the facet or edge of one. An `order` is that of the map from here to a cell of the mesh. */
export interface ReferenceShape extends Outline {
  /** Whether a map of order 1 has a constant Jacobian. */
  readonly affine: boolean;
  /** If rules and bases are products along the axes, which allows sum factorisation: the shape of each axis. */
  readonly tensorFactor?: ReferenceShape;
  readonly centre: readonly number[];
  /** How far a point lies outside; at most 0 inside. */
  overhang(point: ArrayLike<number>): number;
  /** Moves a point that is just outside, and has no negative coordinate, onto the boundary. */
  clamp(point: readonly number[]): number[];

  /** What `gaussPoints` and `gaussWeights` take, for `count` points along each axis. Generated modules repeat the call. */
  ruleArguments(count: number): Parameters<typeof gaussPoints>;
  basis(family: Family, degree: number): Basis;
  /** For each member of the hierarchical basis, the corners of the vertex, edge, face or interior that it belongs to. */
  modeCorners(degree: number): Lists;

  nodeCount(order: number): number;
  /** The integer coordinates, from 0 to `order`, of the nodes on no facet, in Gmsh's order. */
  innerNodes(order: number): number[][];
  /** The shape functions of the nodes, in Gmsh's order. */
  geometry(order: number, point: ArrayLike<number>): GeometryBasis;
  /** The same at order 1, without allocating. `out` must hold them for some other point. */
  moveStraightGeometry(point: ArrayLike<number>, out: GeometryBasis): void;
  /** The degree of the Jacobian's determinant, as rules count degrees. */
  jacobianDegree(order: number): number;
  /**
   * How the bulge of the edge from corner `a` to `b` reaches a point where the corners have these `weights`: the
   * place along the edge that it is taken from, and the share of it that arrives.
   */
  blendEdge(weights: Float64Array, a: number, b: number): [along: number, share: number];
}

/** A shape that meshes are made of. */
export interface ReferenceCell extends ReferenceShape {
  /** For messages. */
  readonly noun: string;
  /** Bit k is set if the frame of facet k turns about the outward normal by the right-hand rule. */
  readonly outwardFrames: number;
  /** Whether a cell's corners are sorted, so that neighbours agree on the frame of whatever they share. */
  readonly cornersAscend: boolean;
  /** If they are not: puts each cell's lowest corner first, in a frame that depends on the corners' numbers alone. */
  readonly turn?: (vertices: Int32Array) => void;

  /** For each axis, the edges of which that column of a straight cell's Jacobian is a mean, as pairs of corners. */
  readonly axisEdges: Lists;
  /** The most divisions of an edge at which it is affordable to sample a Jacobian. */
  readonly finestSampling: number;
  /** The Jacobian's determinant in the regular cell with edges of length 1. */
  readonly regularJacobian: number;

  /** The cells that fill a square or cube, whose corner at (i, j, k) is written `i + 2j + 4k`. */
  readonly boxCells: Lists;
  /**
   * Halving the edges leaves a child at each corner. These are the ways to fill the rest with children, whose corners
   * are nodes at order 2. Of several ways, a cell takes the one whose first child has the shortest first edge.
   */
  readonly innerChildren: readonly Lists[];
}

/** The rule with `count` points along each axis, which has degree `2 * count - 1`. */
export function gaussRule(shape: ReferenceShape, count: number): { points: Table; weights: Table } {
  const rule = shape.ruleArguments(count);
  return { points: gaussPoints(...rule), weights: gaussWeights(...rule) };
}
