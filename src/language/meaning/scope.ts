import type { Span } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import type { Value } from "./algebra.js";
import { KNOWN, ofField, ofNormal, type Contents } from "./contents.js";
import { Fault, inWords, type Faults } from "../diagnostics/faults.js";
import type { BuiltIn, Datum, Field } from "../form.js";
import { FUNCTION_NAMES, isFunctionName, type FunctionName } from "./functions.js";
import { number, pointwise } from "./pointwise.js";
import { SCALAR } from "./shapes.js";
import type { Word } from "../syntax/syntax.js";

/** A `failed` name was declared by a statement with an error, so its uses are passed over in silence. */
export type Binding =
  | { readonly kind: "field"; readonly field: Field; readonly test: boolean }
  | { readonly kind: "datum"; readonly datum: Datum; readonly contents: Contents }
  | { readonly kind: "let"; readonly value: Value }
  | { readonly kind: "failed" };

const BUILT_INS = ["x", "y", "z", "n", "I", "p", "h", "extent", "pi", "dim"];

/** What other systems call things, and how to say them here. */
const FOREIGN_NAMES = new Map([
  ["ln", "the natural logarithm is log(a)"],
  ["e", "write exp(1) for Euler's number"],
  ["pow", "write a^b"],
  ["inner", "the integral (a, b) contracts its sides; pointwise, write dot(a, b)"],
  ["laplace", "write div(grad(u))"],
  ["trace", "write tr(A)"],
  ["norm", "write sqrt(dot(a, a))"],
  ["dx", "write (a, b) for an integral over the cell"],
  ["ds", "write <a, b>_boundary for an integral over the boundary"],
]);

/** The names in force at one point of a form. */
export class Scope {
  readonly roles = new Map<string, Span>();
  private readonly bindings = new Map<string, { binding: Binding; span: Span }>();
  private readonly reported = new Set<string>();

  /** `whyAbsent` may explain an undeclared name better than a spelling suggestion can. */
  constructor(
    readonly dim: number,
    readonly faults: Faults,
    private readonly whyAbsent: (name: string, sort: "value" | "role") => string | undefined,
  ) {}

  declare({ text, span }: Word, binding: Binding): void {
    const earlier = this.bindings.get(text);
    if (earlier)
      this.faults.add(`'${text}' is already declared on line ${earlier.span.line}`, span, "choose another name");
    // Either meaning may be the intended one, so neither should cause further errors.
    this.bindings.set(text, earlier ? { ...earlier, binding: { kind: "failed" } } : { binding, span });
  }

  /** What a declared name stands for. Built-ins are not declared. */
  bindingOf({ text, span }: Word): Binding {
    const found = this.bindings.get(text);
    if (found) return found.binding;
    this.reportAbsent({ text, span }, [...this.bindings.keys()]);
    return { kind: "failed" };
  }

  valueOf(word: Word): Value | undefined {
    const { text, span } = word;
    const binding = this.bindings.get(text)?.binding;
    switch (binding?.kind) {
      case "field": {
        const { field, test } = binding;
        return pointwise({ kind: "field", field, test, shape: field.shape, span }, ofField(field, test, span));
      }
      case "datum":
        return pointwise({ kind: "datum", datum: binding.datum, shape: binding.datum.shape, span }, binding.contents);
      case "let":
        return { ...binding.value, span };
      case "failed":
        return undefined;
    }
    if (BUILT_INS.includes(text) || text === "π") return this.builtIn(text, span);
    if (isFunctionName(text))
      throw new Fault(`'${text}' is a function`, span, `write its argument in brackets: ${text}(a)`);
    this.reportAbsent(word, [...this.bindings.keys(), ...BUILT_INS]);
    return undefined;
  }

  builtIn(name: string, span: Span): Value {
    if (name === "pi" || name === "π") return number(Math.PI, span);
    if (name === "dim") return number(this.dim, span);
    if (name === "z" && this.dim === 2) throw new Fault("there is no 'z' in 2D", span, "the coordinates are x and y");
    const shape = name === "n" ? [this.dim] : name === "I" ? [this.dim, this.dim] : SCALAR;
    return pointwise({ kind: "builtIn", name: name as BuiltIn, shape, span }, name === "n" ? ofNormal(span) : KNOWN);
  }

  /** No declared name can be called, so a call finds a built-in function even where its name is shadowed. */
  functionOf({ text, span }: Word): FunctionName | undefined {
    if (isFunctionName(text)) return text;
    if (this.bindings.has(text) || BUILT_INS.includes(text)) {
      this.faults.add(`'${text}' is not a function`, span, `to multiply, write ${text} * (...)`);
    } else if (this.isNews(`function ${text}`)) {
      const help = FOREIGN_NAMES.get(text);
      this.faults.add(`unknown function '${text}'${help ? "" : didYouMean(text, FUNCTION_NAMES)}`, span, help);
    }
    return undefined;
  }

  /** Whether the word is a declared role or one of `others`. If not, that is reported. */
  isRole({ text, span }: Word, others: readonly string[] = []): boolean {
    if (this.roles.has(text) || others.includes(text)) return true;
    if (this.isNews(`role ${text}`)) {
      const known = [...this.roles.keys(), ...others];
      const choice = known.length > 0 ? `use ${inWords(known.slice(0, 8), "or")}, or ` : "";
      const message = this.whyAbsent(text, "role") ?? `unknown boundary role '${text}'${didYouMean(text, known)}`;
      this.faults.add(message, span, `${choice}declare it first: boundary ${text || "wall"}`);
    }
    return false;
  }

  private reportAbsent({ text, span }: Word, candidates: readonly string[]): void {
    if (!this.isNews(`name ${text}`)) return;
    const reason = this.whyAbsent(text, "value");
    const help = reason ? undefined : FOREIGN_NAMES.get(text);
    // Any one letter is a single edit away from any other.
    const near = candidates.filter((name) => text.length > 1 || name.toLowerCase() === text.toLowerCase());
    this.faults.add(reason ?? `unknown name '${text}'${help ? "" : didYouMean(text, near)}`, span, help);
  }

  /** A misspelling is reported where it first stands, and not again. */
  private isNews(key: string): boolean {
    return !this.reported.has(key) && Boolean(this.reported.add(key));
  }
}
