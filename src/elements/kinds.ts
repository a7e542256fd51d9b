// What each kind of field means. Code elsewhere reads these properties, and never compares a kind's name.
import type { Family } from "./bases.js";

export type FieldKind = "continuous" | "continuous in patch" | "discontinuous" | "on facets" | "on skeleton";

export interface KindTraits {
  readonly family: Family;
  /** It lives on facets, with a basis for each, and has no value inside cells. */
  readonly trace?: boolean;
  /** Its coefficients belong to vertices, edges and faces too, and the cells around those share them. */
  readonly continuous?: boolean;
  /** It is continuous across the whole mesh. */
  readonly conforming?: boolean;
  /** No cell shares a coefficient with another. */
  readonly cellLocal?: boolean;
  /** Cells share coefficients only within a patch. */
  readonly patchLocal?: boolean;
  /** It exists only on the facets between patches and on the boundary. */
  readonly skeletonOnly?: boolean;
}

const KINDS: Readonly<Record<FieldKind, KindTraits>> = {
  continuous: { family: "hierarchical", continuous: true, conforming: true },
  "continuous in patch": { family: "hierarchical", continuous: true, patchLocal: true },
  discontinuous: { family: "orthonormal", cellLocal: true },
  "on facets": { family: "orthonormal", trace: true },
  "on skeleton": { family: "orthonormal", trace: true, skeletonOnly: true },
};

/** Layouts and solved fields hold their kind as a plain string. */
export function traitsOf(kind: string): KindTraits {
  return KINDS[kind as FieldKind];
}
