// What the null-space test needs that does not depend on the matrix's values.
import { traitsOf } from "../../elements/kinds.js";
import type { Partition } from "../../mesh/mesh.js";
import { pieces } from "../../mesh/partition/partition.js";
import { type Hats, type RigidMode, rigidModes, writeMode } from "../unknowns/hats.js";
import type { Numbering } from "../unknowns/numbering.js";

export interface Candidates {
  readonly modes: readonly RigidMode[];
  /** A mode on all unknowns, fixed ones too. It may take the place of one that this gave before. */
  vectorOf(mode: RigidMode, earlier?: Float64Array): Float64Array;
  readonly pieces: Partition;
}

export function candidatesOf(numbering: Numbering, hats: () => Hats): Candidates {
  const modes = rigidModes(numbering);
  const throughVertices = modes.some(({ field }) => traitsOf(numbering.form.fields[field].kind).conforming);
  return {
    modes,
    vectorOf: (mode, vector = new Float64Array(numbering.extendedSize)) => writeMode(numbering, hats(), mode, vector),
    pieces: pieces(numbering.domain.topology, throughVertices ? "vertices" : "facets"),
  };
}
