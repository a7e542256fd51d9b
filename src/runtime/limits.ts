import { sum } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { type CellType, MAX_ORDER, REFERENCE_CELLS } from "../elements/cells.js";
import { elementOf } from "../elements/element.js";
import { traitsOf } from "../elements/kinds.js";
import type { FieldFacts } from "../kernels/form-facts.js";
import { entriesOf } from "../linalg/operator/element-matrix.js";
import { describeLimits, expectBytes, machineBytes } from "../machine/platform.js";
import { requireWhole } from "./options.js";

export function gibibytes(bytes: number): string {
  return `${Number((Math.max(0, bytes) / 2 ** 30).toPrecision(3))} GiB`;
}

export function checkOrder(order: number, dim: number): void {
  if (order > MAX_ORDER[dim]) throw new InputError(`order ${order} is above the limit of ${MAX_ORDER[dim]} in ${dim}D`);
}

/** Rules beyond these take more memory than any gain is worth. */
const HIGHEST_QUADRATURE: Readonly<Record<number, number>> = { 2: 200, 3: 60 };

export function checkQuadrature(degree: number, dim: number): void {
  requireWhole("the degree of quadrature", degree, 0, HIGHEST_QUADRATURE[dim]);
}

/** What is known of a problem's size before any of it is built. */
export interface Outline {
  readonly blocks: readonly { readonly type: CellType; readonly count: number }[];
  readonly fields: readonly Pick<FieldFacts, "kind" | "degree" | "components" | "inSystem">[];
  readonly symmetric: boolean;
}

/** For a cell's share of the mesh, its numbering, and the solver's vectors. */
const BYTES_PER_CELL = 200;
const BYTES_PER_ROW = 70;

/** Traces on the skeleton are left out: how many there are depends on the patches. */
export function estimateBytes({ blocks, fields, symmetric }: Outline): number {
  return sum(
    blocks.map(({ type, count }) => {
      const rows = sum(
        fields
          .filter(({ inSystem, kind }) => inSystem && !traitsOf(kind).skeletonOnly)
          .map((field) => elementOf(type, field).size),
      );
      const state = sum(fields.map((field) => elementOf(type, field).size));
      return count * (BYTES_PER_CELL + 8 * entriesOf(rows, symmetric) + BYTES_PER_ROW * rows + 16 * state);
    }),
  );
}

/** Refuses a problem that cannot fit, and otherwise says how much memory it leaves on all ranks together. */
export async function checkMemory(outline: Outline, ranks: number = 1, memory?: number): Promise<number> {
  const cells = sum(outline.blocks.map(({ count }) => count));
  // Every rank holds the whole mesh.
  const needed = estimateBytes(outline) + (ranks - 1) * cells * BYTES_PER_CELL;
  expectBytes(needed / ranks);
  const available = memory ?? (await machineBytes());
  if (needed <= available) return available - needed;
  const message = `the problem is too large: its ${cells} ${REFERENCE_CELLS[outline.blocks[0].type].dim}D cells need about ${gibibytes(needed)} of memory, and ${ranks > 1 ? "the ranks have" : "the machine has"} ${gibibytes(available)}`;
  const limits = describeLimits();
  throw new InputError([{ message, help: `use fewer cells or a lower order${limits && `, or raise ${limits}`}` }]);
}

export function requireRoom(work: string, bytes: number, spareBytes: number, help: string): void {
  if (bytes < spareBytes) return;
  const message = `the problem is too large: ${work} needs about ${gibibytes(bytes)} more memory, and the machine has ${gibibytes(spareBytes)} left`;
  throw new InputError([{ message, help }]);
}
