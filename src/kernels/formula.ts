import type { Formula, Instruction } from "./layout.js";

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

export const NORMAL_VARIABLE = 3;
export const SIZE_VARIABLE = 6;

/**
 * Rounding can put a point of a facet just outside the domain, where a datum may not exist. What is NaN there is taken
 * this share of the coordinates' size and the mesh's extent further in.
 */
export const STEP_INWARDS = 1e-14;

/** The instructions that an instruction reads. With `pieces`, a choice reads only the one that they pick. */
function operandsOf([operation, ...operands]: Instruction, pieces?: ArrayLike<number>): number[] {
  if (operation === "choose") return pieces ? [operands[1 + pieces[operands[0]]]] : operands.slice(1);
  return operation in OPERATIONS ? operands : [];
}

/** The degree in position: 0 for a constant, and Infinity for what is no polynomial. */
export function degreeOf(
  { instructions, results }: Formula,
  pieces?: ArrayLike<number>,
  degreeOutside: (datum: number) => number = () => Infinity,
): number {
  const degrees: number[] = [];
  for (const instruction of instructions) {
    const [operation, first] = instruction;
    const own = operandsOf(instruction, pieces).map((operand) => degrees[operand]);
    const highest = Math.max(0, ...own);
    if (operation === "variable") degrees.push(1);
    else if (operation === "host") degrees.push(degreeOutside(first));
    else if (operation === "multiply") degrees.push(own[0] + own[1]);
    else
      degrees.push(highest === 0 || ["add", "subtract", "negate", "choose"].includes(operation) ? highest : Infinity);
  }
  return Math.max(...results.map((index) => degrees[index]));
}

/** Data of a higher degree than this are integrated as if they had this one. */
export const HIGHEST_DATA_DEGREE = 40;

function applyToAll(operation: string, [a, b, c, d]: Float64Array[], out: Float64Array): void {
  const apply = OPERATIONS[operation];
  if (operation === "multiply") for (let i = 0; i < out.length; i++) out[i] = a[i] * b[i];
  else if (operation === "add") for (let i = 0; i < out.length; i++) out[i] = a[i] + b[i];
  else if (!b) for (let i = 0; i < out.length; i++) out[i] = apply(a[i]);
  else if (!c) for (let i = 0; i < out.length; i++) out[i] = apply(a[i], b[i]);
  else for (let i = 0; i < out.length; i++) out[i] = apply(a[i], b[i], c[i], d[i]);
}

/** What a formula may read at some points of one site. */
export interface FormulaInputs {
  /** Position, normal (three of each) and the cell's size, as `variable` numbers them: each at every point. */
  readonly variables: readonly Float64Array[];
  /** The numbers of the site, and the piece of each datum there. */
  readonly numbers: ArrayLike<number>;
  readonly pieces: ArrayLike<number>;
  /** A datum that is a function or a field. */
  readonly outside: (datum: number, component: number, point: number) => number;
}

/** Each result at every point. */
export function evaluateFormula({ instructions, results }: Formula, inputs: FormulaInputs): Float64Array[] {
  const { variables, numbers, pieces, outside } = inputs;
  const count = variables[0].length;
  const wanted = new Set(results);
  for (const index of wanted) for (const operand of operandsOf(instructions[index], pieces)) wanted.add(operand);
  const storage = new Float64Array(wanted.size * count);
  const values: Float64Array[] = [];
  let used = 0;
  instructions.forEach((instruction, index) => {
    if (!wanted.has(index)) return;
    const [operation, a, b] = instruction;
    const operands = operandsOf(instruction, pieces).map((operand) => values[operand]);
    const out = storage.subarray(used, used + count);
    used += count;
    if (operation === "constant") out.fill(a);
    else if (operation === "infinite") out.fill(a / 0);
    else if (operation === "number") out.fill(numbers[a]);
    else if (operation === "variable") out.set(variables[a]);
    else if (operation === "choose") out.set(operands[0]);
    else if (operation === "host") for (let i = 0; i < count; i++) out[i] = outside(a, b, i);
    else applyToAll(operation, operands, out);
    values[index] = out;
  });
  return results.map((index) => values[index]);
}
