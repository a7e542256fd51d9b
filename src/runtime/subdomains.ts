// The overlapping subdomains on which the preconditioner solves exactly.
import { range } from "../base/collections.js";
import { REFERENCE_CELLS } from "../elements/cells.js";
import type { Covering } from "../linalg/iterative/index.js";
import type { Numbering } from "./numbering.js";
import { ThinCells } from "./thin-cells.js";

/** A share of thin cells that costs too few iterations to change the subdomains for. */
const FEW_THIN_CELLS = 0.005;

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

  /** Labels the block that starts at `unknown`, unless that is not in the system. */
  add(unknown: number, name: number): void {
    const { start, label, blockAt, width } = this;
    if (unknown < 0 || unknown >= blockAt.length) return;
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

/** Around each vertex, or line of vertices: the unknowns of all entities that touch it. */
function vertexStars(numbering: Numbering, lineOf: Int32Array): Covering {
  const { domain, entityUnknowns } = numbering;
  const { topology } = domain;
  const labels = new Labels(numbering, 2 ** Math.max(...entityUnknowns.map(({ dim, inPatch }) => (inPatch ? 0 : dim))));
  for (const cellClass of domain.classes) {
    const { vertices, type } = topology.blocks[cellClass.block];
    const cornerCount = REFERENCE_CELLS[type].corners.length;
    const cells = domain.ownCells(cellClass);
    for (const { part, unknowns, entities, stride } of numbering.keptParts(cellClass)) {
      if (unknowns.inPatch) continue;
      for (const corner of part.corners.length > 0 ? part.corners : range(cornerCount)) {
        for (let i = 0; i < cells.length; i++) {
          labels.add(
            unknowns.start[entities[cells[i] * stride + part.index]],
            lineOf[vertices[cells[i] * cornerCount + corner]],
          );
        }
      }
    }
  }
  return labels.finish(topology.vertexCount);
}

/** The unknowns on the facets of each set of cells. */
function cellSurfaces(numbering: Numbering, setOf: Int32Array): Covering {
  const { domain } = numbering;
  const labels = new Labels(numbering, 2);
  for (const cellClass of domain.classes) {
    const { first } = domain.topology.blocks[cellClass.block];
    const cells = domain.ownCells(cellClass);
    for (const { part, unknowns, entities, stride } of numbering.keptParts(cellClass)) {
      if (unknowns.inPatch) continue;
      for (let i = 0; i < cells.length; i++)
        labels.add(unknowns.start[entities[cells[i] * stride + part.index]], setOf[first + cells[i]]);
    }
  }
  return labels.finish(domain.topology.cellCount);
}

/**
 * The modes of a continuous field's vertices, edges and faces are too alike to be solved for apart. A trace does well
 * facet by facet, which needs no subdomains, except on tetrahedra and thin cells.
 */
export function coveringOf(numbering: Numbering): Covering | undefined {
  const { topology, patches } = numbering.domain;
  const thin = new ThinCells(topology);
  const onFacets = numbering.entityUnknowns.every(({ inPatch, dim }) => inPatch || dim === topology.dim - 1);
  const stacked = thin.count > FEW_THIN_CELLS * topology.cellCount;
  // Across a patch, a facet is coupled to those of the stacks beside its own too.
  if (!onFacets || (stacked && patches)) return vertexStars(numbering, thin.lineOfVertices());
  if (stacked || topology.blocks.some(({ type }) => type === "tet"))
    return cellSurfaces(numbering, thin.stackOfCells());
  return undefined;
}
