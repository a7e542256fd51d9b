// Numbers that carry their first and second derivatives in space.

/** The value, three first derivatives, and nine second ones by rows. */
export type Jet = number[];

export const constant = (value: number): Jet => [value, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
export const coordinate = (value: number, axis: number): Jet => constant(value).with(1 + axis, 1);
export const plus = (a: Jet, b: Jet): Jet => a.map((entry, i) => entry + b[i]);

/** Third derivatives are unknown, and show as NaN in any result that needs them. */
export function derivative(a: Jet, axis: number): Jet {
  return [a[1 + axis], ...a.slice(4 + 3 * axis, 7 + 3 * axis), ...Array(9).fill(NaN)];
}

export function times(a: Jet, b: Jet): Jet {
  const product = a.map((entry, i) => (i === 0 ? entry * b[0] : entry * b[0] + a[0] * b[i]));
  for (let k = 0; k < 3; k++) {
    for (let l = 0; l < 3; l++) product[4 + 3 * k + l] += a[1 + k] * b[1 + l] + a[1 + l] * b[1 + k];
  }
  return product;
}

/** The chain rule, given a function's value and its first two derivatives at `a`. */
function compose(a: Jet, [value, slope, curvature]: number[]): Jet {
  const result = a.map((entry, i) => (i === 0 ? value : slope * entry));
  for (let k = 0; k < 3; k++) for (let l = 0; l < 3; l++) result[4 + 3 * k + l] += curvature * a[1 + k] * a[1 + l];
  return result;
}

const { sin, cos, tan, sinh, cosh, tanh, exp, sqrt } = Math;
const ELEMENTARY: Record<string, (t: number) => number[]> = {
  sin: (t) => [sin(t), cos(t), -sin(t)],
  cos: (t) => [cos(t), -sin(t), -cos(t)],
  tan: (t) => [tan(t), cos(t) ** -2, 2 * tan(t) * cos(t) ** -2],
  asin: (t) => [Math.asin(t), (1 - t * t) ** -0.5, t * (1 - t * t) ** -1.5],
  acos: (t) => [Math.acos(t), -((1 - t * t) ** -0.5), -t * (1 - t * t) ** -1.5],
  atan: (t) => [Math.atan(t), 1 / (1 + t * t), (-2 * t) / (1 + t * t) ** 2],
  sinh: (t) => [sinh(t), cosh(t), sinh(t)],
  cosh: (t) => [cosh(t), sinh(t), cosh(t)],
  tanh: (t) => [tanh(t), cosh(t) ** -2, -2 * tanh(t) * cosh(t) ** -2],
  exp: (t) => [exp(t), exp(t), exp(t)],
  log: (t) => [Math.log(t), 1 / t, -1 / t ** 2],
  sqrt: (t) => [sqrt(t), 0.5 / sqrt(t), -0.25 * t ** -1.5],
  abs: (t) => [Math.abs(t), t < 0 ? -1 : 1, 0],
};

export function power(base: Jet, exponent: Jet): Jet {
  const [[t], [n]] = [base, exponent];
  if (exponent.slice(1).some(Boolean)) return apply("exp", times(exponent, apply("log", base)));
  return compose(base, [t ** n, n && n * t ** (n - 1), n * (n - 1) && n * (n - 1) * t ** (n - 2)]);
}

export const reciprocal = (a: Jet): Jet => power(a, constant(-1));

export function apply(name: string, a: Jet, b = a): Jet {
  if (name === "min") return a[0] < b[0] ? a : b;
  if (name === "max") return a[0] < b[0] ? b : a;
  if (name === "atan2") return apply("atan", times(a, reciprocal(b))).with(0, Math.atan2(a[0], b[0]));
  return compose(a, ELEMENTARY[name](a[0]));
}
