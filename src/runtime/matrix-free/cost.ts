// What a stored and a matrix-free solve should cost, in nanoseconds of one core. Only the ratios matter.
import { sum } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { elementOf } from "../../elements/element.js";
import type { Layout } from "../../kernels/layout.js";
import { entriesOf } from "../../linalg/operator/element-matrix.js";
import type { Topology } from "../../mesh/mesh.js";
import type { BoundData } from "../data/bound-data.js";

const PER_KERNEL_OPERATION = 0.3;
/** For each entry of a cell's condensed matrix. A factor is only an option in 2D, where it grows slowly with the mesh. */
const PER_ENTRY = { preconditioner: 140, iterations: 130, factor: 400, substitution: 12 };
/** Of a whole solve, for moving each of a cell's coefficients to and from the vectors. */
const PER_COEFFICIENT = 300;
/** Of a whole solve by p-multigrid, for each operation of one cycle. */
const PER_CYCLE_OPERATION = 1.6;
/** A cycle takes this many products on each level, and floats are twice as fast as doubles. */
const CYCLE_PRODUCTS = 6 / 2;
/** Setting p-multigrid up takes as long as this share of a solve. */
const SET_UP_SOLVES = 0.35;
/** Loading and warming up the further kernels. */
export const MATRIX_FREE_START = 1.5e8;

function overCells({ domain, binding }: BoundData, cost: (layout: Layout) => number): number {
  return sum(domain.topology.blocks.map(({ count }, block) => count * cost(binding.programs[block].layout)));
}

export function storedCost(data: BoundData, solves: number): number {
  const { dim } = data.domain.topology;
  return overCells(data, ({ cell, fields, systemSize, kernels }) => {
    const parts = fields.flatMap((field) => (field.row < 0 ? [] : elementOf(cell, field).parts()));
    const kept = sum(parts.map((part) => (part.dim < dim ? part.places.length : 0)));
    const operations = kernels.matrix.operations + (systemSize ** 3 - kept ** 3) / 3;
    const iterating = PER_ENTRY.preconditioner + solves * PER_ENTRY.iterations;
    const factorising = dim === 2 ? PER_ENTRY.factor + solves * PER_ENTRY.substitution : Infinity;
    const solving = entriesOf(kept, true) * Math.min(iterating, factorising) + PER_COEFFICIENT * kept;
    return PER_KERNEL_OPERATION * operations + solving;
  });
}

/** The data must have matrix-free kernels. */
export function matrixFreeCost(data: BoundData, solves: number): number {
  const inCells = overCells(data, ({ matrixFree, kernels, systemSize }) => {
    const [own, ...lower] = matrixFree!.levels.map(({ operations }) => operations);
    const solve = PER_CYCLE_OPERATION * (own + CYCLE_PRODUCTS * sum(lower)) + PER_COEFFICIENT * systemSize;
    return PER_KERNEL_OPERATION * kernels.factors.operations + (SET_UP_SOLVES + solves) * solve;
  });
  return MATRIX_FREE_START + inCells;
}

/** For a coefficient's indices, and its share of the vectors and of the coarse levels. */
const BYTES_PER_COEFFICIENT = 130;

/** Of one rank. They must all lie in one bank. */
export function matrixFreeBytes(data: BoundData): number {
  const bytes = overCells(data, ({ matrixFree, systemSize }) => {
    const stored = matrixFree!.levels.map(({ factors }, level) => (level > 0 ? 4 : 8) * factors);
    return sum(stored) + BYTES_PER_COEFFICIENT * systemSize;
  });
  return bytes / data.domain.communicator.size;
}

/** A cell is stretched if one edge is this many times as long as another. */
const STRETCH = 4;
const MOST_STRETCHED_SHARE = 0.05;
const SAMPLED_CELLS = 200;

/** A point smoother needs many iterations on stretched cells, so a sample of the mesh is looked at. */
export function isStretched({ blocks, points, dim, cellCount }: Topology): boolean {
  const step = Math.ceil(cellCount / SAMPLED_CELLS);
  let stretched = 0;
  for (const { type, count, vertices } of blocks) {
    const { corners, edges } = REFERENCE_CELLS[type];
    for (let cell = 0; cell < count; cell += step) {
      let [shortest, longest] = [Infinity, 0];
      for (let edge = 0; edge < edges.length; edge++) {
        const a = dim * vertices[cell * corners.length + edges[edge][0]];
        const b = dim * vertices[cell * corners.length + edges[edge][1]];
        const length = Math.hypot(
          points[a] - points[b],
          points[a + 1] - points[b + 1],
          dim > 2 ? points[a + 2] - points[b + 2] : 0,
        );
        shortest = Math.min(shortest, length);
        longest = Math.max(longest, length);
      }
      if (longest > STRETCH * shortest) stretched += step;
    }
  }
  return stretched > MOST_STRETCHED_SHARE * cellCount;
}
