// The element matrices of Vymazal et al. (2018), section 3, and the boxed terms of section 5. The paper has
// kappa = 1; here M is weighted by 1 / kappa, and each penalty by tau * kappa.
import {
  add,
  addMultiple,
  dot,
  joined,
  type Matrix,
  multiply,
  range,
  scale,
  solve,
  subtract,
  transpose,
  zeros,
} from "./dense.js";
import { type Cell, cellPoints, type FacetPoint, facetPoints, type Point } from "./geometry.js";
import type { Basis } from "./lagrange.js";
import { quadrature } from "./quadrature.js";
import { SHAPES } from "./shapes.js";

/** The paper expands u and each component of q in one basis. Here they may differ. */
export interface Bases {
  u: Basis;
  q: Basis;
  trace: Basis;
}

export interface Coefficients {
  kappa: (x: number[]) => number;
  tau: (x: number[]) => number;
}

/** The values of some functions at each of a list of points. */
type Table = number[][];

/** The integral of factor * test[i] * trial[j]. */
export function integrate<P extends Point>(points: P[], test: Table, trial: Table, factor = (_: P) => 1): Matrix {
  const result = zeros(test[0].length, trial[0].length);
  points.forEach((point, at) => {
    const weight = point.weight * factor(point);
    const columns = Float64Array.from(trial[at]);
    for (let i = 0; i < result.length; i++) addMultiple(result[i], weight * test[at][i], columns);
  });
  return result;
}

/** The integral of factor * test[i], as a column. */
export function load<P extends Point>(points: P[], test: Table, factor: (point: P) => number): Matrix {
  const one = points.map(() => [1]);
  return integrate(points, test, one, factor);
}

/** A basis at some points: its values, and for each axis of space its derivatives. */
export function tabulate(basis: Basis, points: Point[]) {
  const jets = points.map(({ xi }) => basis(xi));
  const derivatives = points[0].x.map((_, k) =>
    jets.map(({ gradients }, at) => gradients.map((gradient) => dot(gradient, points[at].inverseJacobian[k]))),
  );
  return { values: jets.map(({ values }) => values), derivatives };
}

function facetMatrices(points: FacetPoint[], bases: Bases, { kappa, tau }: Coefficients) {
  const u = points.map(({ xi }) => bases.u(xi).values);
  const q = points.map(({ xi }) => bases.q(xi).values);
  const trace = points.map(({ s }) => bases.trace(s).values);
  const penalty = ({ x }: FacetPoint) => tau(x) * kappa(x);
  const axes = range(points[0].x.length);
  return {
    ...{ points, u, q, trace, penalty },
    tauE: integrate(points, u, u, penalty),
    tauF: integrate(points, u, trace, penalty),
    tauG: integrate(points, trace, trace, penalty),
    Etilde: axes.map((k) => integrate(points, q, u, ({ normal }) => normal[k])),
    Ftilde: axes.map((k) => integrate(points, q, trace, ({ normal }) => normal[k])),
  };
}

/** D, Etilde and Ftilde are indexed by the axis k; `facets` by the paper's l. */
export function elementMatrices(cell: Cell, bases: Bases, coefficients: Coefficients, degree: number) {
  const facetRule = quadrature(SHAPES[cell.type].facetShape, degree);
  const points = cellPoints(cell, quadrature(cell.type, degree));
  const u = tabulate(bases.u, points);
  const q = points.map(({ xi }) => bases.q(xi).values);
  return {
    ...{ points, u, q },
    mass: integrate(points, u.values, u.values),
    M: integrate(points, q, q, ({ x }) => 1 / coefficients.kappa(x)),
    D: u.derivatives.map((derivative) => integrate(points, q, derivative)),
    facets: SHAPES[cell.type].facets.map((_, l) => facetMatrices(facetPoints(cell, l, facetRule), bases, coefficients)),
  };
}

export type Element = ReturnType<typeof elementMatrices>;

export function stiffness({ points, u }: Element, kappa: Coefficients["kappa"]): Matrix {
  return add(...u.derivatives.map((derivative) => integrate(points, derivative, derivative, ({ x }) => kappa(x))));
}

export function blockDiagonal(blocks: Matrix[]): Matrix {
  return joined(blocks.map((row, i) => blocks.map((block, j) => (i === j ? block : zeros(row.length, block.length)))));
}

/**
 * The matrices of a cell whose facet l is on the skeleton if `skeleton[l]`. Stacking the components of q turns the
 * paper's sums over k into products. The trace has columns for every facet. The cell's system is
 *
 *     [ box1 - box2a - box2b + box3 + box4   C ] [ u   ]
 *     [ C'                                   G ] [ lam ]
 */
export function boxedTerms({ mass, M, D: Dk, facets }: Element, skeleton: boolean[]) {
  const onSkeleton = (pick: (facet: Element["facets"][number]) => Matrix) =>
    facets.map((facet, l) => scale(skeleton[l] ? 1 : 0, pick(facet)));
  const Ek = Dk.map((_, k) => add(...onSkeleton(({ Etilde }) => Etilde[k])));
  const Fk = Dk.map((_, k) => joined([onSkeleton(({ Ftilde }) => Ftilde[k])]));
  const [D, E, F] = [Dk, Ek, Fk].map((components) => components.flat());
  const [MinvD, MinvE, MinvF] = [Dk, Ek, Fk].map((components) => components.flatMap((part) => solve(M, part)));
  return {
    ...{ mass, M: blockDiagonal(Dk.map(() => M)), D, E, F },
    box1: multiply(transpose(D), MinvD),
    box2a: multiply(transpose(E), MinvD),
    box2b: multiply(transpose(D), MinvE),
    box3: multiply(transpose(E), MinvE),
    box4: add(...onSkeleton(({ tauE }) => tauE)),
    C: subtract(multiply(transpose(subtract(D, E)), MinvF), joined([onSkeleton(({ tauF }) => tauF)])),
    G: add(multiply(transpose(F), MinvF), blockDiagonal(onSkeleton(({ tauG }) => tauG))),
  };
}

/** The paper prints term 3 inside the bracket that is subtracted. It must be added. */
export function boxedSum({ box1, box2a, box2b, box3, box4 }: Record<string, Matrix>): Matrix {
  return subtract(add(box1, box3, box4), add(box2a, box2b));
}
