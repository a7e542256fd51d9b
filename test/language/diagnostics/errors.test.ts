import { describe, expect, test } from "vitest";
import { check, errorsOf, PRELUDE, refusal } from "../forms.js";

const SOLVE = "equation (u, v) = 0\n";

const MISTAKES: Record<string, [statements: string, expected: string][]> = {
  names: [
    ["let a = walls", "11:9: unknown name 'walls'"],
    ["let a = lamb", "did you mean 'lam'?"],
    ["let a = ln(x)", "log(a)"],
    ["let a = k(x + 1)", "write k * (...)"],
    ["let a = sin", "'sin' is a function"],
    ["let a = g\ngiven g = 1", "'g' is used before it is declared, on line 12"],
    ["let a = wall", "a boundary role, not a value"],
    ["let k = 2", "'k' is already declared on line 6"],
    ["let a = <u, v>_wal", "did you mean 'wall'?"],
    ["boundary skeleton", "cannot be a role"],
    ["boundary wall", "already declared on line 5"],
    ["let a = z", "no 'z' in 2D"],
    ["field a, e : P(k) continuous", "only on the order p"],
    ["field a, e : P(0) continuous in patch", "at least 1"],
  ],
  shapes: [
    ["let a = (grad(u), v)", "'grad(u)' is a vector of 2 and 'v' is a scalar"],
    ["let a = b + 1", "the terms of a sum need one shape"],
    ["let a = b + 0 * x", "the terms of a sum need one shape"],
    ["let a = b + [1, 2, 3]", "is a vector of 3"],
    ["let a = b * b", "dot(a, b)"],
    ["let a = [[1, 2, 3]] * b", "a 1x3 matrix"],
    ["let a = 1 / b", "only a scalar can divide"],
    ["let a = b^2", "'^' takes scalars"],
    ["let a = [b, 1]", "the items of a list"],
    ["let a = b[2]", "indices run from 0 to 1"],
    ["let a = b[k]", "a fixed whole number"],
    ["let a = u[0]", "no components"],
    ["let a = div(u)", "'grad'"],
    ["let a = tr(b)", "square matrix"],
    ["let a = b'", "only a matrix can be transposed"],
    ["let a = dot(I, I)", "full contraction"],
    ["let a = abs(b)", "sqrt(dot(a, a))"],
    ["let a = atan2(x)", "takes 2 arguments, not 1"],
    ["let a = if(b < 0, 1, 2)", "only scalars can be compared"],
    ["let a = if(x < 0, 1, b)", "both branches"],
    ["param a = [1, 2]\nlet e = a[0]", "param a : vector"],
    ["given a : vector = 1", "must be a vector of 2"],
  ],
  linearity: [
    ["let a = (u * u, v)", "11:10: the form is not linear: 'u * u' multiplies the unknown u by u"],
    ["let a = (u, c * v)", "multiplies the unknown u by c"],
    ["let a = (1 / u, v)", "in a divisor"],
    ["let a = (u^2, v)", "in a power"],
    ["let a = (if(u < 0, 1, 2), v)", "in its condition"],
    ["let a = (v, v)", "multiplies the test function v by v"],
    ["let a = (u, exp(v))", "the test function v inside 'exp'"],
    ["let a = (u, v + 1)", "'1' has no test function"],
    ["let a = (q, [v, x])", "'x' has no test function"],
    ["let a = (u, v) + (f, u)", "'(f, u)' has no test function"],
    ["given a = u", "known before the solve"],
  ],
  facets: [
    ["let a = (lam, v)", "the trace 'lam' exists only on facets"],
    ["let a = (n, w)", "the normal 'n' exists only on facets"],
    ["given g = n[0]\ngiven e = g\nlet a = (e, v)", "this is part of 'g'"],
    ["let a = <grad(x * mu), q>", "the trace 'mu' cannot be differentiated"],
    ["let a = n[0] * M", "cannot scale an integral"],
  ],
  algebra: [
    ["let a = inv((u, v))", "discontinuous fields only"],
    ["let a = inv(<lam, mu>)", "discontinuous fields only"],
    ["let a = inv((q[0], d))", "square"],
    ["let a = inv((q - b, w))", "mixes a matrix and a vector"],
    ["let a = <u - f, v>'", "mixes a matrix and a vector"],
    ["let a = (f, v)'", "so it is a vector"],
    ["let a = (b, w) * M", "so it is a vector"],
    ["let a = inv(I)", "not a pointwise value"],
    ["let a = D * inv(M)", "is a transpose (') missing?"],
    ["let a = inv(M) + M", "'inv(M)' has rows for the coefficients of q, but 'M' has rows for the test function w"],
    ["let a = M + M * inv(M)", "columns for the test function w"],
    ["let a = M + 1", "'1' is a pointwise value"],
    ["let a = u * M", "only numbers and data can scale"],
    ["let a = M / u", "only numbers and data can scale"],
    ["let a = b * M", "only a scalar can scale"],
    ["let a = 1 / M", "inv(A)"],
    ["let a = M^-1", "inv(A)"],
    ["let a = ((1, 2), w)", "a vector is written [a, b]"],
    ["matrix A = (f, v)", "declare it with 'vector'"],
    ["vector a = M", "declare it with 'matrix'"],
    ["matrix A = (u - f, v)", "mixes a matrix and a vector"],
    ["matrix A = I", "'let'"],
  ],
  statements: [
    ["equation (u, v) = f", "as in (f, v)"],
    ["equation (u, 1) = 0", "no test function"],
    ["equation 0 = 0", "no test function"],
    ["equation inv(M) * D = 0", "needs rows for test functions"],
    ["equation M * inv(M) = 0", "cannot be applied to the fields"],
    ["equation D' * D = 0", "depend on the basis"],
    ["equation (u, v) + (c, v) = 0", "11:19: 'c' stands in an equation, but is not solved for"],
    ["equation (f, v) = 0", "none has its unknown 'u'"],
    [`${SOLVE}fix v = 0 on wall`, "write u"],
    [`${SOLVE}fix k = 0 on wall`, "takes a field"],
    [`${SOLVE}fix q = 0 on wall`, "discontinuous"],
    [`${SOLVE}fix lam = 0 on wall`, "not solved for"],
    [`${SOLVE}fix u = 0 on boundary`, "needs a declared role"],
    [`${SOLVE}fix u = 0 on left`, "unknown boundary role 'left'"],
    [`${SOLVE}fix u = b on wall`, "must be a scalar"],
    [`${SOLVE}fix u = c on wall`, "known before the solve"],
    [`${SOLVE}recover lam = D`, "only a discontinuous field"],
    [`${SOLVE}recover q = grad(u)`, "inv((q, w)) * (value, w)"],
    [`${SOLVE}recover q = D`, "rows for the coefficients of q"],
    [`${SOLVE}recover c = inv(M) * D`, "rows for the coefficients of c"],
    [`${SOLVE}recover q = inv(M) * (c, w[0])\nrecover c = inv((c, d)) * (u, d)`, "'c' has no value yet"],
    [`${SOLVE}recover q = inv(M) * D\nrecover q = inv(M) * D`, "recovered twice"],
    ["equation M = 0\nrecover q = inv(M) * (b, w)", "cannot be recovered too"],
    ["report r = (f, v)", "a report is a number"],
    ["report r = f", "(u, 1)"],
    ["report r = (c, 1)", "'c' has no value to report"],
    ["report r = (f, 1)\nreport r = (k, 1)", "already declared on line 11"],
  ],
  "exact rules": [
    ["exact u = x", "comes from --exact"],
    ["exact M = x", "takes a param, a given or an unknown"],
    ["exact f = v", "test function"],
    ["exact b = u", "must be a vector of 2"],
    ["exact f = u\nexact f = 2", "already has an exact rule"],
    ["exact f = div(q)", "'q', which has no exact value"],
    ["exact f = f + u", "'f' depends on itself"],
    ["exact f = c\nexact c = k\nexact k = f", "'f' depends on itself, through 'c' and 'k'"],
    ["given g = f\nexact f = g", "through 'g'"],
    ["exact q = n", "needed inside cells"],
    ["given g = f\nlet a = (g, v)\nexact k = n[0]\nexact f = k", "the exact value of 'f' uses the normal"],
  ],
};

describe.each(Object.entries(MISTAKES))("%s", (_, mistakes) => {
  test.each(mistakes)("%j gets the one error %j", (statements, expected) => {
    const error = refusal(() => check(PRELUDE + statements));
    expect(error.message).toContain(expected);
    expect(error.diagnostics).toHaveLength(1);
  });
});

test("a non-linear factor is marked in the let that holds it, with the place of its use", () => {
  const source = `${PRELUDE}let law = 1 + sin(u)\nlet flux = law * grad(u)\nequation (flux, grad(v)) = 0`;
  expect(refusal(() => check(source)).message.split("\n")).toEqual([
    "test.wf:11:15: the form is not linear: 'sin(u)' has the unknown u inside 'sin'",
    " 11 | let law = 1 + sin(u)",
    "    |               ^^^^^^",
    expect.stringContaining("this is part of 'law', which is used in '(flux, grad(v))' at test.wf:13:10"),
  ]);
});

test("independent errors come together, and none causes another", () => {
  const source = `${PRELUDE}let a = gard(u)
equation (a, grad(v)) + (u * u, v) = (ff, v) + (ff, v)
equation (q, w) = D
fix u = b on wall`;
  expect(errorsOf(source).map((error) => error.split(": ")[0])).toEqual(["11:9", "12:26", "12:39", "14:9"]);
});

test("the errors of one run are capped", () => {
  const { diagnostics } = refusal(() => check(PRELUDE + "equation u = 0\n".repeat(500)));
  expect(diagnostics).toHaveLength(21);
  expect(diagnostics.at(-1)?.message).toBe("stopped after 20 errors");
});

test("shapes are checked in the dimension being built", () => {
  const source = `${PRELUDE}given g : vector = [0, -1]`;
  expect(check(source, 2).data.at(-1)?.shape).toEqual([2]);
  expect(errorsOf(source, 3)).toEqual(["11:20: 'g' must be a vector of 3, but '[0, -1]' is a vector of 2"]);
});

test("a form needs a field", () => {
  expect(errorsOf("param k = 1")).toEqual(["1:1: the form declares no field"]);
});
