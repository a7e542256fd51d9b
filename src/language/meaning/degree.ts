import { InputError } from "../../base/errors.js";
import { MAX_ORDER } from "../../elements/cells.js";
import { traitsOf } from "../../elements/kinds.js";
import { asPointwise } from "./algebra.js";
import { constantAtOrder, constantOf } from "./constant.js";
import { ExpressionChecker } from "./expressions.js";
import { Fault, quote } from "../diagnostics/faults.js";
import type { Field } from "../form.js";
import { inShape } from "./pointwise.js";
import type { Scope } from "./scope.js";
import { SCALAR } from "./shapes.js";
import type { Statement } from "../syntax/syntax.js";

/** A field's degree as a function of the order. One that does not depend on the order is checked at once. */
export function checkDegree(statement: Statement<"field">, scope: Scope): Field["degree"] | undefined {
  const value = new ExpressionChecker(scope, true).check(statement.degree);
  if (!value) return undefined;
  const { span } = value;
  const expr = inShape(asPointwise(value, "in a degree"), SCALAR, "a degree");
  if (!constantAtOrder(expr, 1)) {
    throw new Fault(
      `a degree can depend only on the order p, but ${quote(span)} holds more`,
      span,
      "for example: P(p + 1)",
    );
  }
  const fixed = constantOf(expr)?.[0];
  const flaw = fixed === undefined ? undefined : flawIn(fixed, statement, scope.dim);
  if (flaw) throw new Fault(flaw, span);

  const degrees = new Map<number, number>();
  return (p) => {
    const degree = degrees.get(p) ?? constantAtOrder(expr, p)?.[0] ?? NaN;
    const flaw = flawIn(degree, statement, scope.dim);
    if (flaw) throw new InputError(`at order ${p}, ${flaw}`, span);
    degrees.set(p, degree);
    return degree;
  };
}

function flawIn(degree: number, { name, fieldKind }: Statement<"field">, dim: number): string | undefined {
  const lowest = traitsOf(fieldKind).continuous ? 1 : 0;
  // Room for an enriched field, such as P(p + 1) or P(2 * p), at the highest order.
  const highest = 2 * MAX_ORDER[dim];
  const fact = `'${name.text}' has degree ${degree}`;
  if (!Number.isInteger(degree)) return `${fact}, which is not a whole number`;
  if (degree < lowest) return `${fact}, but a field that is ${fieldKind} needs at least ${lowest}`;
  return degree > highest ? `${fact}, above the limit of ${highest} in ${dim}D` : undefined;
}
