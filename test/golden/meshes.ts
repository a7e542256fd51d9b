// Seeded cells and meshes, in the reference's own terms, and their translation for the product.
import { meshFromArrays } from "../../src/mesh/build/arrays.js";
import { dot, range } from "../reference/dense.js";
import type { Cell } from "../reference/geometry.js";
import { facetsOf, mean, type Mesh } from "../reference/problem.js";
import { type CellName, SHAPES, tuples } from "../reference/shapes.js";

/** Numbers between -1 and 1. */
export type Random = () => number;

export function seeded(seed: number): Random {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.imul(state ^ (state >>> 16), 0x85ebca6b) / 2 ** 31;
  };
}

export function shuffled<T>(items: T[], random: Random): T[] {
  const keyed = items.map((item) => ({ item, key: random() }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

export function permutations<T>(items: T[]): T[][] {
  if (items.length === 0) return [[]];
  return items.flatMap((first, i) => permutations(items.toSpliced(i, 1)).map((rest) => [first, ...rest]));
}

/** Every order of a cell's corners that describes the same cell, mirror images included. */
export function cornerOrders(type: CellName): number[][] {
  const { dim, simplex, corners } = SHAPES[type];
  if (simplex) return permutations(range(dim + 1));
  const cornerAt = (point: number[]) => corners.findIndex((corner) => corner.join() === point.join());
  return permutations(range(dim)).flatMap((axes) =>
    tuples([0, 1], dim).map((flips) =>
      corners.map((corner) => cornerAt(axes.map((axis, a) => corner[axis] ^ flips[a]))),
    ),
  );
}

export function randomAffineMap(dim: number, random: Random): (x: number[]) => number[] {
  const rows = range(dim).map((i) => range(dim).map((j) => +(i === j) + 0.25 * random()));
  const shift = rows.map(() => 0.3 * random());
  return (x) => rows.map((row, i) => dot(row, x) + shift[i]);
}

/** `tapered` cells are seen in perspective, which keeps faces flat. The faces of a `warped` hexahedron are not. */
export type Distortion = "affine" | "tapered" | "warped";

export function randomCell(type: CellName, distortion: Distortion, random: Random): Cell {
  const { dim, corners } = SHAPES[type];
  const [affine, view] = [randomAffineMap(dim, random), range(dim).map(() => 0.2 * random())];
  const distort = {
    affine: (x: number[]) => x,
    tapered: (x: number[]) => x.map((value) => value / (1 + dot(view, x))),
    warped: (x: number[]) => x.map((value) => value + 0.12 * random()),
  }[distortion];
  const placed = corners.map((corner) => affine(distort(corner)));
  return { type, corners: shuffled(cornerOrders(type), random)[0].map((i) => placed[i]) };
}

/** The unit square or cube in equal boxes, each one cell or cut around its diagonal. `mixed` cuts every other square. */
export function grid(kind: CellName | "mixed", counts: number[]): Mesh {
  const within = (limits: number[]) =>
    tuples(range(Math.max(...limits)), limits.length).filter((index) => index.every((i, a) => i < limits[a]));
  const nodes = within(counts.map((count) => count + 1));
  const numbers = new Map(nodes.map((node, i) => [node.join(), i]));
  const paths = permutations(range(counts.length)).map((axes) =>
    range(axes.length + 1).map((steps) => counts.map((_, a) => +axes.slice(0, steps).includes(a))),
  );
  const cells = within(counts).flatMap((origin) => {
    const type = kind === "mixed" ? ((origin[0] + origin[1]) % 2 ? "tri" : "quad") : kind;
    const vertexAt = (offset: number[]) => numbers.get(origin.map((i, a) => i + offset[a]).join())!;
    return (SHAPES[type].simplex ? paths : [SHAPES[type].corners]).map((corners) => ({
      type,
      vertices: corners.map(vertexAt),
    }));
  });
  const points = nodes.map((node) => node.map((i, a) => i / counts[a]));
  return { points, cells: cells.sort((a, b) => a.vertices.length - b.vertices.length) };
}

/** Moves every point by up to `amount` along each axis, but keeps the sides x = 0 and x = 1 in their planes. */
export function jiggled({ points, cells }: Mesh, amount: number, random: Random): Mesh {
  const move = (value: number, axis: number) => (axis === 0 && value % 1 === 0 ? value : value + amount * random());
  return { cells, points: points.map((point) => point.map(move)) };
}

/** An affine image that keeps x. */
export function sheared({ points, cells }: Mesh): Mesh {
  const shear = ([x, y, z]: number[]) => [
    x,
    0.3 * x + 0.8 * y,
    ...(z === undefined ? [] : [0.2 * y - 0.1 * x + 1.1 * z]),
  ];
  return { cells, points: points.map(shear) };
}

/** The same mesh with its points, its cells and each cell's corners in a random order. */
export function renumbered({ points, cells }: Mesh, random: Random): Mesh {
  const former = shuffled(range(points.length), random);
  const turned = shuffled(cells, random).map(({ type, vertices }) => ({
    type,
    vertices: shuffled(cornerOrders(type), random)[0].map((i) => former.indexOf(vertices[i])),
  }));
  return { points: former.map((i) => points[i]), cells: turned.sort((a, b) => a.vertices.length - b.vertices.length) };
}

export const centresOf = ({ points, cells }: Mesh) => cells.map(({ vertices }) => mean(vertices.map((i) => points[i])));

/** Of a boundary facet, by its centre. */
export const sideOf = ([x]: number[]) => (x === 0 ? "left" : x === 1 ? "right" : "rest");

/** Boundary groups are named by `sideOf`. With `regionOf`, the cells are in groups `region0`, `region1` and so on. */
export function forProduct(mesh: Mesh, regionOf: number[] = [], scale = 1) {
  const [cells, groups] = [{}, {}] as Record<string, any>[];
  for (const { type, vertices } of mesh.cells) (cells[type] ??= []).push(...vertices);
  regionOf.forEach((region, cell) => (groups[`region${region}`] ??= { cells: [] }).cells.push(cell));
  facetsOf(mesh).forEach((sides, cell) => {
    const { type, vertices } = mesh.cells[cell];
    sides.forEach(({ neighbour, centre }, l) => {
      const corners = SHAPES[type].facets[l].map((i) => vertices[i]);
      const rim = corners.length === 4 ? [0, 1, 3, 2].map((i) => corners[i]) : corners;
      if (neighbour < 0) (groups[sideOf(centre)] ??= { facets: [] }).facets.push(...rim);
    });
  });
  return meshFromArrays({
    dim: mesh.points[0].length as 2 | 3,
    points: mesh.points.flat().map((x) => scale * x),
    cells,
    groups,
  });
}
