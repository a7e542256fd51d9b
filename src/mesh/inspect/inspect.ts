import type { CellType } from "../../elements/cells.js";
import { cellId } from "../build/blocks.js";
import { findGaps } from "./gaps.js";
import { formatPoint } from "../geometry.js";
import { cellMeasures, compensatedSum, markedFacetMeasures } from "./measure.js";
import type { Group, Topology } from "../mesh.js";
import { pieces } from "../partition/pieces.js";
import { meshQuality, type Quality } from "./quality.js";
import { findSeams, type Seam } from "./seams.js";

export interface GroupDescription extends Group {
  /** How many cells or facets it holds. */
  readonly count: number;
  readonly measure: number;
}

export interface MeshDescription {
  readonly dim: 2 | 3;
  /** Those that cells use. A cell that is straight uses its corners only. */
  readonly nodes: number;
  readonly cells: Partial<Record<CellType, number>>;
  /** The highest among the cells that are truly curved, or 1. */
  readonly geometryOrder: number;
  readonly measure: number;
  /** The low and high end of each axis in turn, as a built-in mesh's range is written. */
  readonly box: number[];
  readonly groups: GroupDescription[];
  readonly quality: Quality;
  readonly warnings: string[];
}

const JOIN = "to join the parts, use BooleanFragments or Coherence in Gmsh";

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

function seamWarnings(topology: Topology): string[] {
  const { cracks, hanging, mismatched } = findSeams(topology);
  const gaps = findGaps(topology);
  const place = ({ point, cell }: Seam): string =>
    `as at ${formatPoint(point, topology.dim)} on element ${cellId(topology.blocks, cell)}`;
  const effect = "both sides count as boundary";
  return [
    cracks && `${counted(cracks.count, "coincident node")} leave a crack, ${place(cracks)}: ${effect}; ${JOIN}`,
    hanging && `the mesh has ${counted(hanging.count, "hanging node")}, ${place(hanging)}: ${effect}; ${JOIN}`,
    mismatched && `${counted(mismatched.count, "face")} touch but do not match, ${place(mismatched)}: ${effect}`,
    gaps &&
      `neighbours share the ends of ${counted(gaps.count, "edge")} but not the curve between, ${place(gaps)}: ` +
        "they are joined across the gap; mesh more finely there, and at one order",
  ].filter((warning) => warning !== undefined);
}

function pieceWarnings(topology: Topology): string[] {
  const joined = pieces(topology, "facets");
  if (joined.count === 1) return [];
  const touching = pieces(topology, "vertices");
  const pair = (other: number, one = 0): string =>
    `such as those of elements ${cellId(topology.blocks, one)} and ${cellId(topology.blocks, other)}`;
  const warnings: string[] = [];
  if (touching.count > 1) {
    const example = pair(touching.partOf.indexOf(1));
    warnings.push(
      `the mesh is in ${touching.count} pieces that share no node, ${example}: nothing passes between them`,
    );
  }
  if (joined.count > touching.count) {
    const firstCell = new Int32Array(touching.count).fill(-1);
    const other = joined.partOf.findIndex((piece, cell) => {
      const whole = touching.partOf[cell];
      if (firstCell[whole] < 0) firstCell[whole] = cell;
      return piece !== joined.partOf[firstCell[whole]];
    });
    const contact = topology.dim === 2 ? "nodes, with no edge" : "nodes or edges, with no face";
    warnings.push(
      `some pieces of the mesh meet only at ${contact} in common, ${pair(other, firstCell[touching.partOf[other]])}`,
    );
  }
  return warnings;
}

function strayWarnings({ mesh, strayMarks, dim }: Topology): string[] {
  if (strayMarks.length === 0) return [];
  const labels = new Set(strayMarks.map((mark) => mesh.marked.label[mark]));
  const names = [...new Set([...labels].flatMap((label) => mesh.labels[label]))].map((g) => `'${mesh.groups[g].name}'`);
  const listed = `group${names.length > 1 ? "s" : ""} ${names.slice(0, 8).join(", ")}${names.length > 8 ? " and others" : ""}`;
  const place = formatPoint(mesh.points, dim, mesh.marked.corners[4 * strayMarks[0]]);
  const [facet, lower, upper] = dim === 2 ? ["line", "curve", "surface"] : ["face", "surface", "volume"];
  return [
    `ignoring ${counted(strayMarks.length, facet)} of ${listed} that no cell has as a side, as at ${place}; ` +
      `embed the ${lower} in the ${upper}, or put the ${upper} beside it in a physical group`,
  ];
}

/** What is valid but probably not meant. The sentences do not name the file. */
export function meshWarnings(topology: Topology): string[] {
  return [...topology.mesh.warnings, ...strayWarnings(topology), ...seamWarnings(topology), ...pieceWarnings(topology)];
}

/** The mesh's area or volume. */
export function meshMeasure(topology: Topology): number {
  return compensatedSum(cellMeasures(topology));
}

function describeGroups(topology: Topology, measures: Float64Array): GroupDescription[] {
  const { mesh, labels, blocks, facetLabel } = topology;
  const members = labels.map((): number[] => []);
  for (const { label, first, count } of blocks) {
    for (let cell = 0; cell < count; cell++) if (label[cell] > 0) members[label[cell]].push(measures[first + cell]);
  }
  const facetMeasures = markedFacetMeasures(topology);
  for (let facet = 0; facet < facetLabel.length; facet++) {
    if (facetLabel[facet] > 0) members[facetLabel[facet]].push(facetMeasures[facet]);
  }
  const groups = mesh.groups.map(({ name, number, of }) => ({ name, number, of, count: 0, measure: 0 }));
  labels.forEach((indices, label) => {
    const measure = compensatedSum(members[label]);
    for (const index of indices) {
      groups[index].count += members[label].length;
      groups[index].measure += measure;
    }
  });
  return groups;
}

/** What `fcc mesh` reports. */
export function describeMesh(topology: Topology): MeshDescription {
  const { dim, points, blocks, lower, upper } = topology;
  const cells: MeshDescription["cells"] = {};
  for (const { type, count } of blocks) cells[type] = (cells[type] ?? 0) + count;
  const measures = cellMeasures(topology);
  return {
    dim,
    nodes: points.length / dim,
    cells,
    geometryOrder: Math.max(...blocks.map((block) => block.geometryOrder)),
    measure: compensatedSum(measures),
    box: lower.flatMap((low, axis) => [low, upper[axis]]),
    groups: describeGroups(topology, measures),
    quality: meshQuality(topology),
    warnings: meshWarnings(topology),
  };
}
