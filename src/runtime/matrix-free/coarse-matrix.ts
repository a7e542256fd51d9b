// The system's rows and columns of the vertices: the only matrix that p-multigrid stores.
import { range, sum } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { type ElementGroup, type ElementMatrix, entriesOf } from "../../linalg/operator/element-matrix.js";
import { diagonalTerm } from "../../linalg/operator/elements.js";
import { ElementProduct } from "../../linalg/operator/product.js";
import { solveDefinite } from "../../linalg/dense.js";
import { pieces } from "../../mesh/partition/partition.js";
import type { ClassBatch } from "../assembly/cell-store.js";
import type { Condensed } from "../assembly/condensed.js";
import { PLAIN_ENERGY, ROUND_OFF } from "../null-space/held-constant.js";
import { type CoarseSpace, coarseSpaceOf } from "../precondition/coarse-space.js";
import { hasHighContrast } from "../solve/contrast.js";
import { type LevelNumbering, type LevelPart, levelParts } from "./level-numbering.js";

/** A fixed value gets a number past all others. */
function fillColumn(
  { unknowns, size }: ElementGroup,
  cells: Int32Array,
  { kept, part }: LevelPart,
  starts: Int32Array,
  column: number,
  component: number,
  fixed: number,
): void {
  const { entities, stride } = kept;
  for (let i = 0; i < cells.length; i++) {
    const start = starts[entities[cells[i] * stride + part.index]];
    unknowns[i * size + column] = start < 0 ? fixed + column : start + component;
  }
}

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += a[k] * b[k];
  return total;
}

/** The sum of the entries in a diagonal block of each element, with an allowance for round-off. */
function marginOfBlock({ count, size, values }: ElementGroup, first: number, length: number): number {
  const entries = entriesOf(size, true);
  let total = 0;
  for (let element = 0; element < count; element++) {
    let own = 0;
    for (let i = first; i < first + length; i++) {
      const row = element * entries + (i * (i + 1)) / 2;
      for (let j = first; j < i; j++) own += 2 * values[row + j];
      own += (1 + ROUND_OFF) * values[row + i];
    }
    total += own;
  }
  return total;
}

export class CoarseMatrix {
  readonly space: CoarseSpace;
  /** The same on all ranks. */
  readonly vertices: LevelNumbering;
  /** A group for each batch. */
  readonly matrix: ElementMatrix;

  readonly product: ElementProduct;
  /** For each block. */
  private readonly parts: LevelPart[][] = [];

  constructor(private readonly condensed: Condensed) {
    const { numbering, batches, domain } = condensed;
    this.space = coarseSpaceOf(numbering);
    const { first, nodeOf } = this.space;
    const size = nodeOf.length;
    const fields = numbering.form.fields.length;
    const starts = range(fields).map((field) => (fields > 1 ? first.filter((_, k) => k % fields === field) : first));
    this.vertices = {
      degrees: range(fields).fill(1),
      size,
      extendedSize: size,
      distribution: { communicator: domain.communicator, neighbours: [], shared: [], globalSize: size },
      ends: [size],
      startsOf: ({ field, dim }) => (dim === 0 ? starts[field] : undefined),
      sizesOf: ({ field, dim }) => (dim === 0 ? range(numbering.form.fields[field].components + 1) : []),
    };
    const groups = batches.map((batch) => this.groupOf(batch));
    const extendedSize = size + Math.max(0, ...groups.map((group) => group.size));
    this.matrix = { size, extendedSize, symmetric: true, dim: domain.topology.dim, groups };
    this.product = new ElementProduct(this.matrix, condensed.team, [], true);
  }

  /**
   * Whether the mesh is one piece, on which every combination of constants and rotations has an energy well above
   * round-off, and no constant a negative one with its fixed values. They are all of degree 1. Collective.
   */
  holdsEveryMode(): boolean {
    const { matrix, product, space, condensed } = this;
    const { modes } = space;
    const { size, extendedSize } = matrix;
    const { communicator, topology } = condensed.domain;
    if (pieces(topology, "vertices").count > 1) return false;
    const diagonal = product.diagonal();
    const [x, y] = [new Float64Array(extendedSize), new Float64Array(extendedSize)];
    const margins = new Float64Array(modes.length ** 2);
    modes.forEach((mode, i) => {
      x.set(mode);
      product.multiply(x, y, false);
      for (let k = 0; k < size; k++) y[k] -= PLAIN_ENERGY * diagonal[k] * x[k];
      for (let j = 0; j <= i; j++) margins[i * modes.length + j] = dot(modes[j], y);
    });
    const constants = this.marginsOfConstants();
    communicator.sum(margins);
    communicator.sum(constants);
    const solution = new Float64Array(modes.length).fill(1);
    solveDefinite(margins, modes.length, solution);
    return solution.every(Number.isFinite) && constants.every((margin) => margin >= 0);
  }

  /** Collective. */
  hasHighContrast(): boolean {
    const { batches, numbering } = this.condensed;
    const groups = batches.map((batch, k) => {
      const columnOf = (field: number): number =>
        this.partsOf(batch).find(({ kept }) => kept.unknowns.field === field)?.row ?? -1;
      return { group: this.matrix.groups[k], columnOf };
    });
    return hasHighContrast(numbering, groups, true);
  }

  /** `unknown` is one of the system's, at a vertex. */
  diagonalTerms(unknown: number): Float64Array[] {
    return this.condensed.numbering.entityUnknowns.flatMap((unknowns) => {
      const vertex = unknowns.dim === 0 ? unknowns.start.indexOf(unknown) : -1;
      const own = vertex < 0 ? -1 : this.vertices.startsOf(unknowns)![vertex];
      return own < 0 ? [] : [diagonalTerm(this.matrix, own)];
    });
  }

  /** For each component of each field: the energy of its constant, with an allowance for round-off. */
  private marginsOfConstants(): Float64Array {
    const { batches, numbering } = this.condensed;
    const { fields } = numbering.form;
    const margins = new Float64Array(sum(fields.map(({ inSystem, components }) => +inSystem * components)));
    this.matrix.groups.forEach((group, k) => {
      const corners = REFERENCE_CELLS[numbering.layouts[batches[k].batch.block].cell].corners.length;
      for (let slot = 0; slot < margins.length; slot++) margins[slot] += marginOfBlock(group, slot * corners, corners);
    });
    return margins;
  }

  private partsOf({ batch }: ClassBatch): LevelPart[] {
    return (this.parts[batch.block] ??= levelParts(this.condensed.numbering, batch.block, this.vertices.degrees));
  }

  private groupOf(classBatch: ClassBatch): ElementGroup {
    const { cells, count } = classBatch.batch;
    const parts = this.partsOf(classBatch);
    const size = sum(parts.map(({ part }) => part.places.length));
    const bank = this.condensed.team.bankFor(count * 8 * (size + entriesOf(size, true)));
    const group = {
      bank: bank.handle,
      count,
      size,
      lanes: 1,
      unknowns: bank.ints(count * size),
      values: bank.floats(count * entriesOf(size, true)),
      centres: classBatch.centres,
    };
    for (const each of parts) {
      const starts = this.vertices.startsOf(each.kept.unknowns)!;
      each.part.places.forEach((place, component) =>
        fillColumn(group, cells, each, starts, each.row + place, component, this.vertices.size),
      );
    }
    return group;
  }
}

const known = new WeakMap<Condensed, CoarseMatrix>();

/** It lies in a bank that frees nothing, so it serves each operator that is made for other kernels. */
export function coarseMatrixOf(condensed: Condensed): CoarseMatrix {
  if (!known.has(condensed)) known.set(condensed, new CoarseMatrix(condensed));
  return known.get(condensed)!;
}
