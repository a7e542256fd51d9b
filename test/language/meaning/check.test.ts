import { describe, expect, test } from "vitest";
import type { Algebra, Field } from "../../../src/language/form.js";
import { parseForm } from "../../../src/language/syntax/parse.js";
import { check, PRELUDE, refusal, SHIPPED } from "../forms.js";

const names = (fields: readonly Field[]): string => fields.map(({ name }) => name).join(" ");
const blocks = ({ rows, columns, hasVector }: Algebra): string =>
  `${names(rows)} | ${names(columns)}${hasVector ? " +" : ""}`;

describe("the shipped forms", () => {
  test.each([...SHIPPED])("%s is valid on all its cells", (name, text) => {
    for (const cell of parseForm(text, name).cells) {
      expect(check(text, cell === "tri" || cell === "quad" ? 2 : 3).equations).not.toHaveLength(0);
    }
  });

  test("hdg solves, recovers and borrows fields", () => {
    const { fields, exactFields, exactData } = check(SHIPPED.get("hdg")!, 3);
    expect(fields.map(({ name, use, shape, degree }) => [name, use, shape, degree(2)])).toEqual([
      ["u", "solved", [], 2],
      ["q", "solved", [3], 2],
      ["lam", "solved", [], 2],
      ["ustar", "recovered", [], 3],
      ["c", "auxiliary", [], 0],
    ]);
    expect(exactFields.map(({ field }) => field.name)).toEqual(["q", "ustar"]);
    expect(exactData.map(({ datum }) => datum.name)).toEqual(["f", "gD", "gN"]);
  });

  test("the blocks of cghdg follow its algebra", () => {
    const form = check(SHIPPED.get("cghdg")!);
    const exported = Object.fromEntries(form.exports.map(({ name, value }) => [name, blocks(value)]));
    expect(exported).toMatchObject({ D: "q | u", box3: "u | u", C: "u | lam", G: "lam | lam" });
    expect(form.equations.map(blocks)).toEqual(["u | u lam +", "lam | u lam +"]);
    expect(blocks(form.recoveries[0].value)).toBe("q | u lam");
  });
});

describe("element algebra", () => {
  test.each([
    ["(v, u)", "u | u"],
    ["(f, v)", "u |  +"],
    ["(0, w)", "q |  +"],
    ["([u, 0], w)", "q | u"],
    ["(q, [v, 0])", "u | q"],
    ["(if(x < k, u, 0), v)", "u | u"],
    ["(dot(b, grad(u * x^2)) * v / k, 1)", "u | u"],
    ["(grad(grad(u)), sym(grad(w)))", "q | u"],
    ["<u - lam, v - mu>_skeleton", "u lam | u lam"],
    ["D' * inv(M) * (b, w)", "u |  +"],
    ["-transpose(D) * 2 / k + 0", "u | q"],
    ["inv(M + (c, d) + (q[0], d)) * D", "q c | u"],
    ["D' * D", "u | u"],
  ])("%s has the blocks %s", (text, expected) => {
    const keyword = expected.endsWith("+") ? "vector" : "matrix";
    expect(blocks(check(`${PRELUDE}${keyword} A = ${text}`).exports[0].value)).toBe(expected);
  });

  test("an equation is its left side less its right", () => {
    const [equation] = check(`${PRELUDE}equation (u, v) = <f, v>_wall`).equations;
    const load = { kind: "integral", measure: { over: "facets", set: "wall" } };
    expect(equation).toMatchObject({ kind: "sum", terms: [{ kind: "integral" }, { kind: "negate", operand: load }] });
  });

  test("every use of a name is one object, which keeps its first name", () => {
    const [first, second] = check(`${PRELUDE}matrix A = D\nmatrix B = (A)`).exports;
    expect(second.value).toBe(first.value);
    expect(second.value.name).toBe("D");
  });

  test("a report may be non-linear, and may use a field that is recovered after it", () => {
    const form = check(`${PRELUDE}report r = (sin(u), dot(q, q))\nequation (u, v) = 0\nrecover q = inv(M) * D`);
    expect(blocks(form.reports[0].value)).toBe(" | u q");
  });

  test("a recovery may solve for a multiplier beside its field", () => {
    const form = check(`${PRELUDE}equation (u, v) = 0\nrecover q = inv(M + (c, w[0]) + (q[0], d)) * D`);
    expect(form.fields.map(({ use }) => use)).toEqual(["solved", "recovered", "auxiliary", "auxiliary"]);
  });
});

describe("names", () => {
  test("a declaration shadows a built-in from then on, but not inside P(...)", () => {
    const form = check("param h = 2 * h\nparam p = h\nparam min = min(p, 1)\nfield u, v : P(p + 1) continuous");
    expect(form.data[0].initial).toMatchObject({ right: { kind: "builtIn", name: "h" } });
    expect(form.data[1].initial).toMatchObject({ kind: "datum" });
    expect(form.fields[0].degree(3)).toBe(4);
  });

  test.each(["constructor", "__proto__", "toString", "class"])("%s is a name like any other", (name) => {
    const form = check(`${PRELUDE}param ${name} = 1\nboundary ${name}\nreport ${name} = <${name}, 1>_${name}`);
    expect([form.data.at(-1)?.name, form.roles.at(-1), form.reports[0].name]).toEqual([name, name, name]);
    expect(refusal(() => check(`${PRELUDE}let a = ${name}(${name})`)).diagnostics).toHaveLength(2);
  });
});

describe("degrees", () => {
  test.each([
    ["P(p - 1) continuous", 1, "at order 1, 'u' has degree 0, but a field that is continuous needs at least 1"],
    ["P(p - 2) on facets", 1, "at least 0"],
    ["P(p / 2) discontinuous", 3, "not a whole number"],
    ["P(p^3) continuous", 4, "above the limit"],
  ])("%s is refused at order %d only", (space, order, expected) => {
    const [{ degree }] = check(`field u, v : ${space}`).fields;
    expect(refusal(() => degree(order)).message).toContain(expected);
    expect(degree(2)).toBeGreaterThanOrEqual(0);
  });
});

test("the normal may stand wherever only facets read it", () => {
  const form = check(
    `${PRELUDE}given g = n[0]\nequation <u - g, v> = 0\nfix u = g on wall\nexact f = g\nexact lam = n[1]`,
  );
  expect([form.fixes.length, form.exactData.length, form.exactFields.length]).toEqual([1, 1, 1]);
});
