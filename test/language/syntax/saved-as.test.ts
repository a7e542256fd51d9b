import { expect, test } from "vitest";
import { checkValue, constantOf } from "../../../src/language/meaning/check.js";
import { check, errorsOf, meaningOf, PRELUDE, refusal, SHIPPED } from "../forms.js";

const CLEAN = SHIPPED.get("cghdg")!;
const outsideComments = (change: (code: string) => string): string => CLEAN.replace(/^[^#\n]+/gm, change);
const utf16 = (text: string): Buffer => Buffer.from(text, "utf16le");

test.each<[string, string | Uint8Array]>([
  ["UTF-8 with a mark", Buffer.from(`\ufeff${CLEAN}`)],
  ["a string with a mark", `\ufeff${CLEAN}`],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["lone CR", CLEAN.replaceAll("\n", "\r")],
  ["a final Ctrl-Z", `${CLEAN}\x1a`],
  ["UTF-16LE", utf16(`\ufeff${CLEAN}`)],
  ["UTF-16BE", utf16(`\ufeff${CLEAN}`).swap16()],
  ["UTF-16LE with no mark", utf16(CLEAN)],
  ["UTF-16BE with no mark", utf16(CLEAN).swap16()],
  [
    "Windows-1252",
    Buffer.from(`# W\xe4rme\x85 so\n${CLEAN.replaceAll("'", "\x92").replaceAll("-", "\x96")}`, "latin1"),
  ],
  ["tabs", CLEAN.replaceAll(" ", "\t")],
  ["no-break spaces", CLEAN.replaceAll(" ", "\u00a0")],
  ["zero-width characters", CLEAN.replace(/^/gm, "\u200b").replaceAll("kappa", "kap\u00adpa")],
  ["typeset operators", CLEAN.replace(/[-'<>*]/g, (sign) => "−′⟨⟩×"["-'<>*".indexOf(sign)])],
  ["ligatures", CLEAN.replaceAll("fi", "ﬁ").replaceAll("fl", "ﬂ")],
  ["mathematical italics", outsideComments((code) => code.replace(/\bu\b/g, "𝑢").replace(/\bM\b/g, "𝑀"))],
  ["a raised T", CLEAN.replaceAll("'", "ᵀ")],
])("%s reads like the clean file", (_, source) => {
  expect(meaningOf(check(source))).toBe(meaningOf(check(CLEAN)));
});

test("names are compared after normalisation", () => {
  const form = check(`${PRELUDE}param \u00b5 = 1\nparam e\u0301 = \u03bc\nparam κ₀ = \u00e9\nlet a = 𝜅0`);
  expect(form.data.slice(-3).map(({ name }) => name)).toEqual(["\u03bc", "\u00e9", "κ0"]);
});

test.each([
  ["3²", 9],
  ["−2¹⁰", -1024],
  ["2⁻² × 8", 2],
  ["if(1 ≤ 1, π, 0)", Math.PI],
])("%s is %d", (text, value) => {
  expect(constantOf(checkValue(check(PRELUDE), text, "--set f", []))).toEqual([value]);
});

test.each(["xⁿ", "2²⁺¹", "2²3", "2²\u200b3", "½", "1①"])("%s is refused and not misread", (text) => {
  expect(refusal(() => checkValue(check(PRELUDE), text, "--set f", [])).message).toMatch(/expected/);
});

test("a superscript is never part of a name", () => {
  expect(check(`${PRELUDE}param x2 = 1\nparam a = x²`).data.at(-1)?.initial).toMatchObject({ operator: "^" });
});

test("columns count the characters as written", () => {
  const source = `${PRELUDE}let a = 𝑢 × ﬂux`.replaceAll("\n", "\r\n");
  expect(errorsOf(source)).toEqual(["11:13: unknown name 'flux'"]);
  expect(refusal(() => check(source)).message).toContain(" 11 | let a = 𝑢 × ﬂux\n    |             ^^^");
});
