// Sums of products A inv(M) B, with their common factors taken out again, since each product costs a solve.
import { groupBy } from "../../base/collections.js";
import { type Factor, isZero, type Matrices, type Matrix, type Term } from "./matrix.js";

type Solve = Term & { readonly atom: { readonly factors: readonly Factor[] } };

function isSolve(term: Term): term is Solve {
  const { atom } = term;
  return atom.kind === "chain" && atom.factors.map(({ inverted }) => +inverted).join("") === "010";
}

/** Joins (A1 + A2) inv(M) B1 and its like for B2, as the four terms of (D - E)' inv(M) (D - E) become one. */
export function joinSolves(m: Matrices, terms: readonly Term[]): Term[] {
  const solves = terms.filter(isSolve).filter(({ mask, scale }) => mask.length === 0 && scale.op === "constant");
  const factorOf = ({ atom }: Solve, k: number): Matrix => atom.factors[k].matrix;
  const columns = groupBy(solves, (term) => `${factorOf(term, 1).id} ${factorOf(term, 2).id}`)
    .filter((like) => like.length > 1)
    .map((like) => ({ like, left: m.sum(like.map((term) => m.scale(factorOf(term, 0), term.scale))) }));
  const joined = new Set<Term>();
  const products = columns.flatMap(({ like, left }) => {
    if (joined.has(like[0]) || isZero(left)) return [];
    const peers = columns.filter(
      (other) =>
        factorOf(other.like[0], 1) === factorOf(like[0], 1) &&
        (other.left === left || isZero(m.sum([other.left, left]))),
    );
    if (peers.length === 1) return [];
    for (const term of peers.flatMap((peer) => peer.like)) joined.add(term);
    const rights = peers.map((peer) =>
      peer.left === left ? factorOf(peer.like[0], 2) : m.negate(factorOf(peer.like[0], 2)),
    );
    const right = m.sum(rights);
    if (isZero(right)) return [];
    const ends = [left, right].map((matrix) => ({ matrix, inverted: false }));
    return m.chain([ends[0], like[0].atom.factors[1], ends[1]]).terms;
  });
  return [...terms.filter((term) => !joined.has(term)), ...products];
}
