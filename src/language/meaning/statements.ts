import type { Span } from "../../base/errors.js";
import { traitsOf } from "../../elements/kinds.js";
import * as algebra from "./algebra.js";
import { asIntegrated, asPointwise, columnsClause, rowsClause, type Integrated, type Value } from "./algebra.js";
import { definedAs, KNOWN, testNames, unknownNames } from "./contents.js";
import { checkDegree } from "./degree.js";
import type { ExactRule } from "./exact-rules.js";
import { ExpressionChecker } from "./expressions.js";
import { Fault, quote } from "../diagnostics/faults.js";
import type { Algebra, Datum, Expr, Field, Form } from "../form.js";
import { oneLine, spanning } from "../syntax/lexer.js";
import { adapt, inShape, number, type Pointwise } from "./pointwise.js";
import type { Scope } from "./scope.js";
import { SCALAR } from "./shapes.js";
import type { Statement, StatementSyntax, Word } from "../syntax/syntax.js";

type Writable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

/** Checks statements one at a time, and gathers what they declare. */
export class StatementChecker {
  readonly fields: Writable<Field>[] = [];
  readonly data: Datum[] = [];
  readonly exports: Form["exports"][number][] = [];
  readonly equations: Algebra[] = [];
  readonly fixes: { field: Field; value: Expr; role: string; span: Span }[] = [];
  readonly recoveries: { field: Field; value?: Algebra; span: Span }[] = [];
  readonly reports = new Map<string, { value: Algebra; span: Span }>();
  readonly exactRules = new Map<Field | Datum, ExactRule>();
  readonly expressions: ExpressionChecker;

  constructor(private readonly scope: Scope) {
    this.expressions = new ExpressionChecker(scope);
  }

  check(statement: StatementSyntax): void {
    switch (statement.kind) {
      case "form":
      case "cells":
      case "orders":
        return;
      case "boundary":
        return statement.names.forEach((name) => this.role(name));
      case "field":
        return this.field(statement);
      case "param":
      case "given":
        return this.datum(statement);
      case "equation":
        return this.equation(statement);
      case "fix":
        return this.fix(statement);
      case "recover":
        return this.recover(statement.name, this.expressions.check(statement.value));
      case "report":
        return this.report(statement.name, this.expressions.check(statement.value));
      case "exact":
        return this.exact(statement.name, this.expressions.check(statement.value));
      case "let":
      case "matrix":
      case "vector":
        return this.define(statement.kind, statement.name, this.expressions.check(statement.value));
    }
  }

  private role({ text, span }: Word): void {
    const { roles, faults } = this.scope;
    const earlier = roles.get(text);
    if (text === "boundary" || text === "skeleton") {
      faults.add(`'${text}' cannot be a role, since <a, b>_${text} has a meaning already`, span, "choose another name");
    } else if (earlier) {
      faults.add(`the role '${text}' is already declared on line ${earlier.line}`, span);
    }
    roles.set(text, earlier ?? span);
  }

  private field(statement: Statement<"field">): void {
    const { name, testName, vector, fieldKind } = statement;
    const field: Field = {
      index: this.fields.length,
      name: name.text,
      testName: testName.text,
      shape: vector ? [this.scope.dim] : SCALAR,
      kind: fieldKind,
      // A bad degree fails the form, but the field is still declared so that its uses are checked.
      degree: this.scope.faults.attempt(() => checkDegree(statement, this.scope)) ?? ((p) => p),
      use: "auxiliary",
      span: name.span,
    };
    this.fields.push(field);
    this.scope.declare(name, { kind: "field", field, test: false });
    this.scope.declare(testName, { kind: "field", field, test: true });
  }

  private datum({ kind, name, vector, value: syntax }: Statement<"param" | "given">): void {
    const shape = vector ? [this.scope.dim] : SCALAR;
    const value = this.expressions.check(syntax);
    const known = value && this.scope.faults.attempt(() => withoutFields(value, `the default of '${name.text}'`));
    const help =
      !vector && known?.expr.shape.length === 1
        ? `to declare a vector, write: ${kind} ${name.text} : vector = ...`
        : known?.expr.shape.length === 2
          ? "data are scalars or vectors; build a matrix from them with 'let'"
          : undefined;
    const initial = known && this.scope.faults.attempt(() => inShape(known, shape, `'${name.text}'`, help));
    // Where the default clashes with the declared shape, there is no telling which of them was meant.
    if (known && !initial) return this.scope.declare(name, { kind: "failed" });
    const datum: Datum = {
      index: this.data.length,
      name: name.text,
      kind,
      shape,
      initial: initial ?? adapt(number(0, syntax.span), shape).expr,
      span: name.span,
    };
    this.data.push(datum);
    const contents = definedAs({ ...KNOWN, normal: known?.contents.normal }, name.text);
    this.scope.declare(name, { kind: "datum", datum, contents });
  }

  private define(kind: "let" | "matrix" | "vector", name: Word, value: Value | undefined): void {
    if (!value) return this.scope.declare(name, { kind: "failed" });
    if (value.sort === "algebra") (value.algebra as Writable<Algebra>).name ??= name.text;
    const named = value.sort === "algebra" ? value : { ...value, contents: definedAs(value.contents, name.text) };
    this.scope.declare(name, { kind: "let", value: named });
    if (kind === "let") return;
    const exported = asIntegrated(value, `'${kind}' exports integrals as a kernel`, "name other values with 'let'");
    requireExportable(kind, exported);
    this.exports.push({ name: name.text, kind, value: exported.algebra, formula: oneLine(value.span) });
  }

  private equation(statement: Statement<"equation">): void {
    const [left, right] = [statement.left, statement.right].map((syntax) => {
      const side = this.expressions.check(syntax);
      const help = "multiply by a test function and integrate, as in (f, v)";
      return (
        side && this.scope.faults.attempt(() => asIntegrated(side, "each side of an equation is integrals or 0", help))
      );
    });
    if (!left || !right) return;
    const value = algebra.sum([left, algebra.negate(right, right.span)], spanning(left.span, right.span));
    if (!value.rowSide) {
      throw new Fault(
        "this equation has no test function",
        value.span,
        "every term needs exactly one, as v is in (f, v)",
      );
    }
    if (value.rowSide !== "test") {
      throw new Fault(
        `an equation needs rows for test functions, but ${rowsClause(left.rowSide ? left : right)}`,
        value.span,
        algebra.INVERSE_HELP,
      );
    }
    algebra.requireApplicable(left);
    algebra.requireApplicable(right);
    this.equations.push(value.algebra);
  }

  private fix({ name, value: syntax, role }: Statement<"fix">): void {
    const value = this.expressions.check(syntax);
    if (role.text === "boundary" || role.text === "skeleton") {
      const help =
        "declare one, as in 'boundary wall'; the first role gets every boundary facet that --on does not name";
      throw new Fault(`'fix' needs a declared role, and '${role.text}' is not one`, role.span, help);
    }
    this.scope.isRole(role);
    const field = this.unknown(name, "fix");
    if (field && traitsOf(field.kind).cellLocal) {
      const help = "fix a trace instead, or impose the value weakly with a facet integral";
      throw new Fault(`'${name.text}' is discontinuous, so it cannot be fixed on a boundary`, name.span, help);
    }
    if (!field || !value) return;
    const owner = `the fixed value of '${name.text}'`;
    this.fixes.push({
      field,
      value: inShape(withoutFields(value, owner), field.shape, owner),
      role: role.text,
      span: name.span,
    });
  }

  private recover(name: Word, checked: Value | undefined): void {
    const field = this.unknown(name, "recover");
    if (!field) return;
    const recovery: (typeof this.recoveries)[number] = { field, span: name.span };
    if (!traitsOf(field.kind).cellLocal) {
      throw new Fault(
        `only a discontinuous field can be recovered, but '${name.text}' is declared '${field.kind}'`,
        name.span,
      );
    }
    this.recoveries.push(recovery);
    if (!checked) return;
    const help = `to project a value, write inv((${field.name}, ${field.testName})) * (value, ${field.testName})`;
    const value = asIntegrated(checked, "'recover' takes element algebra", help);
    if (value.rowSide !== "coefficient" || !value.algebra.rows.includes(field)) {
      throw new Fault(
        `'recover' needs rows for the coefficients of ${field.name}, but ${rowsClause(value)}`,
        value.span,
        help,
      );
    }
    algebra.requireApplicable(value);
    recovery.value = value.algebra;
  }

  private report({ text, span }: Word, checked: Value | undefined): void {
    const earlier = this.reports.get(text);
    if (earlier) throw new Fault(`the report '${text}' is already declared on line ${earlier.span.line}`, span);
    if (!checked) return;
    const value = asIntegrated(checked, "a report is a sum of integrals", "integrate it against 1, as in (u, 1)");
    if (value.rowSide) {
      throw new Fault(
        `a report is a number, but ${rowsClause(value)}`,
        value.span,
        "write 1 in place of the test function",
      );
    }
    this.reports.set(text, { value: value.algebra, span: value.span });
  }

  private exact(name: Word, checked: Value | undefined): void {
    const binding = this.scope.bindingOf(name);
    if (binding.kind === "failed") return;
    if (binding.kind === "let" || (binding.kind === "field" && binding.test)) {
      throw new Fault(`'exact' takes a param, a given or an unknown, and '${name.text}' is none of these`, name.span);
    }
    const target = binding.kind === "field" ? binding.field : binding.datum;
    if (target === this.fields[0]) {
      throw new Fault(
        `'${name.text}' is the first field, so its exact value comes from --exact`,
        name.span,
        "remove this rule",
      );
    }
    const earlier = this.exactRules.get(target);
    if (earlier)
      throw new Fault(`'${name.text}' already has an exact rule on line ${earlier.name.span.line}`, name.span);
    this.exactRules.set(target, { name });
    if (!checked) return;
    const value = asPointwise(checked, "in an 'exact' rule");
    const { tests } = value.contents;
    if (tests.length > 0)
      throw new Fault(`an exact value cannot hold the test function ${testNames(tests)}`, value.span);
    this.exactRules.set(target, { name, value: inShape(value, target.shape, `the exact value of '${name.text}'`) });
  }

  private unknown(name: Word, keyword: string): Field | undefined {
    const binding = this.scope.bindingOf(name);
    if (binding.kind === "failed") return undefined;
    if (binding.kind !== "field")
      throw new Fault(`'${keyword}' takes a field, and '${name.text}' is not one`, name.span);
    if (binding.test) {
      throw new Fault(
        `'${keyword}' takes an unknown, but '${name.text}' is a test function`,
        name.span,
        `write ${binding.field.name}`,
      );
    }
    return binding.field;
  }
}

function withoutFields(checked: Value, owner: string): Pointwise {
  const value = asPointwise(checked, `in ${owner}`);
  const held = unknownNames(value.contents.unknowns) || testNames(value.contents.tests);
  if (held)
    throw new Fault(`${owner} must be known before the solve, but ${quote(value.span)} holds ${held}`, value.span);
  return value;
}

function requireExportable(kind: "matrix" | "vector", value: Integrated): void {
  const { span } = value;
  if (!value.rowSide)
    throw new Fault(`a ${kind} needs rows, but ${rowsClause(value)}`, span, "a number is declared with 'report'");
  if (value.columnSide && value.algebra.hasVector) {
    const help = "export the terms with an unknown and those without one separately, or name the mix with 'let'";
    throw new Fault(`${quote(span)} mixes a matrix and a vector`, span, help);
  }
  const actual = value.columnSide ? "matrix" : "vector";
  if (actual !== kind)
    throw new Fault(`${columnsClause(value)}, so it is a ${actual}`, span, `declare it with '${actual}'`);
}
