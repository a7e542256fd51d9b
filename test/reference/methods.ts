// The four methods, each assembled into one dense system.
import { add, joined, type Matrix, multiply, scale, solve, subtract, transpose, zeros } from "./dense.js";
import { blockDiagonal, boxedSum, boxedTerms, integrate, load, stiffness } from "./matrices.js";
import { type DiscreteCell, discretise, type Problem, type Side } from "./problem.js";
import { System } from "./system.js";

/** One cell's Lagrange coefficients. Those of q stand component by component, and those of lam facet by facet. */
export interface CellSolution extends DiscreteCell {
  u: Matrix;
  q?: Matrix;
  lam?: Matrix;
}

const nodeNames = ({ nodes }: DiscreteCell, prefix = "") => nodes.map(({ name }) => prefix + name);
const traceNames = (side: Side) => side.nodes.map(({ name }) => `trace ${side.name} ${name}`);

function neumannLoad({ gN }: Problem, side: Side, test: number[][]): Matrix {
  return load(side.points, test, ({ x, normal }) => (side.neumann ? gN(x, normal) : 0));
}

/** The L2 projection of gD. */
function fixTrace(system: System, { gD }: Problem, side: Side) {
  const { points, trace } = side;
  const moments = load(points, trace, ({ x }) => gD(x));
  const values = solve(integrate(points, trace, trace), moments);
  traceNames(side).forEach((name, i) => system.fix(name, values[i][0]));
}

/** Dirichlet values are interpolated at the nodes. */
export function cg(problem: Problem): CellSolution[] {
  const cells = discretise(problem);
  const system = new System();
  for (const cell of cells) {
    const matrix = add(stiffness(cell.element, cell.coefficients.kappa), cell.reaction);
    system.add(
      nodeNames(cell),
      matrix,
      add(cell.source, ...cell.sides.map((side) => neumannLoad(problem, side, side.u))),
    );
    for (const side of cell.sides.filter(({ dirichlet }) => dirichlet)) {
      for (const { name, x } of side.nodes) system.fix(name, problem.gD(x));
    }
  }
  const valuesOf = system.solve();
  return cells.map((cell) => ({ ...cell, u: valuesOf(nodeNames(cell)) }));
}

/** The boxed display, with gD itself in the place of the trace. */
export function weak(problem: Problem): CellSolution[] {
  const system = new System();
  const cells = discretise(problem).map((cell) => {
    const { sides } = cell;
    const isDirichlet = sides.map(({ dirichlet }) => dirichlet);
    const terms = boxedTerms(cell.element, isDirichlet);
    const gD = (side: Side, x: number[]) => (side.dirichlet ? problem.gD(x) : 0);
    const lifted = cell.element.D.flatMap((_, k) =>
      add(...sides.map((side) => load(side.points, side.q, ({ x, normal }) => gD(side, x) * normal[k]))),
    );
    const rightSide = add(
      cell.source,
      multiply(transpose(subtract(terms.E, terms.D)), solve(terms.M, lifted)),
      ...sides.map((side) => load(side.points, side.u, (point) => side.penalty(point) * gD(side, point.x))),
      ...sides.map((side) => neumannLoad(problem, side, side.u)),
    );
    system.add(nodeNames(cell), add(boxedSum(terms), cell.reaction), rightSide);
    return { cell, terms, lifted };
  });
  const valuesOf = system.solve();
  return cells.map(({ cell, terms: { M, D, E }, lifted }) => {
    const u = valuesOf(nodeNames(cell));
    return { ...cell, u, q: solve(M, add(multiply(subtract(D, E), u), lifted)) };
  });
}

/** The paper's local solver, in its mixed form: (u, q) = fromSource + fromTrace * lam. */
function localSolver({ element: { M, D }, sides, reaction, source }: DiscreteCell) {
  const divergence = D.map((Dk, k) => subtract(transpose(Dk), add(...sides.map(({ Etilde }) => Etilde[k]))));
  const matrix = joined([
    [add(reaction, ...sides.map(({ tauE }) => tauE)), ...divergence],
    [D.flatMap(transpose), blockDiagonal(D.map(() => M))],
  ]);
  const tauF = joined([sides.map((side) => side.tauF)]);
  const Ftilde = joined(D.map((_, k) => sides.map((side) => side.Ftilde[k])));
  return {
    fromSource: solve(matrix, [...source, ...zeros(Ftilde.length, 1)]),
    fromTrace: solve(matrix, [...tauF, ...Ftilde]),
    flux: transpose([...scale(-1, tauF), ...Ftilde]),
  };
}

/** Local solvers, joined by the transmission condition. */
export function hdg(problem: Problem): CellSolution[] {
  const cells = discretise(problem);
  const solvers = cells.map(localSolver);
  const system = new System();
  for (const { sides, index } of cells) {
    const { fromSource, fromTrace, flux } = solvers[index];
    const matrix = add(multiply(flux, fromTrace), blockDiagonal(sides.map(({ tauG }) => tauG)));
    const gN = sides.flatMap((side) => neumannLoad(problem, side, side.trace));
    system.add(sides.flatMap(traceNames), matrix, subtract(gN, multiply(flux, fromSource)));
    for (const side of sides) if (side.dirichlet) fixTrace(system, problem, side);
  }
  const valuesOf = system.solve();
  return cells.map((cell) => {
    const { fromSource, fromTrace } = solvers[cell.index];
    const lam = valuesOf(cell.sides.flatMap(traceNames));
    const both = add(fromSource, multiply(fromTrace, lam));
    return { ...cell, lam, u: both.slice(0, cell.nodes.length), q: both.slice(cell.nodes.length) };
  });
}

/** The boxed display and the transmission condition. `patchOf` holds each cell's patch. */
export function cghdg(problem: Problem, patchOf: number[]): CellSolution[] {
  const system = new System();
  const cells = discretise(problem).map((cell) => {
    const { sides, index } = cell;
    const skeleton = sides.map(({ neighbour }) => neighbour < 0 || patchOf[neighbour] !== patchOf[index]);
    const terms = boxedTerms(cell.element, skeleton);
    const [uNames, lamNames] = [nodeNames(cell, `patch ${patchOf[index]} `), sides.flatMap(traceNames)];
    const matrix = joined([
      [add(boxedSum(terms), cell.reaction), terms.C],
      [transpose(terms.C), terms.G],
    ]);
    const gN = sides.flatMap((side) => neumannLoad(problem, side, side.trace));
    system.add([...uNames, ...lamNames], matrix, [...cell.source, ...gN]);
    sides.forEach((side, l) => {
      if (side.dirichlet) fixTrace(system, problem, side);
      if (!skeleton[l]) for (const name of traceNames(side)) system.fix(name, 0);
    });
    return { cell, terms, uNames, lamNames };
  });
  const valuesOf = system.solve();
  return cells.map(({ cell, terms: { M, D, E, F }, uNames, lamNames }) => {
    const [u, lam] = [valuesOf(uNames), valuesOf(lamNames)];
    return { ...cell, u, lam, q: solve(M, add(multiply(subtract(D, E), u), multiply(F, lam))) };
  });
}

export const METHODS = { cg, weak, hdg, cghdg };
