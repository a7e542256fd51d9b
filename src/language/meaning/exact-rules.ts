// The `exact` rules of a form, taken together: each must lead back to the first field and to data.
import { postOrder } from "../../base/graph.js";
import { traitsOf } from "../../elements/kinds.js";
import { inWords, type Faults } from "../diagnostics/faults.js";
import type { Datum, Expr, Field } from "../form.js";
import { operandsOf } from "../operands.js";
import type { Word } from "../syntax/syntax.js";

export interface ExactRule {
  readonly name: Word;
  /** Absent if the rule has an error. */
  readonly value?: Expr;
}

type Rules = ReadonlyMap<Field | Datum, ExactRule>;

export function checkExactRules(rules: Rules, readInCells: readonly Expr[], faults: Faults): void {
  const usesNormal = new Map<Expr, boolean>();
  let cellData: ReadonlySet<Field | Datum | undefined> | undefined;
  for (const [target, { name, value }] of rules) {
    if (!value) continue;
    followRules(value, rules, usesNormal, faults);
    if (!usesNormal.get(value)) continue;
    cellData ??= new Set(postOrder(readInCells, withDefaults).map(targetOf));
    if ("testName" in target ? !traitsOf(target.kind).trace : cellData.has(target)) {
      const message = `the exact value of '${name.text}' uses the normal 'n', but it is needed inside cells`;
      faults.add(message, name.span, "'n' exists only on facets");
    }
  }
}

function targetOf(expr: Expr): Field | Datum | undefined {
  if (expr.kind === "field") return expr.field;
  return expr.kind === "datum" ? expr.datum : undefined;
}

function ruleOf(expr: Expr, rules: Rules): ExactRule | undefined {
  const target = targetOf(expr);
  return target && rules.get(target);
}

function withDefaults(expr: Expr): readonly Expr[] {
  return expr.kind === "datum" ? [expr.datum.initial] : operandsOf(expr);
}

/** Walks `root` with each rule put in place of its target. It keeps its own path, to be able to show a cycle. */
function followRules(root: Expr, rules: Rules, usesNormal: Map<Expr, boolean>, faults: Faults): void {
  const path: { expr: Expr; operands: readonly Expr[]; done: number }[] = [];
  const placeOnPath = new Map<Expr, number>();
  const enter = (expr: Expr): void => {
    if (usesNormal.has(expr)) return;
    const place = placeOnPath.get(expr);
    if (place !== undefined)
      return reportCycle(
        path.slice(place).map((step) => step.expr),
        rules,
        faults,
      );
    const rule = ruleOf(expr, rules);
    if (!rule && expr.kind === "field" && expr.field.index > 0) {
      const { name } = expr.field;
      const help = `--exact gives only the first field; add a rule: exact ${name} = ...`;
      faults.add(`an 'exact' rule uses '${name}', which has no exact value`, expr.span, help);
    }
    placeOnPath.set(expr, path.length);
    path.push({ expr, operands: rule?.value ? [rule.value] : withDefaults(expr), done: 0 });
  };
  enter(root);
  for (let step = path.at(-1); step; step = path.at(-1)) {
    const { expr, operands } = step;
    if (step.done < operands.length) {
      enter(operands[step.done++]);
    } else {
      const isNormal = expr.kind === "builtIn" && expr.name === "n";
      usesNormal.set(expr, isNormal || operands.some((operand) => usesNormal.get(operand)));
      path.pop();
    }
  }
}

function reportCycle(cycle: readonly Expr[], rules: Rules, faults: Faults): void {
  const [{ name }] = cycle
    .flatMap((expr) => ruleOf(expr, rules) ?? [])
    .sort((a, b) => a.name.span.start - b.name.span.start);
  const others = [...new Set(cycle.flatMap((expr) => targetOf(expr)?.name ?? []))].filter(
    (other) => other !== name.text,
  );
  const route = others.length > 0 ? `, through ${inWords(others.slice(0, 8).map((other) => `'${other}'`))}` : "";
  const help = "break the cycle with a rule in terms of the first field";
  faults.add(`the exact value of '${name.text}' depends on itself${route}`, name.span, help);
}
