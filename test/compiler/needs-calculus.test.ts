import { expect, test } from "vitest";
import { readForm } from "../../src/api/forms.js";
import { generatedData } from "../../src/api/compile.js";
import { specialise } from "../../src/api/specialise.js";
import { compileProgram } from "../../src/compiler/compile.js";
import { needsCalculus } from "../../src/compiler/needs-calculus.js";
import { checkForm, checkValue } from "../../src/language/meaning/check.js";

const form = checkForm(readForm("cg"), 2);
const cell = { cell: "tri", order: 1, geometryOrder: 1, quadrature: 0 } as const;

test.each([
  ["x^3 + y", false],
  ["sin(1) * x^2", false],
  ["sqrt(1 + x) * (2 + y)^x", false],
  ["sin(x) * exp(y)", true],
  ["atan(x * y)^2", true],
])("the exact solution %s needs mathjs: %s", async (text, needed) => {
  const target = { ...cell, data: specialise(form, [], true).data, exact: checkValue(form, text, "--exact", []) };
  expect(needsCalculus(form, target)).toBe(needed);
  await compileProgram(form, target);
});

test.each([
  ["sin(x) * exp(y)", false],
  ["sin(div(grad(x^3)))", false],
  ["div(grad(sin(x)))", true],
])("the datum %s needs mathjs: %s", async (f, needed) => {
  const target = { ...cell, data: generatedData(form, { f }) };
  expect(needsCalculus(form, target)).toBe(needed);
  await compileProgram(form, target);
});
