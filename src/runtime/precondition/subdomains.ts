// The overlapping subdomains on which the preconditioner solves exactly.
import { range } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { traitsOf } from "../../elements/kinds.js";
import type { Covering } from "../../linalg/iterative.js";
import { DisjointSets } from "../../base/disjoint-sets.js";
import type { ReferenceShape } from "../../elements/shape.js";
import type { Domain } from "../unknowns/domain.js";
import type { Hats } from "../unknowns/hats.js";
import type { KeptPart, Numbering } from "../unknowns/numbering.js";
import { roughLayers, roughVertices } from "./jumps.js";
import { ThinCells } from "./thin-cells.js";

/** Up to this share of thin cells costs too few iterations to change the subdomains for. */
const FEW_THIN_CELLS = 0.005;

/** With no more cells than this in a patch, on average, the skeleton is much like the facets of a mesh without any. */
const SMALL_PATCH_CELLS = 2;

/** For each facet, one that shares no corner with it, or -1. */
function oppositeFacets({ facets }: ReferenceShape): number[] {
  return facets.map((own) => facets.findIndex((other) => !other.some((corner) => own.includes(corner))));
}

/** Collects up to `width` distinct labels for each block of unknowns. */
class Labels {
  private readonly start: Int32Array;
  private readonly label: Int32Array;
  private readonly blockAt: Int32Array;

  constructor(
    { blockStart, globalSize }: Numbering,
    private readonly width: number,
  ) {
    this.start = new Int32Array(blockStart.length);
    this.label = new Int32Array(blockStart.length * width);
    this.blockAt = new Int32Array(globalSize);
    for (let block = 0; block + 1 < blockStart.length; block++) this.blockAt[blockStart[block]] = block;
  }

  /** Whether a block starts at `unknown`, and has no label yet. */
  lacks(unknown: number): boolean {
    return unknown >= 0 && unknown < this.blockAt.length && this.start[this.blockAt[unknown] + 1] === 0;
  }

  /** Labels the block that starts at `unknown`, unless that is not in the system or the name is negative. */
  add(unknown: number, name: number): void {
    const { start, label, blockAt, width } = this;
    if (unknown < 0 || unknown >= blockAt.length || name < 0) return;
    const block = blockAt[unknown];
    const end = block * width + start[block + 1];
    for (let k = block * width; k < end; k++) if (label[k] === name) return;
    label[end] = name;
    start[block + 1]++;
  }

  finish(labels: number): Covering {
    const { start, label, width } = this;
    for (let block = 0; block + 1 < start.length; block++) {
      for (let k = 0; k < start[block + 1]; k++) label[start[block] + k] = label[block * width + k];
      start[block + 1] += start[block];
    }
    return { labels, start, label };
  }
}

function labelByCorners(
  labels: Labels,
  cells: Int32Array,
  { part, unknowns, entities, stride }: KeptPart,
  corners: Int32Array,
  vertices: Int32Array,
  cornerCount: number,
  lineOf: Int32Array,
): void {
  for (let i = 0; i < cells.length; i++) {
    const unknown = unknowns.start[entities[cells[i] * stride + part.index]];
    if (!labels.lacks(unknown)) continue;
    for (let k = 0; k < corners.length; k++) labels.add(unknown, lineOf[vertices[cells[i] * cornerCount + corners[k]]]);
  }
}

/** Around each vertex, or line of vertices: the unknowns of all entities that touch it. */
function vertexStars(numbering: Numbering, lineOf: Int32Array): Covering {
  const { domain, entityUnknowns } = numbering;
  const { topology } = domain;
  const labels = new Labels(numbering, 2 ** Math.max(...entityUnknowns.map(({ dim, inPatch }) => (inPatch ? 0 : dim))));
  for (const cellClass of domain.classes) {
    const { vertices, type } = topology.blocks[cellClass.block];
    const cornerCount = REFERENCE_CELLS[type].corners.length;
    const cells = domain.ownCells(cellClass);
    for (const kept of numbering.keptParts(cellClass)) {
      if (kept.unknowns.inPatch) continue;
      const corners = Int32Array.from(kept.part.corners.length > 0 ? kept.part.corners : range(cornerCount));
      labelByCorners(labels, cells, kept, corners, vertices, cornerCount, lineOf);
    }
  }
  return labels.finish(topology.vertexCount);
}

/** The unknowns on the facets of each set of cells, or of each cell by itself. */
function cellSurfaces(numbering: Numbering, setOf?: Int32Array): Covering {
  const { domain } = numbering;
  const labels = new Labels(numbering, 2);
  for (const cellClass of domain.classes) {
    const { first } = domain.topology.blocks[cellClass.block];
    // A set may reach into other ranks, which must agree on its facets.
    const cells = setOf ? cellClass.cells : domain.ownCells(cellClass);
    for (const { part, unknowns, entities, stride } of numbering.keptParts(cellClass)) {
      if (unknowns.inPatch) continue;
      for (let i = 0; i < cells.length; i++)
        labels.add(
          unknowns.start[entities[cells[i] * stride + part.index]],
          setOf?.[first + cells[i]] ?? first + cells[i],
        );
    }
  }
  return labels.finish(Math.max(domain.topology.cellCount, domain.topology.vertexCount));
}

/**
 * The unknowns on each chain of facets that face each other across quadrilaterals or hexahedra. A flux of the trace's
 * degree cannot see a highest mode that is constant along a chain, so such errors are smooth, yet not in the coarse space.
 */
function facetChains(numbering: Numbering): Covering {
  const { domain } = numbering;
  const { blocks, facetCount } = domain.topology;
  const chains = new DisjointSets(facetCount);
  for (const cellClass of domain.classes) {
    const { type, facets } = blocks[cellClass.block];
    const opposites = oppositeFacets(REFERENCE_CELLS[type]);
    // Through the cells of all ranks, so that a chain does not end where a rank does.
    const { cells } = cellClass;
    opposites.forEach((opposite, facet) => {
      if (opposite < facet) return;
      for (let i = 0; i < cells.length; i++) {
        const at = cells[i] * opposites.length;
        chains.join(facets[at + facet], facets[at + opposite]);
      }
    });
  }
  const chainOf = chains.names();
  const labels = new Labels(numbering, 1);
  for (const { start, inPatch } of numbering.entityUnknowns) {
    for (let facet = 0; !inPatch && facet < facetCount; facet++) labels.add(start[facet], chainOf[facet]);
  }
  return labels.finish(facetCount);
}

export function hasLargePatches({ patches, topology }: Domain): boolean {
  return patches !== undefined && patches.count < topology.cellCount / SMALL_PATCH_CELLS;
}

/** The subdomains of both. */
function together(a: Covering, b: Covering): Covering {
  const start = a.start.map((offset, block) => offset + b.start[block]);
  const label = new Int32Array(start[start.length - 1]);
  for (let block = 0, at = 0; block + 1 < start.length; block++) {
    for (let k = a.start[block]; k < a.start[block + 1]; k++) label[at++] = a.label[k];
    for (let k = b.start[block]; k < b.start[block + 1]; k++) label[at++] = a.labels + b.label[k];
  }
  return { labels: a.labels + b.labels, start, label };
}

/**
 * The modes of a continuous field's vertices, edges and faces are too alike to be solved for apart. Traces need less:
 * on triangles and between patches, each facet by itself will do. The function that this returns is collective.
 */
export function planCovering(numbering: Numbering, hats: Hats): (diagonal: Float64Array) => Covering | undefined {
  const { topology } = numbering.domain;
  const kept = numbering.entityUnknowns.filter(({ inPatch }) => !inPatch);
  const fields = kept.map(({ field }) => numbering.form.fields[field]);
  const thin = new ThinCells(topology);
  const stacked = thin.count > FEW_THIN_CELLS * topology.cellCount;
  const largePatches = hasLargePatches(numbering.domain);
  // A patch ties a facet to others than its cell's: those of the next stack, or those that bend with it.
  const tied = largePatches && (stacked || fields.some(({ components }) => components > 1));
  if (tied || !fields.every(({ kind }) => traitsOf(kind).trace)) {
    const fallback = (): Covering => vertexStars(numbering, new DisjointSets(topology.vertexCount).names());
    const stars = { ...vertexStars(numbering, thin.lineOfVertices()), fallback: thin.count > 0 ? fallback : undefined };
    return () => stars;
  }
  const chained = topology.blocks.map(({ type }) => !oppositeFacets(REFERENCE_CELLS[type]).includes(-1));
  // Where facets form no chains, a cell's own are tied together in 3D, and in 2D only if cells are thin.
  const byCells = chained.includes(false) && (topology.dim === 3 || stacked);
  const hasSheets = topology.dim === 3 && !byCells;
  const facetsSuffice = !byCells && (largePatches || !chained.includes(true));
  const small = (): Covering => (byCells ? cellSurfaces(numbering) : facetChains(numbering));
  if (stacked) {
    // Chains follow the stacks of flat cells already.
    const stacks = byCells ? cellSurfaces(numbering, thin.stackOfCells()) : small();
    const covering = hasSheets ? together(stacks, cellSurfaces(numbering, thin.planeOfNeedles())) : stacks;
    // Thin cells would only look as if they had a jump.
    return () => ({ ...covering, fallback: small });
  }
  // Several traces on one facet are several blocks, which meet in both of its cells.
  const byElements = byCells && kept.length === 1 && !numbering.domain.patches;
  const plain = facetsSuffice ? undefined : { ...small(), optional: largePatches, byElements };
  return (diagonal) => {
    // A jump inside cells ties together the facets around it.
    const rough = roughVertices(numbering, hats, diagonal);
    if (!rough) return plain;
    const base = plain ?? small();
    const withStars = (): Covering => together(base, vertexStars(numbering, rough));
    if (!hasSheets) return withStars();
    // The stiff points of hexahedra that a jump cuts form a shell, which floats between the two sides.
    return { ...together(base, cellSurfaces(numbering, roughLayers(numbering, diagonal))), fallback: withStars };
  };
}
