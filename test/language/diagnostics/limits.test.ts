import { describe, expect, test } from "vitest";
import { checkValue, constantOf } from "../../../src/language/meaning/check.js";
import { check, PRELUDE, refusal } from "../forms.js";

const form = check(PRELUDE);
const lines = (count: number, line: (i: number) => string): string =>
  Array.from({ length: count }, (_, i) => `${line(i)}\n`).join("");

describe.each<[string, (depth: number) => string]>([
  ["brackets", (depth) => `${"(".repeat(depth)}x${")".repeat(depth)}`],
  ["calls", (depth) => `${"sin(".repeat(depth)}x${")".repeat(depth)}`],
  ["Horner's rule", (depth) => `${"1+x*(".repeat(depth)}x${")".repeat(depth)}`],
  ["signs", (depth) => `${"-".repeat(depth)}x`],
  ["powers", (depth) => `x${"^x".repeat(depth)}`],
  ["products", (depth) => `x*x${"*x".repeat(depth)}`],
])("%s", (_, nest) => {
  test("may nest 200 deep", () => {
    expect(checkValue(form, nest(200), "--set f", []).shape).toEqual([]);
  });

  test.each([201, 10_000])("may not nest %d deep", (depth) => {
    expect(refusal(() => checkValue(form, nest(depth), "--set f", [])).message).toContain("nested over 200 deep");
  });
});

test.each([
  ["open brackets", "(".repeat(100_000)],
  ["open integrals", "<x+".repeat(10_000)],
  ["primes", `M${"'".repeat(10_000)}`],
  ["indices", `b${"[0]".repeat(10_000)}`],
])("a run of %s gets a short error", (_, text) => {
  const { message } = refusal(() => check(`${PRELUDE}let a = ${text}`));
  expect(message).toContain("nested over 200 deep");
  expect(message.length).toBeLessThan(400);
});

test("a long sum is flat", () => {
  expect(constantOf(checkValue(form, `0${" + 3 - 1".repeat(5000)}`, "--set f", []))).toEqual([10_000]);
  const [{ value }] = check(`${PRELUDE}matrix A = M${" + M".repeat(5000)}`).exports;
  expect(value.kind === "sum" && value.terms.length).toBe(5001);
});

test("a chain of lets that each use the last one twice is not expanded", () => {
  const count = 1500;
  const chained = check(`${PRELUDE}let a0 = 1\nlet A0 = (u, v)
${lines(count, (i) => `let a${i + 1} = (a${i} + a${i}) / 2\nlet A${i + 1} = A${i} + A${i}`)}
param one = a${count}
equation A${count} = (a${count}, v)
exact f = a${count} * u`);
  expect(constantOf(chained.data[3].initial)).toEqual([1]);
  expect(chained.fields[0].use).toBe("solved");
});

test.each([
  ["[a#, a#, a#, a#]", "too large"],
  ["[a#]", "too large"],
  ["div(grad(a#))", "above the limit of 6"],
])("repeating %s is refused once", (step, expected) => {
  const source = `${PRELUDE}let a0 = x\n${lines(40, (i) => `let a${i + 1} = ${step.replaceAll("#", String(i))}`)}`;
  expect(refusal(() => check(source)).diagnostics.map(({ message }) => message)).toEqual([
    expect.stringContaining(expected),
  ]);
});
