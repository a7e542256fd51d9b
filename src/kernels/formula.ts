import type { Formula } from "./layout.js";

/** The functions of numbers that kernels and formulas apply. */
export const OPERATIONS: Readonly<Record<string, (...operands: number[]) => number>> = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  negate: (a) => -a,
  reciprocal: (a) => 1 / a,
  ifLess: (a, b, then, otherwise) => (a < b ? then : otherwise),
  ...Object.fromEntries(
    ("sin cos tan asin acos atan atan2 sinh cosh tanh exp log sqrt abs min max pow".split(" ") as (keyof Math)[]).map(
      (name) => [name, Math[name]],
    ),
  ),
};

/** What a formula may read at one point. */
export interface FormulaInputs {
  /** Position, normal (three of each) and the cell's size, as `variable` numbers them. */
  readonly variables: ArrayLike<number>;
  /** The numbers of the point's site, and the piece of each datum there. */
  readonly numbers: ArrayLike<number>;
  readonly pieces: ArrayLike<number>;
  /** A datum that is a function or a field. */
  readonly outside: (datum: number, component: number) => number;
}

export const NORMAL_VARIABLE = 3;
export const SIZE_VARIABLE = 6;

export function evaluateFormula({ instructions, results }: Formula, inputs: FormulaInputs): number[] {
  const values: number[] = [];
  for (const instruction of instructions) {
    const [operation, a, b, c, d] = instruction;
    if (operation === "constant") values.push(a);
    else if (operation === "infinite") values.push(a / 0);
    else if (operation === "variable") values.push(inputs.variables[a]);
    else if (operation === "number") values.push(inputs.numbers[a]);
    else if (operation === "choose") values.push(values[instruction[2 + inputs.pieces[a]] as number]);
    else if (operation === "host") values.push(inputs.outside(a, b));
    else if (b === undefined) values.push(OPERATIONS[operation](values[a]));
    else if (c === undefined) values.push(OPERATIONS[operation](values[a], values[b]));
    else values.push(OPERATIONS[operation](values[a], values[b], values[c], values[d]));
  }
  return results.map((index) => values[index]);
}
