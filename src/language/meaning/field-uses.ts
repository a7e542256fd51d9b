// Which fields are solved and which recovered. This is known only once the last equation has been read.
import type { Span } from "../../base/errors.js";
import type { Faults } from "../diagnostics/faults.js";
import type { Algebra, Field } from "../form.js";

/** The statements that rely on a field having a value, each with the place to blame. */
export interface FieldClaims {
  readonly equations: readonly Algebra[];
  readonly fixes: readonly { readonly field: Field; readonly span: Span }[];
  /** `value` is absent if the statement has an error. */
  readonly recoveries: readonly { readonly field: Field; readonly value?: Algebra; readonly span: Span }[];
  readonly reports: readonly { readonly value: Algebra; readonly span: Span }[];
}

export function settleFieldUses(claims: FieldClaims, faults: Faults): Map<Field, Field["use"]> {
  const { equations, fixes, recoveries, reports } = claims;
  const uses = new Map<Field, Field["use"]>(
    equations.flatMap(({ rows }) => rows.map((field) => [field, "solved"] as const)),
  );
  const blamed = new Set<Field>();
  const requireValue = (field: Field, span: Span, problem: string): void => {
    if (uses.has(field) || blamed.has(field)) return;
    blamed.add(field);
    const help = `a field is solved for when an equation has its test function, here ${field.testName}`;
    faults.add(`'${field.name}' ${problem}`, span, help);
  };

  for (const equation of equations) {
    for (const field of equation.columns) {
      if (!uses.has(field))
        requireValue(field, termWith(field, equation), "stands in an equation, but is not solved for");
    }
  }
  const applied = new Set(equations.flatMap(({ columns }) => columns));
  for (const field of blamed.size === 0 ? uses.keys() : []) {
    if (applied.has(field)) continue;
    const message = `an equation has the test function ${field.testName}, but none has its unknown '${field.name}'`;
    faults.add(
      message,
      equations.find(({ rows }) => rows.includes(field))?.span ?? field.span,
      "nothing would determine it",
    );
  }
  for (const { field, span } of fixes) requireValue(field, span, "cannot be fixed, since it is not solved for");

  for (const { field, value, span } of recoveries) {
    for (const column of value?.columns ?? []) {
      if (value && !uses.has(column)) {
        requireValue(
          column,
          termWith(column, value),
          "has no value yet: it is neither solved for nor recovered earlier",
        );
      }
    }
    if (uses.get(field) === "solved") faults.add(`'${field.name}' is solved for, so it cannot be recovered too`, span);
    else if (uses.has(field)) faults.add(`'${field.name}' is recovered twice`, span);
    else uses.set(field, "recovered");
  }
  for (const { value, span } of reports) {
    for (const field of value.columns)
      requireValue(field, span, "has no value to report: it is neither solved for nor recovered");
  }
  return uses;
}

/** The term of a statement that gives it columns for `field`. */
function termWith(field: Field, algebra: Algebra): Span {
  const { start } = algebra.span;
  for (let term = algebra; ;) {
    const inner = term.kind === "sum" ? term.terms : term.kind === "negate" ? [term.operand] : [];
    const next = inner.find(({ columns }) => columns.includes(field));
    // A named term stands in an earlier statement, where it is not at fault.
    if (!next || next.span.start < start) return term.span;
    term = next;
  }
}
