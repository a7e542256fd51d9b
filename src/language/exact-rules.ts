// The `exact` rules of a form, taken together: each must lead back to the first field and to data.
import { isTrace } from "./contents.js";
import { Fault, inWords, type Faults } from "./faults.js";
import type { Datum, Expr, Field } from "./form.js";
import type { Word } from "./syntax.js";
import { foldGraph, operandsOf } from "./walk.js";

export interface ExactRule {
  readonly name: Word;
  /** Absent if the rule has an error. */
  readonly value?: Expr;
}

type Rules = ReadonlyMap<Field | Datum, ExactRule>;

export function checkExactRules(rules: Rules, readInCells: readonly Expr[], faults: Faults): void {
  const targetOf = (expr: Expr): Field | Datum | undefined =>
    expr.kind === "field" ? expr.field : expr.kind === "datum" ? expr.datum : undefined;
  const ruleOf = (expr: Expr): ExactRule | undefined => {
    const target = targetOf(expr);
    return target && rules.get(target);
  };
  const substituted = (expr: Expr): readonly Expr[] => {
    const rule = ruleOf(expr);
    if (rule) return rule.value ? [rule.value] : [];
    return withDefaults(expr);
  };

  const usesNormal = new Map<Expr, boolean>();
  const visit = (expr: Expr, operands: boolean[]): boolean => {
    if (expr.kind === "field" && expr.field.index > 0 && !rules.has(expr.field)) {
      const { name } = expr.field;
      const help = `--exact gives only the first field; add a rule: exact ${name} = ...`;
      faults.add(`an 'exact' rule uses '${name}', which has no exact value`, expr.span, help);
    }
    return operands.includes(true) || (expr.kind === "builtIn" && expr.name === "n");
  };
  const refuseCycle = (cycle: Expr[]): never => {
    const names = new Set(cycle.flatMap((expr) => targetOf(expr)?.name ?? []));
    const [{ name }] = cycle
      .flatMap((expr) => ruleOf(expr) ?? [])
      .sort((a, b) => a.name.span.start - b.name.span.start);
    names.delete(name.text);
    for (const expr of cycle) usesNormal.set(expr, false);
    const route = names.size > 0 ? `, through ${inWords([...names].slice(0, 8).map((other) => `'${other}'`))}` : "";
    const help = "break the cycle: write one of these rules in terms of the first field";
    throw new Fault(`the exact value of '${name.text}' depends on itself${route}`, name.span, help);
  };

  let cellData: ReadonlySet<Datum> | undefined;
  for (const [target, { name, value }] of rules) {
    if (!value || !faults.attempt(() => foldGraph(value, usesNormal, visit, substituted, refuseCycle))) continue;
    const neededInCells = "testName" in target ? !isTrace(target) : (cellData ??= dataIn(readInCells)).has(target);
    if (neededInCells) {
      const message = `the exact value of '${name.text}' uses the normal 'n', but it is needed inside cells`;
      faults.add(message, name.span, "'n' exists only on facets");
    }
  }
}

function withDefaults(expr: Expr): readonly Expr[] {
  return expr.kind === "datum" ? [expr.datum.initial] : operandsOf(expr);
}

function dataIn(roots: readonly Expr[]): Set<Datum> {
  const data = new Set<Datum>();
  const reached = new Set(roots);
  for (const expr of reached) {
    if (expr.kind === "datum") data.add(expr.datum);
    for (const operand of withDefaults(expr)) reached.add(operand);
  }
  return data;
}
