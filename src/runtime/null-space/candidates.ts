// What the null-space test needs that does not depend on the matrix's values.
import { traitsOf } from "../../elements/kinds.js";
import type { Partition } from "../../mesh/mesh.js";
import { pieces } from "../../mesh/partition/partition.js";
import { type Hats, modeVector, type RigidMode, rigidModes } from "../unknowns/hats.js";
import type { Numbering } from "../unknowns/numbering.js";

export interface Candidates {
  readonly modes: readonly RigidMode[];
  /** Each mode on all unknowns, fixed ones too. */
  readonly vectors: readonly Float64Array[];
  readonly pieces: Partition;
}

export function candidatesOf(numbering: Numbering, hats: Hats): Candidates {
  const modes = rigidModes(numbering);
  const throughVertices = modes.some(({ field }) => traitsOf(numbering.form.fields[field].kind).conforming);
  return {
    modes,
    vectors: modes.map((mode) => modeVector(numbering, hats, mode)),
    pieces: pieces(numbering.domain.topology, throughVertices ? "vertices" : "facets"),
  };
}
