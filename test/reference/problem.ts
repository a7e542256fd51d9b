// -div(kappa grad u) + sigma u = f on a mesh, and what each method needs to know of each cell.
import { total } from "./dense.js";
import { type Cell, mapPoint } from "./geometry.js";
import { cornerBasis, lagrangeBasis, lagrangeNodes, remembered } from "./lagrange.js";
import { elementMatrices, integrate, load } from "./matrices.js";
import { type CellName, facetToCell, SHAPES } from "./shapes.js";

export interface Mesh {
  points: number[][];
  cells: { type: CellName; vertices: number[] }[];
}

/** Data may jump between cells, so each is told the cell's index. */
type Datum = (x: number[], cell: number) => number;

export interface Problem {
  mesh: Mesh;
  order: number;
  /** The degree of every quadrature rule. */
  quadrature: number;
  kappa: Datum;
  sigma: Datum;
  tau: Datum;
  f: Datum;
  gD: (x: number[]) => number;
  gN: (x: number[], normal: number[]) => number;
  /** Of a boundary facet, by the mean of its corners. The rest of the boundary is Neumann. */
  isDirichlet: (centre: number[]) => boolean;
}

export const mean = (points: number[][]) => points[0].map((_, k) => total(points.map((x) => x[k])) / points.length);

export function cellOf({ points, cells }: Mesh, index: number): Cell {
  return { type: cells[index].type, corners: cells[index].vertices.map((vertex) => points[vertex]) };
}

/** For each facet of each cell: a name that both sides agree on, its centre, and the cell across it or -1. */
export function facetsOf({ points, cells }: Mesh) {
  const corners = cells.map(({ type, vertices }) => SHAPES[type].facets.map((facet) => facet.map((i) => vertices[i])));
  const names = corners.map((facets) => facets.map((facet) => facet.toSorted((a, b) => a - b).join("-")));
  const owners = new Map<string, number[]>();
  names.forEach((own, cell) => own.forEach((name) => owners.set(name, [...(owners.get(name) ?? []), cell])));
  return names.map((own, cell) =>
    own.map((name, l) => ({
      name,
      centre: mean(corners[cell][l].map((vertex) => points[vertex])),
      neighbour: owners.get(name)!.find((other) => other !== cell) ?? -1,
    })),
  );
}

/**
 * Names a Lagrange node by the share that each vertex of the mesh has in it. Cells that meet at a node then agree on
 * its name, however they are turned.
 */
export function nodeName({ type, vertices }: Mesh["cells"][number], order: number, xi: number[]): string {
  const shares = cornerBasis(type)(xi).values.map((share) => Math.round(share * order ** 3));
  const parts = shares.flatMap((share, i) => (share > 0 ? [`${share}*${vertices[i]}`] : []));
  return parts.sort().join("+");
}

function basesOf(type: CellName, order: number) {
  const u = remembered(lagrangeBasis(type, order));
  return { u, q: u, trace: remembered(lagrangeBasis(SHAPES[type].facetShape, order)) };
}

export function discretise({ mesh, order, quadrature, kappa, sigma, tau, f, isDirichlet }: Problem) {
  const bases = new Map(mesh.cells.map(({ type }) => [type, basesOf(type, order)]));
  return facetsOf(mesh).map((facets, index) => {
    const cell = cellOf(mesh, index);
    const coefficients = { kappa: (x: number[]) => kappa(x, index), tau: (x: number[]) => tau(x, index) };
    const element = elementMatrices(cell, bases.get(cell.type)!, coefficients, quadrature);
    const { points, u } = element;
    const node = (xi: number[]) => ({ name: nodeName(mesh.cells[index], order, xi), x: mapPoint(cell, xi).x });
    const facetNodes = lagrangeNodes(SHAPES[cell.type].facetShape, order);
    return {
      ...{ index, cell, element, coefficients, basis: bases.get(cell.type)!.u },
      reaction: integrate(points, u.values, u.values, ({ x }) => sigma(x, index)),
      source: load(points, u.values, ({ x }) => f(x, index)),
      nodes: lagrangeNodes(cell.type, order).map(node),
      sides: facets.map((facet, l) => ({
        ...facet,
        ...element.facets[l],
        nodes: facetNodes.map((s) => node(facetToCell(cell.type, l, s))),
        dirichlet: facet.neighbour < 0 && isDirichlet(facet.centre),
        neumann: facet.neighbour < 0 && !isDirichlet(facet.centre),
      })),
    };
  });
}

export type DiscreteCell = ReturnType<typeof discretise>[number];
export type Side = DiscreteCell["sides"][number];
