import { type ElementMatrix, elementStart, entriesOf } from "../../../src/linalg/operator/element-matrix.js";
import type { Team } from "../../../src/machine/team.js";

export interface Cell {
  unknowns: number[];
  centre: number[];
}
export interface Element extends Cell {
  values: number[][];
}
export interface Problem {
  size: number;
  extendedSize: number;
  symmetric: boolean;
  elements: Element[];
}

export function seeded(seed: number): () => number {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

function lattice(counts: number[]): number[][] {
  return counts.reduce<number[][]>(
    (points, count) => Array.from({ length: count }, (_, i) => points.map((point) => [...point, i])).flat(),
    [[]],
  );
}

/** Boxes with an unknown at each lattice point of their surface, as condensed cells of this order have. */
export function boxCells(counts: number[], order: number): Cell[] {
  const numbers = new Map<string, number>();
  const surface = lattice(counts.map(() => order + 1)).filter((point) => point.some((i) => i % order === 0));
  return lattice(counts).map((corner) => ({
    centre: corner.map((i) => i + 0.5),
    unknowns: surface.map((point) => {
      const key = point.map((i, axis) => i + order * corner[axis]).join();
      if (!numbers.has(key)) numbers.set(key, numbers.size);
      return numbers.get(key)!;
    }),
  }));
}

/** Random springs between all unknowns, so that only the constants cost no energy, plus `shift` on the diagonal. */
export function springs(size: number, random: () => number, shift = 0, symmetric = true): number[][] {
  const values = Array.from({ length: size }, () => new Array<number>(size).fill(0));
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) {
      values[i][j] = -random();
      values[j][i] = symmetric ? values[i][j] : -random();
    }
  }
  values.forEach((row, i) => (row[i] = shift - row.reduce((a, b) => a + b)));
  return values;
}

/** The last `fixed` unknowns are no part of the system. */
export function problemOn(cells: Cell[], valuesOf: (cell: Cell) => number[][], symmetric = true, fixed = 0): Problem {
  const extendedSize = cells.reduce((most, { unknowns }) => Math.max(most, 1 + Math.max(...unknowns)), 0);
  const elements = cells.map((cell) => ({ ...cell, values: valuesOf(cell) }));
  return { size: extendedSize - fixed, extendedSize, symmetric, elements };
}

/** Adds `count` multipliers to each element, with a zero block. They constrain sums that vanish on constants. */
export function withMultipliers(problem: Problem, count: number, random: () => number): Problem {
  let size = problem.size;
  const elements = problem.elements.map(({ unknowns, centre, values }) => {
    const constraints = Array.from({ length: count }, () => {
      const row = unknowns.map(() => random());
      const mean = row.reduce((a, b) => a + b) / row.length;
      return row.map((value) => value - mean);
    });
    const upper = values.map((row, i) => [...row, ...constraints.map((constraint) => constraint[i])]);
    const lower = constraints.map((row) => [...row, ...constraints.map(() => 0)]);
    return { centre, unknowns: [...unknowns, ...constraints.map(() => size++)], values: [...upper, ...lower] };
  });
  return { ...problem, size, extendedSize: size, elements };
}

export function scaled(problem: Problem, rows: number[], columns: number[]): Problem {
  const elements = problem.elements.map(({ unknowns, centre, values }) => ({
    unknowns,
    centre,
    values: values.map((row, i) => row.map((value, j) => rows[unknowns[i]] * value * columns[unknowns[j]])),
  }));
  return { ...problem, elements };
}

/** One group for each size of element, in the order in which the sizes first appear. */
export function groupsOf<T extends Cell>(elements: T[]): T[][] {
  const sizes = new Set(elements.map(({ unknowns }) => unknowns.length));
  return [...sizes].map((size) => elements.filter(({ unknowns }) => unknowns.length === size));
}

export function toMatrix({ size, extendedSize, symmetric, elements }: Problem, team: Team): ElementMatrix {
  const groups = groupsOf(elements).map((members) => {
    const { lanes } = team;
    const rows = members[0].unknowns.length;
    const padded = lanes * Math.ceil(members.length / lanes);
    const bank = team.bankFor(8 * padded * rows * rows);
    const group = {
      bank: bank.handle,
      count: members.length,
      size: rows,
      lanes,
      unknowns: bank.ints(padded * rows),
      values: bank.floats(padded * entriesOf(rows, symmetric)),
      centres: () => Float64Array.from(members.flatMap(({ centre }) => centre)),
    };
    for (let e = 0; e < padded; e++) group.unknowns.set((members[e] ?? members.at(-1)).unknowns, e * rows);
    members.forEach(({ values }, e) => {
      let at = elementStart(group, symmetric, e);
      for (let i = 0; i < rows; i++) {
        for (let j = 0; j < (symmetric ? i + 1 : rows); j++, at += lanes) group.values[at] = values[i][j];
      }
    });
    return group;
  });
  return { size, extendedSize, symmetric, dim: elements[0]?.centre.length ?? 2, groups };
}

/** The system's rows times `x`, which may go on to the fixed values. */
export function multiply({ size, elements }: Problem, x: ArrayLike<number>): Float64Array {
  const product = new Float64Array(size);
  for (const { unknowns, values } of elements) {
    unknowns.forEach((row, i) => {
      if (row < size) unknowns.forEach((column, j) => (product[row] += values[i][j] * (x[column] ?? 0)));
    });
  }
  return product;
}

export function randomVector(length: number, seed = 7): Float64Array {
  const random = seeded(seed);
  return Float64Array.from({ length }, () => 2 * random() - 1);
}

export function largestDifference(a: Float64Array, b: Float64Array): number {
  return a.reduce((most, value, i) => Math.max(most, Math.abs(value - b[i])), 0);
}

/** Moves the unknowns that lie in several parts to the front, as a partial factorisation needs. */
export function keepShared(problem: Problem, partOf: (cell: Cell) => number): { problem: Problem; keep: number } {
  const parts = Array.from({ length: problem.extendedSize }, () => new Set<number>());
  for (const element of problem.elements) for (const unknown of element.unknowns) parts[unknown].add(partOf(element));
  const free = [...parts.keys()].slice(0, problem.size);
  const kept = free.filter((unknown) => parts[unknown].size > 1);
  const numbers = new Map([...kept, ...free.filter((unknown) => parts[unknown].size < 2)].map((old, i) => [old, i]));
  const elements = problem.elements.map((element) => ({
    ...element,
    unknowns: element.unknowns.map((unknown) => numbers.get(unknown) ?? unknown),
  }));
  return { problem: { ...problem, elements }, keep: kept.length };
}
