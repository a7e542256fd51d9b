import { readdirSync, readFileSync } from "node:fs";
import { InputError } from "../../src/base/errors.js";
import { checkForm } from "../../src/language/meaning/check.js";
import type { Form } from "../../src/language/form.js";
import { parseForm } from "../../src/language/syntax/parse.js";

const FOLDER = new URL("../../forms/", import.meta.url);

/** The text of each shipped form, by name. */
export const SHIPPED: ReadonlyMap<string, string> = new Map(
  readdirSync(FOLDER)
    .filter((file) => file.endsWith(".wf"))
    .map((file) => [file.slice(0, -3), readFileSync(new URL(file, FOLDER), "utf8")]),
);

/** One of every kind of name. A statement put after it is on line 11. */
export const PRELUDE = `field u, v : P(p) continuous
field q, w : vector P(p) discontinuous
field c, d : P(0) discontinuous
field lam, mu : P(p) on facets
boundary wall
param k = 1
given f = 0
given b : vector = 0
let M = (q, w)
let D = (grad(u), w)
`;

export function check(source: string | Uint8Array, dim = 2): Form {
  return checkForm(parseForm(source, "test.wf"), dim);
}

/** The InputError that `work` must throw. */
export function refusal(work: () => unknown): InputError {
  try {
    work();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
  throw new Error("the input was accepted");
}

/** Each error of a form as `line:column: message`. */
export function errorsOf(source: string, dim = 2): string[] {
  const { diagnostics } = refusal(() => check(source, dim));
  return diagnostics.map(({ span, message }) => `${span?.line}:${span?.column}: ${message}`);
}

/** A checked form without what depends on how its text was laid out. */
export function meaningOf(form: Form): string {
  return JSON.stringify(form, (key, value: unknown) => (key === "span" || key === "text" ? undefined : value));
}
