// Tests each field's constants and rigid motions, and their combinations, on each connected piece of the mesh.
import { range } from "../../base/collections.js";
import { SolveError } from "../../base/errors.js";
import { isTrace } from "../../elements/spaces.js";
import type { Operator } from "../../linalg/iterative.js";
import { firstText } from "../../machine/communicator.js";
import { formatPoint } from "../../mesh/geometry.js";
import type { Partition } from "../../mesh/mesh.js";
import { pieces } from "../../mesh/partition/partition.js";
import { type Hats, modeVector, type RigidMode, rigidModes } from "../unknowns/hats.js";
import type { Numbering } from "../unknowns/numbering.js";

/** A product this small, beside that of a rough vector of the same size, is round-off. */
const NULL_RESIDUAL = 1e-13;
/** A mode with less than this share in a null vector is no part of it. */
const NEGLIGIBLE_SHARE = 1e-6;

/** The one null vector that a problem may have: a constant in one field, and in its trace. */
export interface FloatingConstant {
  readonly field: number;
  /** That field, and then any that shift with it. */
  readonly shifted: readonly number[];
  readonly vector: Float64Array;
}

export interface Spectrum {
  readonly floating?: FloatingConstant;
  /** False if the diagonal, or the energy of a constant, shows that the matrix is not positive definite. */
  readonly looksDefinite: boolean;
}

interface NullVector {
  readonly piece: number;
  /** Of each mode. */
  readonly shares: readonly number[];
}

function singular(
  numbering: Numbering,
  modes: readonly RigidMode[],
  found: readonly NullVector[],
  pieceCount: number,
  cell: number,
): SolveError {
  const { fields, roles, fixes } = numbering.layouts[0];
  const { centres, dim } = numbering.domain.topology;
  const involved = modes.filter((_, k) => found.some(({ shares }) => Math.abs(shares[k]) > NEGLIGIBLE_SHARE));
  const names = [...new Set(involved.map(({ field }) => `'${fields[field].name}'`))].join(" and ");
  const moves = involved.some(({ field }) => fields[field].components > 1);
  const body =
    pieceCount === 1
      ? "the body"
      : `one of the mesh's ${pieceCount} separate pieces, the one near ${formatPoint(centres, dim, cell)},`;
  const freedom = moves
    ? `can move as a rigid body in ${found.filter(({ piece }) => piece === found[0].piece).length} way(s)`
    : "can shift by a constant";
  const remedy =
    fixes.length > 0
      ? `bind part of its boundary to the role '${roles[fixes[0].set - 2]}'`
      : "give it a boundary condition that holds it";
  return new SolveError(
    "singular",
    `the problem is singular: nothing holds ${body} in place, so ${names} ${freedom}\n  help: ${remedy}`,
  );
}

/** About 1 over the length of each row, from its products with rough vectors. No row may go without a weight. */
function rowWeights(operator: Operator): Float64Array {
  const { size, extendedSize } = operator.matrix;
  const { globalIndex } = operator.distribution;
  const [a, b] = [0x9e3779b1, 0x85ebca6b].map((multiplier) => {
    const [rough, product] = [new Float64Array(extendedSize), new Float64Array(extendedSize)];
    for (let i = 0; i < size; i++) rough[i] = Math.sin(Math.imul(1 + (globalIndex?.[i] ?? i), multiplier));
    operator.multiply(rough, product);
    return product;
  });
  return a.map((value, i) => 1 / (Math.hypot(value, b[i]) || 1));
}

/** What the test needs that does not depend on the matrix's values. */
export interface Candidates {
  readonly modes: readonly RigidMode[];
  /** Each mode on all unknowns. `examine` clears the fixed ones. */
  readonly vectors: readonly Float64Array[];
  readonly pieces: Partition;
}

export function candidatesOf(numbering: Numbering, hats: Hats): Candidates {
  const modes = rigidModes(numbering);
  const throughVertices = modes.some(({ field }) => numbering.layouts[0].fields[field].kind === "continuous");
  return {
    modes,
    vectors: modes.map((mode) => modeVector(numbering, hats, mode)),
    pieces: pieces(numbering.domain.topology, throughVertices ? "vertices" : "facets"),
  };
}

function addProducts(
  sums: Float64Array,
  pieceOf: Int32Array | undefined,
  size: number,
  a: Float64Array,
  b: Float64Array,
): void {
  for (let i = 0; i < size; i++) sums[pieceOf ? pieceOf[i] : 0] += a[i] * b[i];
}

function multiplyEach(out: Float64Array, size: number, a: Float64Array, b: Float64Array): void {
  for (let i = 0; i < size; i++) out[i] = a[i] * b[i];
}

/** Fills in 1 over the root of each entry, and says whether all are positive. */
function inverseRoots(out: Float64Array, size: number, diagonal: Float64Array): boolean {
  let positive = true;
  for (let i = 0; i < size; i++) {
    if (!(diagonal[i] > 0)) positive = false;
    out[i] = 1 / Math.sqrt(diagonal[i]);
  }
  return positive;
}

/** Names an unknown for a message. */
export function describeUnknown({ layouts, domain }: Numbering, hats: Hats, unknown: number): string {
  const { centres, dim } = domain.topology;
  return `'${layouts[0].fields[hats.field[unknown]].name}' near ${formatPoint(centres, dim, hats.cell[unknown])}`;
}

/** A direct solver would put off each empty row to the end, and run out of memory before it could tell. */
function requireFilledRows(numbering: Numbering, hats: Hats, operator: Operator): void {
  const { communicator } = numbering.domain;
  const sizes = new Float64Array(numbering.extendedSize).fill(1, 0, numbering.globalSize);
  operator.multiplyMagnitudes(sizes, sizes);
  const empty = sizes.subarray(0, numbering.globalSize).map((size) => +(size === 0));
  const count = operator.dot(empty, empty);
  if (count === 0) return;
  const first = empty.indexOf(1);
  const place = firstText(communicator, first < 0 ? undefined : describeUnknown(numbering, hats, first));
  throw new SolveError(
    "singular",
    `the problem is singular: ${count} unknown(s) have no equation, the first in ${place}\n` +
      "  help: look for a coefficient that is zero there",
  );
}

/** Throws a SolveError for any null space that it finds but a single constant. */
export function examine(
  numbering: Numbering,
  hats: Hats,
  candidates: Candidates,
  operator: Operator,
  diagonal: Float64Array,
): Spectrum {
  const { domain, globalSize, extendedSize, distribution, layouts } = numbering;
  const { fields } = layouts[0];
  const { modes, vectors } = candidates;
  const { count, partOf } = candidates.pieces;
  const pieceOf = count > 1 ? hats.cell.map((cell) => partOf[cell]) : undefined;
  // Unknowns that ranks share count more than once, which is as good an inner product as any.
  const dots = (a: Float64Array, b: Float64Array): Float64Array => {
    const sums = new Float64Array(count);
    addProducts(sums, pieceOf, globalSize, a, b);
    domain.communicator.sum(sums);
    return sums;
  };
  const roots = new Float64Array(globalSize);
  const flat = Float64Array.of(+!inverseRoots(roots, globalSize, diagonal));
  domain.communicator.max(flat);
  if (flat[0]) requireFilledRows(numbering, hats, operator);
  const weights = flat[0] ? rowWeights(operator) : roots;
  const scaledProduct = (x: Float64Array, y: Float64Array): Float64Array => {
    operator.multiply(x, y);
    multiplyEach(y, globalSize, y, weights);
    return y;
  };

  let looksDefinite = !flat[0];
  const earlier: { image: Float64Array; squares: Float64Array; shares: number[][] }[] = [];
  const sizes: Float64Array[] = [];
  const found: NullVector[] = [];
  modes.forEach((mode, k) => {
    const z = vectors[k];
    const image = new Float64Array(extendedSize);
    if (flat[0]) {
      // Without a positive diagonal there is no scale but the product with the same vector under scrambled signs.
      const sign = (i: number): number =>
        Math.imul(1 + (distribution.globalIndex?.[i] ?? i), 0x9e3779b1) < 0 ? -1 : 1;
      scaledProduct(
        z.map((value, i) => (i < globalSize ? sign(i) * value : 0)),
        image,
      );
      sizes.push(dots(image, image));
    } else {
      multiplyEach(image, globalSize, z, diagonal);
      sizes.push(dots(image, z));
    }
    if (looksDefinite && mode.from === undefined) {
      operator.multiply(z, image);
      looksDefinite = dots(z, image).every((energy, piece) => energy >= -NULL_RESIDUAL * sizes[k][piece]);
    }
    scaledProduct(z.fill(0, globalSize), image);
    const shares = range(count).map(() => modes.map((_, j) => +(j === k)));
    for (const other of [...earlier, ...earlier]) {
      const along = dots(image, other.image).map((dot, piece) =>
        other.squares[piece] > 0 ? dot / other.squares[piece] : 0,
      );
      for (let i = 0; i < globalSize; i++) image[i] -= along[pieceOf ? pieceOf[i] : 0] * other.image[i];
      shares.forEach((own, piece) => own.forEach((_, j) => (own[j] -= along[piece] * other.shares[piece][j])));
    }
    const present = dots(z, z);
    const squares = dots(image, image).map((square, piece) => {
      if (!(square <= NULL_RESIDUAL ** 2 * sizes[k][piece])) return square;
      // On a few unknowns a rotation may be no more than a translation, and then the combination is nothing at all.
      if (present[piece] > 0) found.push({ piece, shares: shares[piece] });
      return 0;
    });
    earlier.push({ image, squares, shares });
  });

  const combine = ({ shares, piece }: NullVector): Float64Array =>
    vectors[0].map((_, i) =>
      (pieceOf?.[i] ?? 0) === piece ? shares.reduce((total, share, k) => total + share * vectors[k][i], 0) : 0,
    );
  const real = found.filter((each) => {
    const vector = combine(each);
    return dots(vector, vector)[each.piece] > NEGLIGIBLE_SHARE ** 2 * dots(vectors[0], vectors[0])[each.piece];
  });
  if (real.length === 0) return { looksDefinite };

  const inCells = (field: number): boolean =>
    fields[field].row >= 0 && fields[field].components === 1 && !isTrace(fields[field].kind);
  const involved = modes.filter((_, k) => Math.abs(real[0].shares[k]) > NEGLIGIBLE_SHARE).map(({ field }) => field);
  const [field, ...others] = involved.some(inCells)
    ? involved.filter(inCells)
    : range(fields.length)
        .filter((each) => inCells(each) && !modes.some((mode) => mode.field === each))
        .slice(0, 1);
  if (
    real.length > 1 ||
    count > 1 ||
    field === undefined ||
    others.length > 0 ||
    involved.some((each) => fields[each].components > 1)
  ) {
    throw singular(numbering, modes, real, count, partOf.indexOf(real[0].piece));
  }
  return { looksDefinite, floating: { field, shifted: [...new Set([field, ...involved])], vector: combine(real[0]) } };
}
