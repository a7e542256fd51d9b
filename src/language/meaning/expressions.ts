import type { Span } from "../../base/errors.js";
import * as algebra from "./algebra.js";
import { asIntegrated, asPointwise, type Value } from "./algebra.js";
import { Fault, quote } from "../diagnostics/faults.js";
import type { Expr, Measure } from "../form.js";
import { applyFunction, checkArity, type FunctionName } from "./functions.js";
import * as point from "./pointwise.js";
import type { Scope } from "./scope.js";
import type { ExpressionSyntax } from "../syntax/syntax.js";

type Syntax<Kind extends ExpressionSyntax["kind"]> = ExpressionSyntax & { readonly kind: Kind };

/**
 * Turns syntax into values. A result is undefined where an error has been recorded in or under it; its neighbours
 * are still checked, and nothing above it is.
 */
export class ExpressionChecker {
  /** The expressions so far that are read away from facets. */
  readonly readInCells: Expr[] = [];

  /** With `inDegree`, `p` is the order whatever the form has declared. */
  constructor(
    private readonly scope: Scope,
    private readonly inDegree = false,
  ) {}

  check(syntax: ExpressionSyntax): Value | undefined {
    return this.scope.faults.attempt(() => this.valueOf(syntax));
  }

  private all(nodes: readonly ExpressionSyntax[]): Value[] | undefined {
    const values = nodes.map((node) => this.check(node));
    return values.every((value) => value !== undefined) ? values : undefined;
  }

  private allPointwise(nodes: readonly ExpressionSyntax[], place: string): point.Pointwise[] | undefined {
    return this.all(nodes)?.map((value) => asPointwise(value, place));
  }

  private valueOf(syntax: ExpressionSyntax): Value | undefined {
    const { span } = syntax;
    switch (syntax.kind) {
      case "number":
        return point.number(syntax.value, span);
      case "name":
        if (this.inDegree && syntax.name === "p") return this.scope.builtIn("p", span);
        return this.scope.valueOf({ text: syntax.name, span });
      case "group": {
        const operand = this.check(syntax.operand);
        return operand && { ...operand, span };
      }
      case "negate": {
        const operand = this.check(syntax.operand);
        return operand && negate(operand, span);
      }
      case "prime":
        return this.call("transpose", [syntax.operand], span);
      case "call":
        return this.call(this.scope.functionOf(syntax.callee), syntax.args, span);
      case "sum":
        return this.sum(syntax);
      case "binary": {
        const operands = this.all([syntax.left, syntax.right]);
        return operands && this.binary(syntax.operator, operands[0], operands[1], span);
      }
      case "list": {
        const items = this.allPointwise(syntax.items, "in a list");
        return items && point.list(items, span);
      }
      case "index": {
        const operands = this.allPointwise([syntax.operand, syntax.index], "in an indexed expression");
        return operands && point.component(operands[0], operands[1], span);
      }
      case "if": {
        const args = this.allPointwise(syntax.args, "inside 'if'");
        return args && point.conditional(syntax.comparison, args, span);
      }
      case "integral":
        return this.integral(syntax);
    }
  }

  private call(name: FunctionName | undefined, nodes: readonly ExpressionSyntax[], span: Span): Value | undefined {
    const args = this.all(nodes);
    if (!name) return undefined;
    checkArity(name, nodes.length, span);
    if (!args) return undefined;
    if (args[0].sort === "algebra" && name === "inv") return algebra.inverse(args[0], span);
    if (args[0].sort === "algebra" && name === "transpose") return algebra.transpose(args[0], span);
    return applyFunction(
      name,
      args.map((arg) => asPointwise(arg, `inside '${name}'`)),
      this.scope.dim,
      span,
    );
  }

  private sum(syntax: Syntax<"sum">): Value | undefined {
    const links: Syntax<"sum">[] = [];
    for (let link: ExpressionSyntax = syntax; link.kind === "sum"; link = link.left) links.push(link);
    links.reverse();
    const terms = this.all([links[0].left, ...links.map((link) => link.right)])?.map((term, i) =>
      i > 0 && links[i - 1].operator === "-" ? negate(term, term.span) : term,
    );
    if (!terms) return undefined;
    if (terms.every((term) => term.sort === "pointwise")) return point.sum(terms, syntax.span);
    const rule = "only an integral can be added to an integral";
    return algebra.sum(
      terms.map((term) => asIntegrated(term, rule, "integrate it, as in (f, v)")),
      syntax.span,
    );
  }

  private binary(operator: "*" | "/" | "^", left: Value, right: Value, span: Span): Value {
    if (operator === "^") {
      if (left.sort === "algebra") {
        const help = "write inv(A) for an inverse, A' for a transpose and A * A for a square";
        throw new Fault(`${quote(left.span)} is an integral, which has no powers`, span, help);
      }
      return point.power(left, asPointwise(right, "in a power"), span);
    }
    if (operator === "/") {
      if (right.sort === "algebra") {
        throw new Fault(
          `cannot divide by the integral ${quote(right.span)}`,
          span,
          "invert a cell's matrix with inv(A)",
        );
      }
      if (left.sort === "pointwise") return point.divide(left, right, span);
      return this.scale(point.divide(point.number(1, right.span), right, right.span), left, span);
    }
    if (left.sort === "pointwise") {
      return right.sort === "pointwise" ? point.multiply(left, right, span) : this.scale(left, right, span);
    }
    return right.sort === "pointwise" ? this.scale(right, left, span) : algebra.product(left, right, span);
  }

  private scale(factor: point.Pointwise, operand: algebra.Integrated, span: Span): Value {
    this.readInCells.push(factor.expr);
    return algebra.scale(factor, operand, span);
  }

  private integral({ over, set, left, right, span }: Syntax<"integral">): Value | undefined {
    const setIsKnown = !set || this.scope.isRole(set, ["boundary", "skeleton"]);
    const sides = this.allPointwise([left, right], "inside another integral");
    if (!sides) return undefined;
    if (over === "cell") this.readInCells.push(sides[0].expr, sides[1].expr);
    const measure: Measure = over === "facets" && set ? { over, set: set.text } : { over };
    const value = algebra.integral(measure, sides, span);
    return setIsKnown ? value : undefined;
  }
}

function negate(operand: Value, span: Span): Value {
  return operand.sort === "pointwise" ? point.negate(operand, span) : algebra.negate(operand, span);
}
