// Schur complements that were never formed. Each is a sum of the kept blocks of some elements, less W W' for each front
// that eliminated their other unknowns. In 3D that has about half the numbers of the dense complement.
import type { BankHandle } from "../../machine/bank.js";
import type { Lists } from "../direct/ordering/hypergraph.js";
import type { ElementMatrix } from "./element-matrix.js";

/** The fronts in one bank, as routines/front-downdates.ts reads them. Rows to ignore name the unknown `extendedSize`. */
export interface Downdates {
  readonly bank: BankHandle;
  readonly count: number;
  readonly fronts: Int32Array;
  readonly rows: Int32Array;
  readonly values: Float64Array;
  /** Of all W together. */
  readonly entries: number;
  readonly mostRows: number;
  readonly mostColumns: number;
}

export interface FactoredMatrix {
  readonly kept: ElementMatrix;
  readonly downdates: readonly Downdates[];
  /** For each dense element, through all groups: its kept blocks, and its fronts. Both are pairs of group and index. */
  readonly blocksOf: Lists;
  readonly frontsOf: Lists;
  /** The dense elements, with neighbours near each other. */
  readonly order: Int32Array;
}

/** Gives nothing from the time that anyone reads the values of the dense elements, which that forms. */
export type FactoredSource = () => FactoredMatrix | undefined;
