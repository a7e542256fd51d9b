// Tensor-product finite elements in a hierarchical basis, written out plainly for the tests of the iterative solvers.
import { type ElementGroup, elementStart, entriesOf } from "../../../src/linalg/operator/element-matrix.js";
import { StoredOperator, prepareIterative, Scales, type Structure } from "../../../src/linalg/iterative.js";
import { ALONE } from "../../../src/machine/communicator.js";
import { Monitor } from "../../../src/machine/monitor.js";

export interface Problem {
  cells: number[];
  order: number;
  /** Of a cell along each axis. */
  widths?: number[];
  elastic?: boolean;
  reaction?: number;
  wind?: number[];
  /** Multiplies the cells in the middle of the box. */
  contrast?: number;
  scale?: number;
  /** Elements in a group. */
  groupSize?: number;
  singleLane?: boolean;
  /** No subdomains around the vertices. */
  blocksOnly?: boolean;
}

export function random(seed: number) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 31 - 1;
}

/** Monomial coefficients on (-1, 1): the left hat, integrated Legendre polynomials, the right hat. */
function lineBasis(order: number) {
  const legendre = [[1], [0, 1]];
  for (let n = 2; n <= order; n++) {
    const term = (k) => ((2 * n - 1) * (legendre[n - 1][k - 1] ?? 0) - (n - 1) * (legendre[n - 2][k] ?? 0)) / n;
    legendre.push(Array.from({ length: n + 1 }, (_, k) => term(k)));
  }
  const bubbles = legendre.slice(2).map((high, n) => high.map((c, k) => c - (legendre[n][k] ?? 0)));
  return [[0.5, -0.5], ...bubbles, [0.5, 0.5]];
}

const derivative = (f: number[]) => f.slice(1).map((c, k) => c * (k + 1));
const integral = (f, g) =>
  f.reduce((s, a, i) => g.reduce((t, b, j) => t + ((i + j) % 2 ? 0 : (2 * a * b) / (i + j + 1)), s), 0);

/** Every index below `shape`, the last axis fastest. */
function indices(shape: number[]): number[][] {
  return shape.reduce((all, n) => all.flatMap((index) => Array.from({ length: n }, (_, i) => [...index, i])), [[]]);
}

/** With the cell's interior eliminated. */
function elementMatrix({ cells, order, widths, elastic, reaction = 0, wind }: Problem) {
  const basis = lineBasis(order);
  const axes = cells.map((_, axis) => axis);
  const modes = indices(cells.map(() => order + 1));
  const term = (test, testAxis, trial, trialAxis) =>
    axes.reduce((product, axis) => {
      const half = (widths?.[axis] ?? 1 / cells[0]) / 2;
      const shape = (mode, along) =>
        along === axis ? derivative(basis[mode[axis]]).map((c) => c / half) : basis[mode[axis]];
      return product * half * integral(shape(test, testAxis), shape(trial, trialAxis));
    }, 1);
  const rows = modes.flatMap((mode) => (elastic ? axes : [0]).map((component) => ({ mode, component })));
  const entry = ({ mode: v, component: a }, { mode: u, component: b }) =>
    (a === b
      ? axes.reduce(
          (s, k) => s + term(v, k, u, k) + (wind ? wind[k] * term(v, -1, u, k) : 0),
          reaction * term(v, -1, u, -1),
        )
      : 0) + (elastic ? term(v, b, u, a) + 1.5 * term(v, a, u, b) : 0);
  const dense = rows.map((row) => rows.map((column) => entry(row, column)));
  const kept = (_, k) => rows[k].mode.some((i) => i % order === 0);
  for (const [k, pivotRow] of dense.entries()) {
    if (kept(pivotRow, k)) continue;
    for (const row of dense.filter((other) => other !== pivotRow)) {
      const factor = row[k] / pivotRow[k];
      pivotRow.forEach((value, j) => (row[j] -= factor * value));
    }
  }
  return { rows: rows.filter(kept), dense: dense.filter(kept).map((row) => row.filter(kept)) };
}

/** The problem over all ranks. The side x = 0 is fixed. */
export function discretise(problem: Problem) {
  const { cells, order, elastic, contrast = 1, scale = 1 } = problem;
  const components = elastic ? cells.length : 1;
  const entityOf = (point) =>
    point.reduce((id, i, axis) => id * (2 * cells[axis] + 1) + 2 * Math.floor(i / order) + (i % order ? 1 : 0), 0);
  const points = indices(cells.map((n) => n * order + 1))
    .filter((point) => point.some((i) => i % order === 0))
    .map((point) => ({ point, entity: entityOf(point) }));
  points.sort((a, b) => +(a.point[0] === 0) - +(b.point[0] === 0) || a.entity - b.entity);
  const numberOf = new Map(points.map(({ point }, i) => [point.join(), i]));
  const size = components * points.filter(({ point }) => point[0] > 0).length;
  const { rows, dense } = elementMatrix(problem);
  const elements = indices(cells).map((cell) => ({
    centre: cell.map((i) => i + 0.5),
    factor: scale * (cell.every((i, axis) => Math.abs((i + 0.5) / cells[axis] - 0.5) < 0.25) ? contrast : 1),
    unknowns: rows.map(
      ({ mode, component }) =>
        components * numberOf.get(cell.map((i, axis) => i * order + mode[axis]).join()) + component,
    ),
  }));
  const multiply = (x, map = (term) => term) => {
    const y = new Float64Array(components * points.length);
    for (const { factor, unknowns } of elements) {
      unknowns.forEach((row, i) =>
        unknowns.forEach((column, j) => (y[row] += map(factor * dense[i][j] * (x[column] ?? 0)))),
      );
    }
    return y.subarray(0, size);
  };
  const unknowns = points.flatMap((each) =>
    Array.from({ length: components }, (_, component) => ({ ...each, component })),
  );
  return { size, components, unknowns, elements, dense, multiply };
}

function structureOf(
  { order, cells, widths, blocksOnly }: Problem,
  { size, components, unknowns },
  own: number[],
): Structure {
  const coarse = unknowns.slice(0, size).filter(({ point }) => point.every((i) => i % order === 0));
  const coarseOf = new Map<unknown, number>(coarse.map((each, i) => [each, i]));
  const position = (point, axis) => (point[axis] / order) * (widths?.[axis] ?? 1 / cells[0]);
  const modes = indices([components, components])
    .filter(([a, b]) => a >= b)
    .sort(([a, b], [c, d]) => +(a !== b) - +(c !== d))
    .map(([a, b]) =>
      Float64Array.from(coarse, ({ point, component }) => {
        if (a === b) return +(component === a);
        return component === a ? position(point, b) : component === b ? -position(point, a) : 0;
      }),
    );
  const start = [0];
  const column = [];
  for (const i of own) {
    if (coarseOf.has(unknowns[i])) column.push(coarseOf.get(unknowns[i]));
    start.push(column.length);
  }
  const value = new Float64Array(column.length).fill(1);
  const starts = own.flatMap((i, k) => (k === 0 || unknowns[i].entity !== unknowns[own[k - 1]].entity ? [k] : []));
  const vertices = starts.map((k) =>
    unknowns[own[k]].point.reduce(
      (ids, i, axis) =>
        ids.flatMap((id) =>
          [...new Set([Math.floor(i / order), Math.ceil(i / order)])].map((j) => id * (cells[axis] + 1) + j),
        ),
      [0],
    ),
  );
  let total = 0;
  const covering = {
    labels: cells.reduce((count, n) => count * (n + 1), 1),
    start: Int32Array.from([0, ...vertices.map(({ length }) => (total += length))]),
    label: Int32Array.from(vertices.flat()),
  };
  return {
    blockStart: Int32Array.from([...starts, own.length]),
    covering: blocksOnly ? undefined : covering,
    prolongation:
      order === 1
        ? undefined
        : {
            rows: own.length,
            columns: coarse.length,
            start: Int32Array.from(start),
            column: Int32Array.from(column),
            value,
          },
    nodeOf: Int32Array.from(coarse, (_, i) => Math.floor(i / components)),
    modes,
  };
}

/** One rank's part. The ranks get runs of cells, and any after the fourth get none. */
export function build(problem: Problem, team, communicator = ALONE) {
  const whole = discretise(problem);
  const symmetric = !problem.wind;
  const parts = Math.min(4, communicator.size);
  const elementsOf = (rank) =>
    whole.elements.filter((_, e) => Math.floor((e * parts) / whole.elements.length) === rank);
  const unknownsOf = (rank) => [...new Set(elementsOf(rank).flatMap(({ unknowns }) => unknowns))].sort((a, b) => a - b);
  const extended = unknownsOf(communicator.rank);
  const own = extended.filter((i) => i < whole.size);
  const localOf = new Map(extended.map((i, k) => [i, k]));
  const groups: ElementGroup[] = [];
  for (const rest = elementsOf(communicator.rank); rest.length > 0;) {
    const elements = rest.splice(0, problem.groupSize ?? rest.length);
    const [size, lanes] = [whole.dense.length, problem.singleLane ? 1 : team.lanes];
    const padded = Math.ceil(elements.length / lanes) * lanes;
    const bank = team.bankFor(8 * padded * entriesOf(size, symmetric));
    const [unknowns, values] = [bank.ints(padded * size), bank.floats(padded * entriesOf(size, symmetric))];
    const centres = Float64Array.from(elements.flatMap(({ centre }) => centre));
    const group = { bank: bank.handle, count: elements.length, size, lanes, unknowns, values, centres: () => centres };
    const entries = whole.dense.flatMap((row, i) => (symmetric ? row.slice(0, i + 1) : row));
    for (let e = 0; e < padded; e++) {
      unknowns.set(
        (elements[e] ?? elements.at(-1)).unknowns.map((i) => localOf.get(i)),
        e * size,
      );
      entries.forEach(
        (entry, k) => (values[elementStart(group, symmetric, e) + k * lanes] = (elements[e]?.factor ?? 0) * entry),
      );
    }
    groups.push(group);
  }
  const others = Array.from({ length: communicator.size }, (_, rank) => rank)
    .filter((rank) => rank !== communicator.rank)
    .map((rank) => ({ rank, shared: unknownsOf(rank).filter((i) => i < whole.size && localOf.has(i)) }))
    .filter(({ shared }) => shared.length > 0);
  const distribution = {
    communicator,
    neighbours: others.map(({ rank }) => rank),
    shared: others.map(({ shared }) => Int32Array.from(shared, (i) => localOf.get(i))),
    globalIndex: communicator.size > 1 ? Int32Array.from(own) : undefined,
    globalSize: whole.size,
  };
  const matrix = { size: own.length, extendedSize: extended.length, symmetric, dim: problem.cells.length, groups };
  return {
    whole,
    own,
    extended,
    operator: new StoredOperator(matrix, distribution, team),
    structure: structureOf(problem, whole, own),
  };
}

export const options = (tolerance = 1e-10, maxIterations = 500) => ({
  tolerance,
  maxIterations,
  monitor: new Monitor(),
});

export const load = (size: number, seed = 1) => Float64Array.from({ length: size }, random(seed));

/** Solves with a seeded right-hand side. */
export async function solve(problem: Problem, method, team, communicator = ALONE, settings = options()) {
  const built = build(problem, team, communicator);
  const solver = await prepareIterative(new Scales(built.operator), built.structure, method, team, new Monitor());
  const b = load(built.whole.size);
  const x = new Float64Array(built.own.length);
  const report = await solver.solve(
    Float64Array.from(built.own, (i) => b[i]),
    x,
    settings,
  );
  solver.release();
  built.operator.release();
  return { ...built, ...report, b, x };
}

export const norm = (v) => Math.sqrt(v.reduce((sum, a) => sum + a * a, 0));
export const distance = (a, b) => norm(b.map((value, i) => value - a[i])) / norm(b);

/** Gives an operator the values of a problem with the same pattern. */
export function overwrite(operator: StoredOperator, source: StoredOperator) {
  source.entries.groups.forEach(({ values }, group) => operator.entries.groups[group].values.set(values));
}
