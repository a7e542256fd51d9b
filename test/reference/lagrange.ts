// Lagrange polynomials of equally spaced nodes, each a product of linear factors.
import { dot, range, total } from "./dense.js";
import { type ShapeName, SHAPES, tuples } from "./shapes.js";

/** The members of a basis at a point of the reference cell, with their gradients in reference coordinates. */
export type Basis = (point: number[]) => { values: number[]; gradients: number[][] };

interface LinearFactor {
  constant: number;
  slope: number[];
}

function lattice(shape: ShapeName, degree: number): number[][] {
  const { dim, simplex } = SHAPES[shape];
  return tuples(range(degree + 1), dim).filter((node) => !simplex || total(node) <= degree);
}

export function lagrangeNodes(shape: ShapeName, degree: number): number[][] {
  return lattice(shape, degree).map((node) => node.map((i) => i / degree));
}

/** Factors that vanish on the first `steps` planes of the lattice along a coordinate, and are 1 on the next. */
function rising(coordinate: LinearFactor, steps: number, degree: number): LinearFactor[] {
  return range(steps).map((plane) => ({
    constant: (degree * coordinate.constant - plane) / (steps - plane),
    slope: coordinate.slope.map((value) => (degree * value) / (steps - plane)),
  }));
}

function factorsOf(shape: ShapeName, degree: number, node: number[]): LinearFactor[] {
  const along = (axis: number, sign: number) => node.map((_, a) => (a === axis ? sign : 0));
  const fromBelow = node.flatMap((i, axis) => rising({ constant: 0, slope: along(axis, 1) }, i, degree));
  const fromAbove = SHAPES[shape].simplex
    ? rising({ constant: 1, slope: node.map(() => -1) }, degree - total(node), degree)
    : node.flatMap((i, axis) => rising({ constant: 1, slope: along(axis, -1) }, degree - i, degree));
  return [...fromBelow, ...fromAbove];
}

function basisOf(members: LinearFactor[][]): Basis {
  return (point) => {
    const gradients = members.map(() => point.map(() => 0));
    const values = members.map((factors, i) => {
      let product = 1;
      for (const { constant, slope } of factors) {
        const value = constant + dot(slope, point);
        for (let a = 0; a < point.length; a++) gradients[i][a] = gradients[i][a] * value + product * slope[a];
        product *= value;
      }
      return product;
    });
    return { values, gradients };
  };
}

/** In the order of `lagrangeNodes`. */
export function lagrangeBasis(shape: ShapeName, degree: number): Basis {
  return basisOf(lattice(shape, degree).map((node) => factorsOf(shape, degree, node)));
}

/** The basis of degree 1, in the order of the corners. */
export function cornerBasis(shape: ShapeName): Basis {
  return basisOf(SHAPES[shape].corners.map((corner) => factorsOf(shape, 1, corner)));
}

/** The same basis, evaluated once at each point however many cells ask. */
export function remembered(basis: Basis): Basis {
  const known = new Map<string, ReturnType<Basis>>();
  return (point) => {
    const key = point.join();
    if (!known.has(key)) known.set(key, basis(point));
    return known.get(key)!;
  };
}
