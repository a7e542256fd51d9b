// What a pointwise expression holds, worked out once for each node from its operands. Linearity is decided here.
import type { Span } from "../../base/errors.js";
import { traitsOf } from "../../elements/kinds.js";
import { Fault, inWords, quote } from "../diagnostics/faults.js";
import type { Field } from "../form.js";

/** A place that is at fault only if the expression is later used in the wrong way. */
export interface Witness {
  readonly span: Span;
  /** What stands there, as the subject of a message. */
  readonly subject: () => string;
  /** The `let` or datum whose definition holds the place. */
  readonly within?: string;
}

export interface Contents {
  readonly tests: readonly Field[];
  readonly unknowns: readonly Field[];
  /** Whether every term has a factor that is written `0`. */
  readonly vanishes: boolean;
  /** Whether some term that does not vanish has no unknown. */
  readonly hasKnownTerm: boolean;
  /** The most derivatives that are taken one upon another. */
  readonly derivatives: number;
  readonly nonlinear?: Witness;
  readonly normal?: Witness;
  readonly trace?: Witness;
}

/** Contents, with the place where they are used. */
export interface Placed {
  readonly contents: Contents;
  readonly span: Span;
}

export const KNOWN: Contents = { tests: [], unknowns: [], vanishes: false, hasKnownTerm: true, derivatives: 0 };
export const NOTHING: Contents = { ...KNOWN, vanishes: true, hasKnownTerm: false };

/** The fields of both lists, in declaration order. */
export function unite(a: readonly Field[], b: readonly Field[]): readonly Field[] {
  if (b.length === 0 || a === b) return a;
  return a.length === 0 ? b : [...new Set([...a, ...b])].sort((left, right) => left.index - right.index);
}

export function unknownNames(fields: readonly Field[]): string {
  return inWords(fields.map((field) => field.name));
}

export function testNames(fields: readonly Field[]): string {
  return inWords(fields.map((field) => field.testName));
}

export function ofField(field: Field, test: boolean, span: Span): Contents {
  return {
    tests: test ? [field] : [],
    unknowns: test ? [] : [field],
    vanishes: false,
    hasKnownTerm: test,
    derivatives: 0,
    trace: traitsOf(field.kind).trace ? { span, subject: () => `the trace ${quote(span)}` } : undefined,
  };
}

export function ofNormal(span: Span): Contents {
  return { ...KNOWN, normal: { span, subject: () => "the normal 'n'" } };
}

function merge(a: Contents, b: Contents, vanishes: boolean, hasKnownTerm: boolean, nonlinear?: Witness): Contents {
  return {
    tests: unite(a.tests, b.tests),
    unknowns: unite(a.unknowns, b.unknowns),
    vanishes,
    hasKnownTerm,
    derivatives: Math.max(a.derivatives, b.derivatives),
    nonlinear: a.nonlinear ?? b.nonlinear ?? nonlinear,
    normal: a.normal ?? b.normal,
    trace: a.trace ?? b.trace,
  };
}

/** For the terms of a sum, the items of a list, or the branches of an `if`. */
export function ofAlternatives(parts: readonly Placed[]): Contents {
  const tested = parts.find(({ contents }) => contents.tests.length > 0);
  const untested = tested && parts.find(({ contents }) => contents.tests.length === 0 && !contents.vanishes);
  if (tested && untested) {
    throw new Fault(
      `${quote(untested.span)} has no test function, but it stands beside ${quote(tested.span)}, which has one`,
      untested.span,
      "a form is linear in its test functions: every term needs exactly one",
    );
  }
  return parts
    .map((part) => part.contents)
    .reduce((a, b) => merge(a, b, a.vanishes && b.vanishes, a.hasKnownTerm || b.hasKnownTerm));
}

export function ofProduct({ contents: a }: Placed, { contents: b }: Placed, span: Span): Contents {
  if (a.tests.length > 0 && b.tests.length > 0) {
    const message = `${quote(span)} is not linear: it multiplies the test function ${testNames(a.tests)} by ${testNames(b.tests)}`;
    throw new Fault(message, span, "every term needs exactly one test function");
  }
  const subject = (): string =>
    `${quote(span)} multiplies the unknown ${unknownNames(a.unknowns)} by ${unknownNames(b.unknowns)}`;
  const nonlinear = a.unknowns.length > 0 && b.unknowns.length > 0 ? { span, subject } : undefined;
  return merge(a, b, a.vanishes || b.vanishes, a.hasKnownTerm && b.hasKnownTerm, nonlinear);
}

/** For a function of `parts` that is not linear in them. `place` completes "has u ...", as in `inside 'sin'`. */
export function ofNonlinear(parts: readonly Placed[], place: string, span: Span): Contents {
  const all = parts.reduce((a, { contents: b }) => merge(a, b, false, true), KNOWN);
  if (all.tests.length > 0) {
    const message = `${quote(span)} is not linear: it has the test function ${testNames(all.tests)} ${place}`;
    throw new Fault(message, span, "a test function can only be scaled, added, differentiated or indexed");
  }
  if (all.unknowns.length === 0 || all.nonlinear) return all;
  const subject = (): string => `${quote(span)} has the unknown ${unknownNames(all.unknowns)} ${place}`;
  return { ...all, nonlinear: { span, subject } };
}

/** Notes that the places in `contents` lie in the definition of `name`, unless an earlier one claimed them. */
export function definedAs(contents: Contents, name: string): Contents {
  const claim = (witness?: Witness): Witness | undefined =>
    witness && witness.within === undefined ? { ...witness, within: name } : witness;
  return {
    ...contents,
    nonlinear: claim(contents.nonlinear),
    normal: claim(contents.normal),
    trace: claim(contents.trace),
  };
}

/** The fault at a witness, once `use` has shown it to be one. */
export function faultAt(witness: Witness, message: string, use: Span, help: string): Fault {
  const origin = `this is part of '${witness.within}', which is used in ${quote(use)} at ${use.file}:${use.line}:${use.column}`;
  return new Fault(message, witness.span, witness.within === undefined ? help : `${origin}; ${help}`);
}
