import { describe, expect, test } from "vitest";
import { parseExpression, parseForm, type ExpressionSyntax } from "../../../src/language/syntax/parse.js";
import { check, errorsOf, PRELUDE, refusal } from "../forms.js";

function bracketed(node: ExpressionSyntax): string {
  switch (node.kind) {
    case "number":
      return String(node.value);
    case "name":
      return node.name;
    case "group":
      return bracketed(node.operand);
    case "negate":
      return `{-${bracketed(node.operand)}}`;
    case "prime":
      return `{${bracketed(node.operand)}'}`;
    case "sum":
    case "binary":
      return `{${bracketed(node.left)}${node.operator}${bracketed(node.right)}}`;
    case "index":
      return `{${bracketed(node.operand)}[${bracketed(node.index)}]}`;
    case "list":
      return `[${node.items.map(bracketed).join()}]`;
    case "call":
      return `${node.callee.text}(${node.args.map(bracketed).join()})`;
    case "if":
      return `if${node.comparison}(${node.args.map(bracketed).join()})`;
    case "integral":
      return `${node.set?.text ?? node.over}(${bracketed(node.left)},${bracketed(node.right)})`;
  }
}

describe("expressions", () => {
  test.each([
    ["a - b - c", "{{a-b}-c}"],
    ["a / b * c + d", "{{{a/b}*c}+d}"],
    ["-x^2", "{-{x^2}}"],
    ["2^-1", "{2^{-1}}"],
    ["a ** b ^ c", "{a^{b^c}}"],
    ["a^-b*c", "{{a^{-b}}*c}"],
    ["-A' * B^C'", "{{-{A'}}*{B^{C'}}}"],
    ["grad(u)[0][1]", "{{grad(u)[0]}[1]}"],
    ["[2., .5, 1e-3, 1.E+2, +1]", "[2,0.5,0.001,100,1]"],
    ["(a, b) - <a, b> - <a, b>_wall", "{{cell(a,b)-facets(a,b)}-wall(a,b)}"],
    ["<if(a > b, c, d), v>_boundary", "boundary(if>(a,b,c,d),v)"],
    ["<if(a >= b, c, d), v>", "facets(if>=(a,b,c,d),v)"],
    ["if(a<b,c,d)", "if<(a,b,c,d)"],
    ["if(a>_b,c,d)", "if>(a,_b,c,d)"],
  ])("%s reads as %s", (text, expected) => {
    expect(bracketed(parseExpression(text, "--set f"))).toBe(expected);
  });

  test.each([
    ["", "1:1: expected a value"],
    ["1 +", "1:4: expected a value (a number, a name or an opening bracket), but found the end of the expression"],
    ["0,5", "1:1: '0,5' has a decimal comma"],
    ["2*x + 1,5e3", "write 1.5e3"],
    ["2x", "write '*'"],
    ["sin(x", "1:4: this '(' is never closed"],
    ["x)", "no bracket is open"],
    ["x < 1", "only in if(a < b, c, d)"],
    ["if(x, 1, 2)", "expected an operator or a comparison, but found ','"],
    ["1e999", "too large"],
    ["process.exit(1)", "1:8: unexpected character '.'"],
  ])("%j is refused with %j", (text, expected) => {
    expect(refusal(() => parseExpression(text, "--set f")).message).toContain(expected);
  });
});

describe("statements", () => {
  test("the header is known before checking", () => {
    const syntax = parseForm("form my-form-2\ncells quad, tri, quad\norders 4, 1..2\nlet a = unknown", "a.wf");
    expect(syntax).toMatchObject({ name: "my-form-2", cells: ["quad", "tri"], orders: [1, 2, 4] });
  });

  test.each([
    ["some/where/heat.wf", "heat"],
    ["C:\\forms\\my wärme (2).wf", "my-wärme-2"],
    ["2d.wf", "form-2d"],
    ["..", "form"],
  ])("a form in %s with no header is named %s", (file, name) => {
    expect(parseForm(PRELUDE, file)).toMatchObject({ name, cells: ["tri", "quad", "tet", "hex"], orders: [1, 2, 3] });
  });

  test.each(["../up", "a/b", "a\\b", "/root", ".", "a b", "-a", "ａ／ｂ", "a".repeat(300)])(
    "no form is named %s",
    (name) => {
      expect(errorsOf(`form ${name}\n${PRELUDE}`)).toEqual([expect.stringMatching(/^1:6: .*form's name/)]);
    },
  );

  test("a statement runs on past comments and blank lines", () => {
    const form = check(`${PRELUDE}matrix A = (u, v) # mass */\n\n# then\n\t+ (k * u,\n  v)\nlet a = 1`);
    expect(form.exports[0].formula).toBe("(u, v) + (k * u, v)");
  });

  test("a form may be indented as a whole", () => {
    expect(check("  field q, w :\n    vector P(p) discontinuous\n  vector b = (1, w[0])").exports).toHaveLength(1);
  });

  test("<a, b>=0 is an equation", () => {
    expect(check(`${PRELUDE}equation <lam - f, mu>=0`).equations).toHaveLength(1);
  });

  test("words that are not reserved can be names", () => {
    const form = check("field P, continuous : P(p) continuous\nboundary facets, in\nlet tri = <P, continuous>_in");
    expect(form.roles).toEqual(["facets", "in"]);
  });

  test.each([
    ["feild a, e : P(p) continuous", "11:1: a statement starts with a keyword, not 'feild'; did you mean 'field'?"],
    ["field a, e : P(p) continous", "did you mean 'continuous'?"],
    ["field a, e : P(p)", "expected 'continuous', 'discontinuous' or 'on', but found the end of the statement"],
    ["field a : P(p) continuous", "for example: field u, v : P(p) continuous"],
    ["let on = 1", "11:5: 'on' is a reserved word"],
    ["equation (u, v)\n= (f, v)", "to continue the statement on line 11, indent this line"],
    ["equation (u, v) +\nM = (f, v)", "indent this line"],
    ["equation (grad(u, grad(v)) = (f, v)", "11:10: this '(' is never closed"],
    ["equation (u, v) == 0", "write a single '='"],
    ["equation (0,5 * u, v) = 0", "11:11: '0,5' has a decimal comma"],
    ["equation (u, v)_wall = 0", "only a facet integral takes a set"],
    ["equation <u, v> wall = 0", "write <a, b>_wall"],
    ["equation (∇u, ∇v) = 0", "grad(u)"],
    ["fix u = 0", "expected an operator or 'on'"],
    ["// a comment", "a comment starts with '#'"],
    ["cells triangle", "did you mean 'tri'?"],
    ["orders 3..1", "write 1..3"],
    ["orders 1.5", "whole number"],
    ["orders 1..99999999999", "above the limit of 24"],
    ["form a\nform b", "12:1: a form has one 'form' statement"],
  ])("%j gets the one error %j", (statement, expected) => {
    const error = refusal(() => parseForm(PRELUDE + statement, "test.wf"));
    expect(error.message).toContain(expected);
    expect(error.diagnostics).toHaveLength(1);
  });

  test("each statement's syntax error is reported in one run", () => {
    const places = errorsOf("let a = 1 +\nlet b = 2\nlet c = (1\ncells cube").map((error) => error.split(": ")[0]);
    expect(places).toEqual(["1:12", "3:9", "4:7"]);
  });

  test("an empty file is refused", () => {
    expect(errorsOf("# nothing\n")).toEqual(["1:1: the form is empty"]);
  });
});
