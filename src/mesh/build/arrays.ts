import { InputError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { CELL_TYPES, REFERENCE_CELLS, type CellType } from "../../elements/cells.js";
import { consecutiveIds } from "./blocks.js";
import { boundaryFacets, facetCorners } from "../topology/facets.js";
import { LabelTable } from "./labels.js";
import type { CellBlock, Group, Mesh, Topology } from "../mesh.js";
import { connect } from "../topology/topology.js";
import { MAX_COORDINATE, checkCells } from "../inspect/validate.js";

export type GroupArrays =
  /** Indices of cells, counting triangles before quadrilaterals, and tetrahedra before hexahedra. */
  | { readonly cells: ArrayLike<number> }
  /** The corners of each facet in turn: two in 2D, three among tetrahedra, four around the rim among hexahedra. */
  | { readonly facets: ArrayLike<number> }
  /** The boundary facets whose corners all satisfy this. In 2D, z is 0. */
  | { readonly where: (x: number, y: number, z: number) => boolean };

/** A mesh of straight cells. Every index counts from 0. */
export interface MeshArrays {
  readonly dim: 2 | 3;
  /** `dim` coordinates for each point. */
  readonly points: ArrayLike<number>;
  /** The corners of each cell in turn, in Gmsh's order and either orientation. */
  readonly cells: { readonly [type in CellType]?: ArrayLike<number> };
  readonly groups?: Readonly<Record<string, GroupArrays>>;
}

const NAME = "the mesh";

function refuse(message: string): never {
  throw new InputError(`${NAME}: ${message}`);
}

function checkLength(array: ArrayLike<number>, width: number, what: string): void {
  if (typeof array?.length !== "number" || (array.length > 0 && typeof array[0] !== "number")) {
    refuse(`${what} must be one flat array of numbers`);
  }
  if (array.length % width !== 0) refuse(`${what} has ${array.length} numbers, which is not a multiple of ${width}`);
}

function copyPoints(points: ArrayLike<number>, dim: number): Float64Array {
  checkLength(points, dim, "points");
  for (let i = 0; i < points.length; i++) {
    if (typeof points[i] === "number" && Math.abs(points[i]) <= MAX_COORDINATE) continue;
    const fault = Number.isFinite(points[i]) ? "too large" : "not finite";
    refuse(`point ${Math.floor(i / dim)} has a coordinate that is ${fault}: ${points[i]}`);
  }
  return Float64Array.from(points);
}

function copyIndices(indices: ArrayLike<number>, width: number, limit: number, what: string, of: string): Int32Array {
  checkLength(indices, width, what);
  for (let i = 0; i < indices.length; i++) {
    if (Number.isInteger(indices[i]) && indices[i] >= 0 && indices[i] < limit) continue;
    refuse(`${what}[${i}] is ${indices[i]}, but the ${of} are numbered from 0 to ${limit - 1}`);
  }
  return Int32Array.from(indices);
}

function copyCells(cells: MeshArrays["cells"], dim: number, pointCount: number): CellBlock[] {
  for (const key of Object.keys(cells ?? {})) {
    if (!CELL_TYPES.includes(key as CellType)) {
      refuse(`unknown cell '${key}'${didYouMean(key, CELL_TYPES) || `; the cells are ${CELL_TYPES.join(", ")}`}`);
    }
  }
  const blocks: CellBlock[] = [];
  let first = 0;
  for (const type of CELL_TYPES) {
    const width = REFERENCE_CELLS[type].corners.length;
    const nodes = copyIndices(cells?.[type] ?? [], width, pointCount, `cells.${type}`, "points");
    const count = nodes.length / width;
    if (count === 0) continue;
    if (REFERENCE_CELLS[type].dim !== dim) refuse(`cells.${type} cannot be used in a mesh with dim = ${dim}`);
    blocks.push({
      type,
      geometryOrder: 1,
      count,
      nodes,
      label: new Int32Array(count),
      ids: consecutiveIds(count, first),
    });
    first += count;
  }
  return blocks.length > 0 ? blocks : refuse("there are no cells");
}

function labelCells(blocks: readonly CellBlock[], cells: Int32Array, label: number, table: LabelTable): void {
  for (const cell of cells) {
    const block = blocks.findLast(({ ids }) => ids[0] <= cell)!;
    const at = cell - block.ids[0];
    block.label[at] = table.union(block.label[at], label);
  }
}

function listedFacets({ blocks, points, dim }: Mesh, facets: ArrayLike<number>, what: string): number[] {
  const widths = blocks.flatMap(({ type }) => REFERENCE_CELLS[type].facets.map(({ length }) => length));
  const [width] = widths;
  if (widths.some((other) => other !== width))
    refuse(`${what} is ambiguous among both tetrahedra and hexahedra; use 'where'`);
  const corners = copyIndices(facets, width, points.length / dim, what, "points");
  const padded = (_: unknown, i: number): number => (i % 4 < width ? corners[(i >> 2) * width + (i % 4)] : -1);
  return Array.from({ length: (4 * corners.length) / width }, padded);
}

/** The corners of the boundary facets, in the mesh's own numbering. */
function boundaryCorners(topology: Topology): Int32Array {
  const corners = facetCorners(topology, boundaryFacets(topology));
  return corners.map((vertex) => (vertex < 0 ? -1 : topology.meshPoint[vertex]));
}

function facetsWhere(
  { points, dim }: Mesh,
  boundary: Int32Array,
  where: (x: number, y: number, z: number) => boolean,
): number[] {
  const holds = (p: number): boolean =>
    p < 0 || where(points[p * dim], points[p * dim + 1], dim === 3 ? points[p * dim + 2] : 0);
  const corners: number[] = [];
  for (let at = 0; at < boundary.length; at += 4) {
    let k = 0;
    while (k < 4 && holds(boundary[at + k])) k++;
    if (k === 4) corners.push(boundary[at], boundary[at + 1], boundary[at + 2], boundary[at + 3]);
  }
  return corners;
}

/** Copies and checks a caller's own mesh. Groups are numbered from 1, in the order given. */
export function meshFromArrays(arrays: MeshArrays): Mesh {
  const { dim } = arrays;
  if (dim !== 2 && dim !== 3) refuse(`dim must be 2 or 3, not ${dim}`);
  const points = copyPoints(arrays.points, dim);
  const blocks = copyCells(arrays.cells, dim, points.length / dim);
  const cellCount = blocks.reduce((sum, { count }) => sum + count, 0);
  const unmarked = { corners: new Int32Array(0), label: new Int32Array(0) };
  const plane = dim === 2 ? { axis: 2, offset: 0 } : undefined;
  const bare: Mesh = {
    name: NAME,
    dim,
    points,
    blocks,
    marked: unmarked,
    groups: [],
    labels: [[]],
    plane,
    warnings: [],
  };
  checkCells(bare);

  const table = new LabelTable();
  const [corners, markLabels]: number[][] = [[], []];
  let boundary: Int32Array | undefined;
  const groups = Object.entries(arrays.groups ?? {}).map(([name, spec], index): Group => {
    const label = table.labelOf([index]);
    const kinds = ["cells", "facets", "where"].filter(
      (kind) => typeof spec === "object" && spec !== null && kind in spec,
    );
    if (kinds.length !== 1) refuse(`group '${name}' must have exactly one of 'cells', 'facets' and 'where'`);
    if ("cells" in spec) {
      const cells = copyIndices(spec.cells, 1, cellCount, `groups.${name}.cells`, "cells");
      if (cells.length === 0) refuse(`group '${name}' holds no cell`);
      labelCells(blocks, cells, label, table);
      return { of: "cells", number: index + 1, name };
    }
    if ("where" in spec && typeof spec.where !== "function") refuse(`groups.${name}.where must be a function`);
    const own =
      "facets" in spec
        ? listedFacets(bare, spec.facets, `groups.${name}.facets`)
        : facetsWhere(bare, (boundary ??= boundaryCorners(connect(bare))), spec.where);
    if (own.length === 0) refuse(`group '${name}' holds no facet`);
    for (const corner of own) corners.push(corner);
    while (markLabels.length < corners.length / 4) markLabels.push(label);
    return { of: "facets", number: index + 1, name };
  });

  const marked = { corners: Int32Array.from(corners), label: Int32Array.from(markLabels) };
  const mesh = { ...bare, marked, groups, labels: table.labels };
  const [stray] = connect(mesh).strayMarks;
  if (stray !== undefined) {
    const listed = corners.slice(4 * stray, 4 * stray + 4).filter((corner) => corner >= 0);
    refuse(
      `group '${groups[table.labels[markLabels[stray]][0]].name}' lists [${listed.join(", ")}], which is not a facet of any cell`,
    );
  }
  return mesh;
}
