// Tests each field's constants and rigid motions, and says what a null space among them means.
import { range } from "../../base/collections.js";
import { SolveError } from "../../base/errors.js";
import { traitsOf } from "../../elements/kinds.js";
import { FIRST_ROLE } from "../../kernels/layout.js";
import type { Operator } from "../../linalg/operator/operator.js";
import { firstText } from "../../machine/communicator.js";
import { inNode } from "../../machine/platform.js";
import { formatPoint } from "../../mesh/geometry.js";
import type { Condensed } from "../assembly/condensed.js";
import type { Hats, RigidMode } from "../unknowns/hats.js";
import type { Numbering } from "../unknowns/numbering.js";
import type { Candidates } from "./candidates.js";
import { holdsTheConstant } from "./held-constant.js";
import { ModeSearch, type NullVector } from "./mode-search.js";

/** A mode with less than this share in a null vector is no part of it. */
const NEGLIGIBLE_SHARE = 1e-6;
/** With fewer unknowns, a search of all rows is as quick as one of a sample. */
const LEAST_SAMPLED = 4096;

/** The one null vector that a problem may have: a constant in one field, and in its trace. */
export interface FreeConstant {
  readonly field: number;
  /** That field, and then any that shift with it. */
  readonly shifted: readonly number[];
  readonly vector: Float64Array;
}

export interface Spectrum {
  readonly constant?: FreeConstant;
  /** False if the diagonal, or the energy of a constant, shows that the matrix is not positive definite. */
  readonly looksDefinite: boolean;
}

/** Names an unknown for a message. */
export function describeUnknown({ form, domain }: Numbering, hats: Hats, unknown: number): string {
  const { centres, dim } = domain.topology;
  return `'${form.fields[hats.field[unknown]].name}' near ${formatPoint(centres, dim, hats.cell()[unknown])}`;
}

function modesIn(modes: readonly RigidMode[], found: readonly NullVector[]): RigidMode[] {
  return modes.filter((_, k) => found.some(({ shares }) => Math.abs(shares[k]) > NEGLIGIBLE_SHARE));
}

function unheld({ form, domain }: Numbering, { modes, pieces }: Candidates, found: readonly NullVector[]): SolveError {
  const { fields, roles, fixedSets } = form;
  const { centres, dim } = domain.topology;
  const involved = modesIn(modes, found).map(({ field }) => fields[field]);
  const names = [...new Set(involved.map(({ name }) => `'${name}'`))].join(" and ");
  const place = formatPoint(centres, dim, pieces.partOf.indexOf(found[0].piece));
  const body =
    pieces.count === 1 ? "the body" : `one of the mesh's ${pieces.count} separate pieces, the one near ${place},`;
  const freedom = involved.some(({ components }) => components > 1)
    ? `can move as a rigid body in ${found.filter(({ piece }) => piece === found[0].piece).length} way(s)`
    : "can shift by a constant";
  const remedy =
    fixedSets.length > 0
      ? `bind part of its boundary to the role '${roles[fixedSets[0] - FIRST_ROLE]}'`
      : "give it a boundary condition that holds it";
  return new SolveError(
    "singular",
    `the problem is singular: nothing holds ${body} in place, so ${names} ${freedom}\n  help: ${remedy}`,
  );
}

/** A direct solver would put off each empty row to the end, and run out of memory before it could tell. */
function requireFilledRows(numbering: Numbering, hats: Hats, operator: Operator): void {
  const sizes = new Float64Array(operator.extendedSize).fill(1, 0, operator.size);
  operator.multiplyMagnitudes(sizes, sizes);
  const empty = sizes.subarray(0, operator.size).map((size) => +(size === 0));
  const count = operator.dot(empty, empty);
  if (count === 0) return;
  const first = empty.indexOf(1);
  const own = first < 0 ? undefined : describeUnknown(numbering, hats, first);
  throw new SolveError(
    "singular",
    `the problem is singular: ${count} unknown(s) have no equation, the first in ${firstText(numbering.domain.communicator, own)}\n` +
      "  help: look for a coefficient that is zero there",
  );
}

function isPositive({ size, distribution }: Operator, diagonal: Float64Array): boolean {
  const failed = new Float64Array(1);
  let row = 0;
  while (row < size && diagonal[row] > 0) row++;
  failed[0] = +(row < size);
  distribution.communicator.max(failed);
  return failed[0] === 0;
}

/** The one scalar field in the cells that shifts with these, if there is just one. */
function shiftingField({ form }: Numbering, modes: readonly RigidMode[], involved: number[]): number | undefined {
  const { fields } = form;
  if (involved.some((field) => fields[field].components > 1)) return undefined;
  const inCells = range(fields.length).filter(
    (field) => fields[field].inSystem && fields[field].components === 1 && !traitsOf(fields[field].kind).trace,
  );
  const seen = inCells.filter((field) => involved.includes(field));
  if (seen.length > 0) return seen.length === 1 ? seen[0] : undefined;
  // Only a trace shifts, and takes along a field that has no global unknowns.
  return inCells.find((field) => !modes.some((mode) => mode.field === field));
}

/** Throws a SolveError for any null space that it finds but a single constant. */
export function examine(condensed: Condensed, diagonal: Float64Array): Spectrum {
  const { numbering, operator } = condensed;
  const positive = isPositive(operator, diagonal);
  if (inNode && positive && holdsTheConstant(condensed)) return { looksDefinite: true };
  const hats = condensed.hats();
  const candidates = condensed.candidates();
  const { modes, vectorOf, pieces } = candidates;
  const pieceOf = pieces.count > 1 ? hats.cell().map((cell) => pieces.partOf[cell]) : undefined;
  const ground = { pieceCount: pieces.count, pieceOf, reach: hats.reach };
  if (!positive) requireFilledRows(numbering, hats, operator);
  const sampled = positive && operator.distribution.globalSize >= LEAST_SAMPLED;
  let search = new ModeSearch(operator, positive ? diagonal : undefined, ground, sampled);
  let looksDefinite = positive;
  let trial: Float64Array | undefined;
  for (const mode of modes) {
    trial = vectorOf(mode, trial);
    if (looksDefinite && mode.from === undefined) looksDefinite = !search.hasNegativeEnergy(trial);
    search.add(trial);
  }
  if (search.found.length === 0) return { looksDefinite };
  if (sampled) {
    search = new ModeSearch(operator, diagonal, ground, false);
    for (const mode of modes) search.add(vectorOf(mode, trial));
  }

  const vectors = modes.map((mode) => vectorOf(mode));
  const combine = ({ shares, piece }: NullVector): Float64Array =>
    vectors[0].map((_, i) => {
      const inPiece = i < operator.size && (pieceOf?.[i] ?? 0) === piece;
      return inPiece ? shares.reduce((total, share, k) => total + share * vectors[k][i], 0) : 0;
    });
  // On a few unknowns a rotation may be no more than a translation, and then the combination is nothing at all.
  const found = search.found.filter((each) => {
    const vector = combine(each);
    const [own, typical] = [vector, vectors[0]].map((v) => search.dots(v, v)[each.piece]);
    return own > NEGLIGIBLE_SHARE ** 2 * typical;
  });
  if (found.length === 0) return { looksDefinite };

  const involved = modesIn(modes, found).map(({ field }) => field);
  const field = found.length === 1 && pieces.count === 1 ? shiftingField(numbering, modes, involved) : undefined;
  if (field === undefined) throw unheld(numbering, candidates, found);
  return { looksDefinite, constant: { field, shifted: [...new Set([field, ...involved])], vector: combine(found[0]) } };
}
