// A spring on one unknown makes a matrix with a free constant regular. Under a balanced load it carries no force, so
// the solution is one of the singular system's.
import type { SystemOperator } from "../assembly/system-operator.js";

/** An unknown that has less than this of the constant cannot hold it. */
const LEAST_SHARE = 1e-3;

/** 1 at the stiffest place, so that round-off in the load moves the solution least. Ties go to the lowest number. */
function stiffestPlace(
  { size, distribution }: SystemOperator,
  constant: Float64Array,
  diagonal: Float64Array,
): Float64Array {
  const score = (i: number): number => {
    if (!(i < size && Math.abs(constant[i]) > LEAST_SHARE)) return -Infinity;
    const exponent = Math.round(Math.log2(Math.abs(diagonal[i]) + Number.MIN_VALUE));
    return exponent * 2 ** 32 - (distribution.globalIndex?.[i] ?? i);
  };
  const best = Float64Array.of(-Infinity);
  for (let i = 0; i < size; i++) best[0] = Math.max(best[0], score(i));
  distribution.communicator.max(best);
  return constant.map((_, i) => +(i < size && score(i) === best[0]));
}

/** It goes into an entry that is stored already, so the matrix keeps its pattern. The next fill overwrites it. */
export class Spring {
  /** 1 at the spring. */
  readonly place: Float64Array;
  readonly stiffness: number;
  /** On the one rank that holds it: the terms that it goes into, and their values without it. */
  private readonly terms: { readonly slot: Float64Array; readonly slack: number }[] = [];

  /** Collective. */
  constructor(operator: SystemOperator, constant: Float64Array, diagonal: Float64Array) {
    this.place = stiffestPlace(operator, constant, diagonal);
    this.stiffness = operator.dot(this.place, diagonal);
    if (!(this.stiffness > 0)) {
      // A pressure has no diagonal of its own: take that of its Schur complement.
      const column = new Float64Array(operator.extendedSize);
      operator.multiply(this.place, column);
      const response = column.map((value, i) => (diagonal[i] > 0 ? value / diagonal[i] : 0));
      this.stiffness -= operator.dot(column, response);
    }
    const unknown = this.place.indexOf(1);
    if (unknown < 0 || operator.borrowed.includes(unknown)) return;
    this.terms = operator.diagonalTerms(unknown).map((slot) => ({ slot, slack: slot[0] }));
  }

  setAttached(attached: boolean): void {
    for (const { slot, slack } of this.terms) slot[0] = slack + (attached ? this.stiffness : 0);
  }
}
