// Points in cells and on facets, for the work that is too small or too rare to deserve a kernel.
import { memo, range } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { type GeometryBasis, geometryBasis } from "../../elements/lagrange.js";
import { gaussRule } from "../../elements/shape.js";
import { frameOf } from "../../elements/spaces.js";
import { placed, type Table } from "../../elements/tables.js";
import { NORMAL_VARIABLE, SIZE_VARIABLE } from "../../kernels/formula.js";
import type { Layout } from "../../kernels/layout.js";
import { cofactors, determinant, formatPoint, jacobian } from "../../mesh/geometry.js";
import type { ConnectedBlock, Topology } from "../../mesh/mesh.js";

/** A point of the reference cell, with the shape functions there. */
export interface ReferencePoint extends GeometryBasis {
  readonly xi: Float64Array;
  /** The node that counts most. Positions are summed from there, so a coordinate that a facet's nodes share is exact. */
  readonly anchor: number;
}

export function referencePoints({ cell, geometryOrder }: Layout, { rows, columns, values }: Table): ReferencePoint[] {
  return range(rows).map((q) => {
    const xi = values.subarray(q * columns, (q + 1) * columns);
    const shapes = geometryBasis(cell, geometryOrder, xi);
    return { xi, anchor: shapes.values.indexOf(Math.max(...shapes.values)), ...shapes };
  });
}

interface SiteRule {
  readonly points: readonly ReferencePoint[];
  readonly weights: Float64Array;
}

const knownRules = new Map<string, SiteRule>();

/** The Gauss rule with `count` points along each axis of the cell or of one facet. */
export function siteRule(layout: Layout, site: number, count: number): SiteRule {
  return memo(knownRules, [layout.cell, layout.geometryOrder, site, count].join(), () => {
    const cell = REFERENCE_CELLS[layout.cell];
    const shape = site === 0 ? cell : cell.facetShapes[site - 1];
    const { points, weights } = gaussRule(shape, count);
    const inCell = site === 0 ? points : placed(points, frameOf(layout.cell, cell.facets[site - 1], shape.dim));
    return { points: referencePoints(layout, inCell), weights: weights.values };
  });
}

/** Points of one site in some cells of a block. Each array lists them cell by cell. */
export interface Places {
  readonly topology: Topology;
  readonly block: ConnectedBlock;
  readonly cells: ArrayLike<number>;
  readonly site: number;
  readonly points: readonly ReferencePoint[];
  /** As formulas number them. */
  readonly variables: readonly Float64Array[];
  /** The ratio of the site's measure to its reference's. */
  readonly measures: Float64Array;
}

function longestChord(nodes: Float64Array, corners: number, dim: number): number {
  let longest = 0;
  for (let i = 0; i < corners; i++) {
    for (let j = 0; j < i; j++) {
      let square = 0;
      for (let k = 0; k < dim; k++) square += (nodes[i * dim + k] - nodes[j * dim + k]) ** 2;
      longest = Math.max(longest, square);
    }
  }
  return Math.sqrt(longest);
}

const slopes = new Float64Array(9);
const minors = new Float64Array(9);

/** From the Jacobian in `slopes`. Returns the facet's measure. */
function writeNormal(reference: readonly number[], variables: Float64Array[], at: number): number {
  const dim = reference.length;
  cofactors(slopes, dim, minors);
  let square = 0;
  for (let k = 0; k < dim; k++) {
    let across = 0;
    for (let a = 0; a < dim; a++) across += minors[3 * k + a] * reference[a];
    variables[NORMAL_VARIABLE + k][at] = across;
    square += across * across;
  }
  const measure = Math.sqrt(square);
  const divisor = measure * Math.sign(determinant(slopes, dim));
  for (let k = 0; k < dim; k++) variables[NORMAL_VARIABLE + k][at] /= divisor;
  return measure;
}

export function placePoints(
  topology: Topology,
  blockIndex: number,
  cells: ArrayLike<number>,
  site: number,
  points: readonly ReferencePoint[],
): Places {
  const block = topology.blocks[blockIndex];
  const { dim, corners, normals } = REFERENCE_CELLS[block.type];
  const count = cells.length * points.length;
  const storage = new Float64Array((SIZE_VARIABLE + 2) * count);
  const variables = range(SIZE_VARIABLE + 1).map((k) => storage.subarray(k * count, (k + 1) * count));
  const measures = storage.subarray((SIZE_VARIABLE + 1) * count);
  const nodeCount = block.nodes.length / block.count;
  const nodes = new Float64Array(nodeCount * dim);
  const affine = REFERENCE_CELLS[block.type].affine && block.geometryOrder === 1;
  for (let i = 0, at = 0; i < cells.length; i++) {
    for (let node = 0; node < nodeCount; node++) {
      const from = block.nodes[cells[i] * nodeCount + node] * dim;
      for (let k = 0; k < dim; k++) nodes[node * dim + k] = topology.points[from + k];
    }
    const size = longestChord(nodes, corners.length, dim);
    for (let q = 0; q < points.length; q++, at++) {
      const { values, gradients, anchor } = points[q];
      for (let k = 0; k < dim; k++) {
        const origin = nodes[anchor * dim + k];
        let offset = 0;
        for (let node = 0; node < nodeCount; node++) offset += values[node] * (nodes[node * dim + k] - origin);
        variables[k][at] = origin + offset;
      }
      variables[SIZE_VARIABLE][at] = size;
      if (q === 0 || !affine) jacobian(nodes, gradients, dim, slopes);
      measures[at] = site === 0 ? Math.abs(determinant(slopes, dim)) : writeNormal(normals[site - 1], variables, at);
    }
  }
  return { topology, block, cells, site, points, variables, measures };
}

/**
 * Moves each point by a length plus a share of its coordinates: towards its cell's middle, since at a corner the normal
 * may lead out through the next facet.
 */
export function movedInwards(places: Places, length: number, share: number): Places {
  const { topology, block, cells, points, variables } = places;
  const { dim, centres } = topology;
  const moved = variables.map((values) => values.slice());
  for (let i = 0; i < moved[0].length; i++) {
    const cell = block.first + cells[Math.floor(i / points.length)];
    const towards = range(dim).map((k) => centres[cell * dim + k] - variables[k][i]);
    const step = range(dim).reduce((total, k) => total + share * Math.abs(variables[k][i]), length);
    for (let k = 0; k < dim; k++) moved[k][i] += (step * towards[k]) / Math.hypot(...towards);
  }
  return { ...places, variables: moved };
}

export function describePlace({ topology, block, cells, points, variables }: Places, index: number): string {
  const point = range(topology.dim).map((k) => variables[k][index]);
  return `at ${formatPoint(point, topology.dim)}, in cell ${block.ids[cells[Math.floor(index / points.length)]]}`;
}
