import { asPointwise } from "./algebra.js";
import { checkExactRules } from "./exact-rules.js";
import { ExpressionChecker } from "./expressions.js";
import { Faults, startOf } from "../diagnostics/faults.js";
import { settleFieldUses } from "./field-uses.js";
import type { Expr, Form, Shape } from "../form.js";
import { parseExpression } from "../syntax/parse.js";
import { inShape } from "./pointwise.js";
import { Scope } from "./scope.js";
import { StatementChecker } from "./statements.js";
import type { FormSyntax, StatementSyntax, Word } from "../syntax/syntax.js";

export { constantOf } from "./constant.js";

/** Checks names, shapes, linearity and element algebra in one dimension. Throws one InputError with every fault. */
export function checkForm(syntax: FormSyntax, dim: number): Form {
  const { name, file, text, cells, orders, statements } = syntax;
  const faults = new Faults();
  const scope = new Scope(dim, faults, (absent, sort) => whyUndeclared(absent, sort, statements));
  const checker = new StatementChecker(scope);
  for (const statement of statements) faults.attempt(() => checker.check(statement));

  const { fields, data, exports, equations, fixes, recoveries, reports, exactRules } = checker;
  // With an equation lost to an error, every field that it would have solved for would look unsolved.
  if (equations.length === statements.filter(({ kind }) => kind === "equation").length) {
    const uses = settleFieldUses({ equations, fixes, recoveries, reports: [...reports.values()] }, faults);
    for (const field of fields) field.use = uses.get(field) ?? "auxiliary";
  }
  checkExactRules(exactRules, checker.expressions.readInCells, faults);
  if (fields.length === 0 && !faults.any) {
    faults.add("the form declares no field", startOf(text, file), "for example: field u, v : P(p) continuous");
  }
  if (faults.any) throw faults.toError();

  const rules = [...exactRules];
  return {
    name,
    file,
    text,
    dim,
    cells,
    orders,
    fields,
    data,
    exports,
    equations,
    roles: [...scope.roles.keys()],
    fixes: fixes.map(({ field, value, role }) => ({ field, value, role })),
    recoveries: recoveries.flatMap(({ field, value }) => (value ? { field, value } : [])),
    reports: [...reports].map(([name, { value }]) => ({ name, value })),
    exactData: rules.flatMap(([datum, { value }]) => (value && "initial" in datum ? { datum, value } : [])),
    exactFields: rules.flatMap(([field, { value }]) => (value && "testName" in field ? { field, value } : [])),
  };
}

/**
 * Checks the value of an option such as `--set f`, which `file` names. It sees the built-ins, whether or not the form
 * shadows them, and none of the form's own names.
 */
export function checkValue(
  form: Pick<Form, "dim" | "fields" | "data">,
  text: string,
  file: string,
  shape: Shape,
): Expr {
  const syntax = parseExpression(text, file);
  const faults = new Faults();
  const scope = new Scope(form.dim, faults, (absent) => {
    const isField = form.fields.some(({ name, testName }) => absent === name || absent === testName);
    if (!isField && !form.data.some(({ name }) => absent === name)) return undefined;
    return `this value cannot use the form's ${isField ? "field" : "datum"} '${absent}', only numbers, functions and built-ins such as x, y and h`;
  });
  const value = new ExpressionChecker(scope).check(syntax);
  const expr = value && faults.attempt(() => inShape(asPointwise(value, "in this value"), shape, "this value"));
  if (!expr) throw faults.toError();
  return expr;
}

function whyUndeclared(
  name: string,
  sort: "value" | "role",
  statements: readonly StatementSyntax[],
): string | undefined {
  const find = (wanted: string): Word | undefined =>
    statements.flatMap((statement) => declaredBy(statement, wanted)).find(({ text }) => text === name);
  const later = find(sort);
  if (later) return `'${name}' is used before it is declared, on line ${later.span.line}`;
  if (sort === "role") return undefined;
  if (find("role")) return `'${name}' is a boundary role, not a value`;
  return find("report") && `'${name}' is a report, which no expression can use`;
}

function declaredBy(statement: StatementSyntax, sort: string): readonly Word[] {
  switch (statement.kind) {
    case "boundary":
      return sort === "role" ? statement.names : [];
    case "report":
      return sort === "report" ? [statement.name] : [];
    case "field":
      return sort === "value" ? [statement.name, statement.testName] : [];
    case "param":
    case "given":
    case "let":
    case "matrix":
    case "vector":
      return sort === "value" ? [statement.name] : [];
    default:
      return [];
  }
}
