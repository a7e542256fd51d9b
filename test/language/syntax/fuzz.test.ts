import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../../src/base/errors.js";
import { readings } from "../../../src/language/syntax/earley.js";
import { startOf } from "../../../src/language/diagnostics/faults.js";
import { tokenizeLines } from "../../../src/language/syntax/lexer.js";
import { check, PRELUDE, SHIPPED } from "../forms.js";

const seed = 20180101;

const { expression } = fc.letrec<{ expression: string }>((tie) => {
  const inner = tie("expression");
  const fill = (template: string): fc.Arbitrary<string> => {
    const [head, ...tails] = template.split("#");
    return fc.tuple(...tails.map(() => inner)).map((parts) => head + parts.map((part, i) => part + tails[i]).join(""));
  };
  // prettier-ignore
  const templates = [
    "#+#", "#-#", "#*#", "#/#", "#^#", "-#", "#'", "(#)", "#[0]", "[#,#]", "(#,#)", "<#,#>", "<#,#>_wall",
    "if(#<#,#,#)", "if(#>#,#,#)", "if(#>=#,#,#)", "grad(#)", "div(#)", "dot(#,#)", "sym(#)", "inv(#)", "max(#,#)",
  ];
  const leaf = fc.constantFrom(..."0 2.5 x n I u v q w c lam mu k b M D".split(" "));
  return { expression: fc.oneof({ maxDepth: 4, depthSize: "medium" }, leaf, ...templates.map(fill)) };
});

/** Any input either checks, or gets an InputError that points into its text. */
function expectVerdict(source: string | Uint8Array): void {
  try {
    expect(check(source).fields).not.toHaveLength(0);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    expect(error.message).toMatch(/^test\.wf:\d+:\d+: /);
    expect(error.message).not.toMatch(/undefined|\[object/);
    const { text, start, line } = error.span!;
    expect(text.slice(0, start).split("\n")).toHaveLength(line);
  }
}

test("every expression has one parse, by itself and in an equation", () => {
  const count = (start: "value" | "statement", text: string): number =>
    readings(start, tokenizeLines(text, "fuzz").flat(), startOf(text, "fuzz")).length;
  const property = fc.property(expression, (text) => {
    expect([count("value", text), count("statement", `equation ${text}=0`)]).toEqual([1, 1]);
  });
  fc.assert(property, { seed, numRuns: 200 });
});

test("every statement of the shipped forms has one parse", () => {
  const statements = [...SHIPPED.values()].flatMap((text) => text.match(/^(?!form)\w.*(?:\n .*)*/gm) ?? []);
  const counts = statements.map(
    (text) => readings("statement", tokenizeLines(text, "a").flat(), startOf(text, "a")).length,
  );
  expect(new Set(counts)).toEqual(new Set([1]));
});

test("any expression in any statement gets a verdict", () => {
  // prettier-ignore
  const statement = fc.constantFrom(
    "let a = #", "matrix A = #", "equation # = 0", "equation (#, v) = 0", "given g = #", "report r = <#, 1>",
    "recover q = #", "fix u = # on wall", "exact b = #", "field a, e : P(#) continuous",
  );
  const property = fc.property(statement, expression, (template, text) =>
    expectVerdict(PRELUDE + template.replace("#", () => text)),
  );
  fc.assert(property, { seed, numRuns: 400 });
});

test("a shipped form with slips of the hand gets a verdict", () => {
  const insertion = fc.oneof(
    fc.constantFrom(..."()<>[],='_-*0 \n#", "", " on ", "if"),
    fc.string({ unit: "binary", maxLength: 2 }),
  );
  const slips = fc.array(fc.tuple(fc.nat(), fc.nat(4), insertion), { minLength: 1, maxLength: 3 });
  const property = fc.property(fc.constantFrom(...SHIPPED.values()), slips, (clean, edits) => {
    let text = clean;
    for (const [place, removed, inserted] of edits) {
      const at = place % text.length;
      text = text.slice(0, at) + inserted + text.slice(at + removed);
    }
    expectVerdict(text);
  });
  fc.assert(property, { seed, numRuns: 200 });
});

test("arbitrary bytes get a verdict", () => {
  fc.assert(fc.property(fc.uint8Array({ maxLength: 200 }), expectVerdict), { seed, numRuns: 200 });
});
