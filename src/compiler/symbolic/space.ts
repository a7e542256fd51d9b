import type { Basis } from "../../elements/bases.js";

/** The functions behind one block of rows or columns. A trace's live on whichever facet is integrated over. */
export interface Space {
  readonly basis: Basis;
  readonly trace: boolean;
}

/** Functions whose coefficients are known, component after component. `Matrices.coefficientsOf` gives those. */
export interface Source {
  readonly id: number;
  readonly space: Space;
  readonly components: number;
}
