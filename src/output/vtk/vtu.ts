// VTK's XML formats: a piece (.vtu) with the cells of one rank, and the index (.pvtu) that joins pieces.
import { range, sum } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { nodesPerCell } from "../../elements/gmsh-nodes.js";
import { geometryBasis } from "../../elements/lagrange.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { determinant, jacobian, loadCell } from "../../mesh/geometry.js";
import type { ConnectedBlock, Topology } from "../../mesh/mesh.js";
import type { Solution } from "../../runtime/results/solution.js";
import { groupNumbers } from "./cell-groups.js";
import { escapeMarkup } from "../markup.js";
import { cellFields, fieldSampler, ownCells, type Points, positionSampler, type Sampler } from "../sampler.js";
import { mirroredOrder, VTK_FILE_VERSION, VTK_LAGRANGE, vtkLattice } from "./nodes.js";

/** This rank's cells of one block. Each cell has its own points, so that fields may jump between cells. */
interface Part {
  readonly block: ConnectedBlock;
  readonly cells: Int32Array;
  readonly lattice: Points;
  /** `lattice` in the reference cell. */
  readonly points: Points;
  readonly firstPoint: number;
}

const BYTES = { Float64: 8, Int32: 4, UInt8: 1 };
const SECTIONS = ["PointData", "CellData", "Points", "Cells"] as const;

interface DataArray {
  readonly section: (typeof SECTIONS)[number];
  readonly name: string;
  readonly type: keyof typeof BYTES;
  readonly components: number;
  readonly per: "point" | "cell";
  /** Prepares for a part, and returns what gives the entries of some of its cells. */
  readonly open: (part: Part) => (cells: Int32Array, firstPoint: number) => Float64Array | Int32Array | Uint8Array;
}

/** Each array's data begin with their size. */
const SIZE_BYTES = BigUint64Array.BYTES_PER_ELEMENT;
const POINTS_PER_CHUNK = 1 << 15;
const MOST_POINTS = 2 ** 31 - 1;

function partsOf(solution: Solution): Part[] {
  const degrees = cellFields(solution).map(({ degree }) => degree);
  let pointCount = 0;
  return solution.topology.blocks.map((block) => {
    const order = Math.max(block.geometryOrder, ...degrees);
    const [cells, lattice, firstPoint] = [ownCells(solution, block), vtkLattice(block.type, order), pointCount];
    pointCount += cells.length * lattice.length;
    if (pointCount > MOST_POINTS) throw new InputError(`a .vtu file holds at most ${MOST_POINTS} points`);
    return { block, cells, lattice, points: lattice.map((node) => node.map((i) => i / order)), firstPoint };
  });
}

/** Takes vectors of a 2D mesh back to the three axes of its file; `across` is their component normal to the plane. */
function inSpace(sample: Sampler, { dim, mesh }: Topology, across: number): Sampler {
  if (dim === 3) return sample;
  const normal = mesh.plane?.axis ?? 2;
  const [first, second] = range(3).filter((axis) => axis !== normal);
  return (cells) => {
    const flat = sample(cells);
    const out = new Float64Array(1.5 * flat.length);
    for (let from = 0, to = 0; from < flat.length; from += 2, to += 3) {
      out[to + first] = flat[from];
      out[to + second] = flat[from + 1];
      out[to + normal] = across;
    }
    return out;
  };
}

/** VTK wants cells of positive volume, so those of the other orientation list their points mirrored. */
function connectivity({ points, dim }: Topology, { block, lattice }: Part): ReturnType<DataArray["open"]> {
  const { type, geometryOrder, nodes, first } = block;
  const { gradients } = geometryBasis(type, geometryOrder, REFERENCE_CELLS[type].centre);
  const [coordinates, slopes] = [new Float64Array(dim * nodesPerCell(type, geometryOrder)), new Float64Array(9)];
  const [kept, mirrored] = [Int32Array.from(lattice.keys()), mirroredOrder(lattice)];
  return (cells, firstPoint) => {
    const out = new Int32Array(cells.length * kept.length);
    for (let i = 0, at = 0; i < cells.length; i++, at += kept.length) {
      loadCell(nodes, cells[i] - first, points, dim, coordinates);
      jacobian(coordinates, gradients, dim, slopes);
      const order = determinant(slopes, dim) < 0 ? mirrored : kept;
      for (let k = 0; k < order.length; k++) out[at + k] = firstPoint + at + order[k];
    }
    return out;
  };
}

/** In the order of `SECTIONS`, which is that of their tags. */
function arraysOf(solution: Solution): DataArray[] {
  const { topology, patches } = solution;
  const groupOf = groupNumbers(topology);
  const fields = cellFields(solution).map((field): DataArray => {
    const scalar = field.components === 1;
    return {
      section: "PointData",
      name: field.name,
      type: "Float64",
      components: scalar ? 1 : 3,
      per: "point",
      open: ({ block, points }) => {
        const sample = fieldSampler(field, block.type, points);
        return scalar ? sample : inSpace(sample, topology, 0);
      },
    };
  });
  return [
    ...fields,
    {
      section: "CellData",
      name: "patch",
      type: "Int32",
      components: 1,
      per: "cell",
      open: () => (cells) => cells.map((cell) => patches?.partOf[cell] ?? 0),
    },
    {
      section: "CellData",
      name: "group",
      type: "Int32",
      components: 1,
      per: "cell",
      open: (part) => (cells) => cells.map((cell) => groupOf[part.block.label[cell - part.block.first]]),
    },
    {
      section: "Points",
      name: "Points",
      type: "Float64",
      components: 3,
      per: "point",
      open: ({ block, points }) =>
        inSpace(positionSampler(topology, block, points), topology, topology.mesh.plane?.offset ?? 0),
    },
    {
      section: "Cells",
      name: "connectivity",
      type: "Int32",
      components: 1,
      per: "point",
      open: (part) => connectivity(topology, part),
    },
    {
      section: "Cells",
      name: "offsets",
      type: "Int32",
      components: 1,
      per: "cell",
      open: (part) => (cells, firstPoint) => cells.map((_, i) => firstPoint + (i + 1) * part.points.length),
    },
    {
      section: "Cells",
      name: "types",
      type: "UInt8",
      components: 1,
      per: "cell",
      open: (part) => (cells) => new Uint8Array(cells.length).fill(VTK_LAGRANGE[part.block.type]),
    },
  ];
}

const encode = (text: string): Uint8Array => new TextEncoder().encode(text);

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

function openingLines(type: string): string[] {
  const byteOrder = bytesOf(Uint16Array.of(1))[0] === 1 ? "LittleEndian" : "BigEndian";
  return [
    `<?xml version="1.0" encoding="UTF-8"?>`,
    `<VTKFile type="${type}" version="${VTK_FILE_VERSION}" byte_order="${byteOrder}" header_type="UInt64">`,
  ];
}

/** One section's element. In an index every tag starts with P, and arrays have no offsets. */
function sectionLines(section: string, arrays: readonly DataArray[], offsets?: readonly number[]): string[] {
  const prefix = offsets ? "" : "P";
  const own = arrays.filter((array) => array.section === section);
  const active = (role: string, width: number): string => {
    const array = section === "PointData" && own.find(({ components }) => components === width);
    return array ? ` ${role}="${escapeMarkup(array.name)}"` : "";
  };
  const lines = own.map((array) => {
    const width = array.components > 1 ? ` NumberOfComponents="${array.components}"` : "";
    const place = offsets ? ` format="appended" offset="${offsets[arrays.indexOf(array)]}"` : "";
    return `  <${prefix}DataArray type="${array.type}" Name="${escapeMarkup(array.name)}"${width}${place}/>`;
  });
  return [`<${prefix}${section}${active("Scalars", 1)}${active("Vectors", 3)}>`, ...lines, `</${prefix}${section}>`];
}

/** The number of each group of cells, under its name. */
function groupLines({ mesh }: Topology): string[] {
  const lines = mesh.groups
    .filter(({ of }) => of === "cells")
    .map(
      ({ name, number }) =>
        `  <DataArray type="Int32" Name="group ${escapeMarkup(name)}" NumberOfTuples="1" format="ascii">${number}</DataArray>`,
    );
  return lines.length > 0 ? ["<FieldData>", ...lines, "</FieldData>"] : [];
}

/** The .vtu file of this rank's cells, in chunks of under a megabyte. On one rank that is the whole solution. */
export function* vtuPiece(solution: Solution): Generator<Uint8Array> {
  const [parts, arrays] = [partsOf(solution), arraysOf(solution)];
  const counts = {
    cell: sum(parts.map(({ cells }) => cells.length)),
    point: sum(parts.map(({ cells, points }) => cells.length * points.length)),
  };
  const sizes = arrays.map(({ per, components, type }) => counts[per] * components * BYTES[type]);
  // meshio goes through the data, finds each array's tag by its offset, and rewrites that offset. A new offset may equal
  // one that is still to be sought, and the first such tag is taken. So the data stand in the reverse order of the tags.
  const stored = [...arrays.entries()].reverse();
  const offsets = sizes.map((_, index) => sum(sizes.slice(index + 1).map((size) => SIZE_BYTES + size)));
  const head = [
    ...openingLines("UnstructuredGrid"),
    "<UnstructuredGrid>",
    ...groupLines(solution.topology),
    `<Piece NumberOfPoints="${counts.point}" NumberOfCells="${counts.cell}">`,
    ...SECTIONS.flatMap((section) => sectionLines(section, arrays, offsets)),
    "</Piece>",
    "</UnstructuredGrid>",
    `<AppendedData encoding="raw">`,
    "_",
  ];
  yield encode(head.join("\n"));
  for (const [index, array] of stored) {
    yield bytesOf(BigUint64Array.of(BigInt(sizes[index])));
    for (const part of parts) {
      const entries = array.open(part);
      const step = Math.floor(POINTS_PER_CHUNK / (array.per === "point" ? part.points.length : 1));
      for (let at = 0; at < part.cells.length; at += step) {
        yield bytesOf(entries(part.cells.subarray(at, at + step), part.firstPoint + at * part.points.length));
      }
    }
  }
  yield encode("\n</AppendedData>\n</VTKFile>\n");
}

/** The .pvtu file that joins the pieces with these names, which are relative to it. Any rank can write it. */
export function pvtuIndex(solution: Solution, pieces: readonly string[]): string {
  const arrays = arraysOf(solution);
  return [
    ...openingLines("PUnstructuredGrid"),
    `<PUnstructuredGrid GhostLevel="0">`,
    ...SECTIONS.filter((section) => section !== "Cells").flatMap((section) => sectionLines(section, arrays)),
    ...pieces.map((piece) => `<Piece Source="${escapeMarkup(piece)}"/>`),
    "</PUnstructuredGrid>",
    "</VTKFile>\n",
  ].join("\n");
}
