// What is true of a form on every kind of cell. The rest of a layout is for code that works on that layout's cells.
import type { DatumLayout, FieldLayout, Layout, SymmetryClaim } from "./layout.js";

export interface FieldFacts extends Omit<FieldLayout, "state" | "row"> {
  /** Whether it has rows in a cell's system, and is not eliminated or recovered by a kernel. */
  readonly inSystem: boolean;
}

export interface FormFacts extends Pick<Layout, "order" | "roles" | "reports" | "usesPatches"> {
  readonly name: string;
  readonly fields: readonly FieldFacts[];
  readonly data: readonly Pick<DatumLayout, "name" | "components" | "readOn" | "inMatrix">[];
  /** The set of each `fix` statement. */
  readonly fixedSets: readonly number[];
  /** The weakest claim of any kind of cell. */
  readonly symmetry: SymmetryClaim;
}

const WEAKEST_FIRST: readonly SymmetryClaim[] = ["absent", "assumed", "proposed", "proved"];

export function factsOf(layouts: readonly Layout[]): FormFacts {
  const [{ form, order, roles, reports, usesPatches, fields, data, fixes }] = layouts;
  return {
    name: form,
    order,
    roles,
    reports,
    usesPatches,
    data,
    fields: fields.map((field) => ({ ...field, inSystem: field.row >= 0 })),
    fixedSets: fixes.map(({ set }) => set),
    symmetry: WEAKEST_FIRST.find((claim) => layouts.some(({ symmetry }) => symmetry === claim))!,
  };
}
