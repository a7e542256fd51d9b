import { remainingCoordinate } from "./bases.js";
import { REFERENCE_CELLS, type CellType } from "./cells.js";
import { gmshLattice } from "./gmsh-nodes.js";

export interface GeometryBasis {
  readonly values: Float64Array;
  /** Indexed by `node * dim + axis`. */
  readonly gradients: Float64Array;
}

/** Polynomials of each degree up to the order, and their derivatives, at one point. */
interface Factors {
  readonly value: number[];
  readonly slope: number[];
}

const lattices: Record<CellType, number[][][]> = { tri: [], quad: [], tet: [], hex: [] };

/** Factor i is 1 at `t = i / order` and 0 at the lattice points below it. */
function risingFactors(order: number, t: number): Factors {
  const value = [1];
  const slope = [0];
  for (let i = 0; i < order; i++) {
    value.push((value[i] * (order * t - i)) / (i + 1));
    slope.push((slope[i] * (order * t - i) + value[i] * order) / (i + 1));
  }
  return { value, slope };
}

/** The Lagrange polynomials on `order + 1` equally spaced points from 0 to 1, in ascending order. */
export function lineBasis(order: number, t: number): Factors {
  const up = risingFactors(order, t);
  const down = risingFactors(order, 1 - t);
  return {
    value: up.value.map((value, i) => value * down.value[order - i]),
    slope: up.value.map((value, i) => up.slope[i] * down.value[order - i] - value * down.slope[order - i]),
  };
}

/** The shape functions that map the reference cell onto a Gmsh cell, in Gmsh's order of nodes. */
export function geometryBasis(type: CellType, order: number, point: ArrayLike<number>): GeometryBasis {
  const { dim, simplex } = REFERENCE_CELLS[type];
  const lattice = (lattices[type][order] ??= gmshLattice(type, order));
  const along = simplex ? risingFactors : lineBasis;
  const z = dim === 3 ? point[2] : 0;
  const [inX, inY, inZ] = [along(order, point[0]), along(order, point[1]), along(dim === 3 ? order : 0, z)];
  // A simplex has one more factor, in its remaining barycentric coordinate.
  const inRest = risingFactors(simplex ? order : 0, remainingCoordinate(1 - point[0] - point[1] - z));
  const values = new Float64Array(lattice.length);
  const gradients = new Float64Array(lattice.length * dim);
  for (let node = 0; node < lattice.length; node++) {
    const i = lattice[node][0];
    const j = lattice[node][1];
    const k = dim === 3 ? lattice[node][2] : 0;
    const l = simplex ? order - i - j - k : 0;
    const a = inX.value[i];
    const b = inY.value[j];
    const c = inZ.value[k];
    const rest = inRest.value[l];
    const falling = a * b * c * inRest.slope[l];
    values[node] = a * b * c * rest;
    gradients[node * dim] = inX.slope[i] * b * c * rest - falling;
    gradients[node * dim + 1] = a * inY.slope[j] * c * rest - falling;
    if (dim === 3) gradients[node * dim + 2] = a * b * inZ.slope[k] * rest - falling;
  }
  return { values, gradients };
}
