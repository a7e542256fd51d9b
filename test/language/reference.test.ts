import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { FUNCTION_NAMES } from "../../src/language/meaning/functions.js";
import { STATEMENT_KEYWORDS } from "../../src/language/syntax/lexer.js";
import { checkForm } from "../../src/language/meaning/check.js";
import { parseForm } from "../../src/language/syntax/parse.js";
import { refusal } from "./forms.js";

const read = (path: string): string => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const reference = read("docs/language.md");
const forms = [...reference.matchAll(/```wf\n(form (\S+)\n.*?)```/gs)].map(([, text, name]) => [name, text]);

test.each(forms)("the form %s in the reference is valid", (name, text) => {
  const syntax = parseForm(text, `${name}.wf`);
  for (const cell of syntax.cells) expect(checkForm(syntax, cell === "tri" || cell === "quad" ? 2 : 3).name).toBe(name);
});

test("the errors in the reference are the ones that its faulty form gets", () => {
  const [, form, errors] = /```text\n(form faulty\n.*?)```\s+```text\n(.*?)\n```/s.exec(reference)!;
  expect(refusal(() => checkForm(parseForm(form, "faulty.wf"), 2)).message).toBe(errors);
});

test("the reference and the editor's grammar know every keyword and function", () => {
  const { patterns } = JSON.parse(read("grammar/wf.tmLanguage.json")) as {
    patterns: { name?: string; match?: string; begin?: string }[];
  };
  const highlighted = patterns
    .filter(({ name }) => name !== "variable.other.wf")
    .map(({ match, begin }) => new RegExp(`^(?:${match ?? begin})`, "u"));
  for (const word of [...STATEMENT_KEYWORDS, ...FUNCTION_NAMES]) {
    expect(reference).toMatch(new RegExp(`\`${word}\\b`));
    expect(
      highlighted.some((pattern) => pattern.test(`${word}(`)),
      word,
    ).toBe(true);
  }
});
