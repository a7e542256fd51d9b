import { expect, test } from "vitest";
import { checkValue, constantOf } from "../../../src/language/meaning/check.js";
import type { Shape } from "../../../src/language/form.js";
import { check, PRELUDE, refusal } from "../forms.js";

const form = check(`${PRELUDE}param h = 5`);

test.each<[string, Shape, number[]]>([
  ["2*pi", [], [2 * Math.PI]],
  ["-1e3", [], [-1000]],
  ["1 - 2 - 3 + dim", [], [-2]],
  ["-2^2 + 2^3^2 + 2^-1", [], [508.5]],
  ["0", [2], [0, 0]],
  ["-0", [2], [0, 0]],
  ["[0,-1]", [2], [0, -1]],
  ["[2, 4] / 2 * 3 + 0", [2], [3, 6]],
  ["[[1, 2], 0]", [2, 2], [1, 2, 0, 0]],
  ["[[1, 2], [3, 4]] * [1, 10]", [2], [21, 43]],
  ["dot([[1, 2], [3, 4]], [1, 10])", [2], [21, 43]],
  ["dot([1, 10], [[1, 2], [3, 4]])", [2], [31, 42]],
  ["[[1, 2, 3]]' * [[1, 10]]", [3, 2], [1, 10, 2, 20, 3, 30]],
  ["[[1, 2, 3], [4, 5, 6]]'", [3, 2], [1, 4, 2, 5, 3, 6]],
  ["sym([[1, 2], [4, 5]]) + tr(3 * I) * I", [2, 2], [7, 3, 3, 11]],
  ["[[1, 2], [3, 4]][dim - 1][0] + dot([1, 2], [3, 4])", [], [14]],
  ["if(1 >= 2, 0, grad(3) + [1, 2])", [2], [1, 2]],
  ["max(1, 7, 3, 2, 5) + min(4, 2) + atan2(0, 1) + sqrt(abs(-9))", [], [12]],
  ["1/0", [], [Infinity]],
])("%s is constant", (text, shape, components) => {
  expect(constantOf(checkValue(form, text, "--set f", shape))).toEqual(components);
});

test.each(["x", "p^2/h", "1/extent", "dot(n, [1, 0])"])("%s is valid and not constant", (text) => {
  expect(constantOf(checkValue(form, text, "--set f", []))).toBeUndefined();
});

test("a value sees a built-in that the form shadows", () => {
  expect(checkValue(form, "h", "--set f", [])).toMatchObject({ kind: "builtIn", name: "h" });
});

test.each<[string, Shape, string]>([
  ["1 + u", [], "--set f:1:5: this value cannot use the form's field 'u'"],
  ["2 * k", [], "cannot use the form's datum 'k'"],
  ["sni(x)", [], "did you mean 'sin'?"],
  ["1", [2], "must be a vector of 2, but '1' is a scalar"],
  ["(0, -1)", [2], "a vector is written [a, b]"],
  ["1,5", [], "decimal comma"],
  ["sin(0,5*x)", [], "decimal comma"],
  ["2*(0,5+x)", [], "decimal comma"],
  ["max(x, 0,5)", [], "decimal comma"],
  ["[0,5, 1]", [2], "decimal comma"],
])("%s is refused", (text, shape, expected) => {
  expect(refusal(() => checkValue(form, text, "--set f", shape)).message).toContain(expected);
});
