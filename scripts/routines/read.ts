/**
 * Reads routines into the typed tree. The subset:
 *
 * - Function declarations and numeric constants. Names are shared by all files of routines.
 * - Parameters of type Int, number, Lane, Lanes, SingleLanes, Float64Array, Float32Array, Int32Array and CellMapper.
 * - `let`, `const`, `if`, `for`, `while`, `break`, `continue`, `return`, assignments, `++`, `--` and `?:`.
 * - A literal without a point is an Int, so write `let sum: Lane = 0`. Ints widen to numbers, and numbers to Lanes.
 * - `+ - * /` (no `/` on Ints: write `Math.trunc(a / b)`), and on Ints `% & | ^ << >> >>>`. Lanes cannot be compared.
 * - `Math.floor` makes an Int of a number, which must not be negative.
 * - `array.subarray(start)`, `Math.abs`, `sqrt`, `min`, `max`, `imul`, `Atomics.exchange`, and the functions of
 *   src/machine/lanes.ts.
 * - `@unroll` before a function unrolls it, and `@unroll size SIZES` a copy for each `size` in that list: see unroll.ts.
 * - A file whose data are laid out for narrow vectors says so in a comment, as in `@mostLanes 2`.
 */
import ts from "typescript";
import { ELEMENT_TYPES, type Expression, type Routine, type Signature } from "./tree.js";
import type { Statement, Type, Variable } from "./tree.js";
import { choose, combine, COMPARISONS, convert, elementType, int, load, refuse, shifted, wider } from "./typing.js";
import { unrolled, withCopies } from "./unroll.js";

const NAMED: Record<string, Type> = {
  Int: "Int",
  number: "number",
  Lane: "Lane",
  CellMapper: "CellMapper",
  void: "void",
  boolean: "Int",
};
const REDUCTIONS: Record<string, string> = { laneSum: "+", laneMin: "min", laneMax: "max" };

function typeOf(node: ts.TypeNode): Type {
  const name = node.getText();
  return name in ELEMENT_TYPES ? (name as Type) : (NAMED[name] ?? refuse(node, `no such type in a routine: ${name}`));
}

const read = (variable: Variable): Expression => ({ kind: "variable", type: variable.type, variable });

function isCallOf(node: ts.Node, name: string): node is ts.CallExpression {
  return ts.isCallExpression(node) && node.expression.getText() === name;
}

class RoutineReader {
  private readonly locals: Variable[] = [];
  /** Innermost first. Places are one Int variable for each lane. */
  private scopes: Map<string, Variable | Variable[]>[];
  private readonly eachLane: number[];

  constructor(
    private readonly signatures: Map<string, Signature>,
    private readonly constants: Map<string, ts.Expression>,
    private readonly signature: Signature,
  ) {
    this.scopes = [new Map(signature.parameters.map((parameter) => [parameter.name, parameter]))];
    this.eachLane = Array.from({ length: signature.lanes }, (_, lane) => lane);
  }

  routine(node: ts.FunctionDeclaration): Routine {
    const body = this.statement(node.body!);
    return { ...this.signature, locals: this.locals, body };
  }

  private scoped(build: () => Statement[]): Statement[] {
    this.scopes = [new Map(), ...this.scopes];
    const statements = build();
    this.scopes = this.scopes.slice(1);
    return statements;
  }

  private lookUp(name: string): Variable | Variable[] | undefined {
    return this.scopes.find((scope) => scope.has(name))?.get(name);
  }

  private variable(node: ts.Node): Variable | undefined {
    const found = this.lookUp(node.getText());
    return Array.isArray(found) ? refuse(node, "places can only be gathered from or scattered to") : found;
  }

  private newLocal(name: string, type: Type): Variable {
    const variable = { name, type };
    this.locals.push(variable);
    return variable;
  }

  private statement(node: ts.Node | undefined): Statement[] {
    if (!node) return [];
    if (ts.isBlock(node)) return this.scoped(() => node.statements.flatMap((child) => this.statement(child)));
    if (ts.isVariableStatement(node)) return this.statement(node.declarationList);
    if (ts.isVariableDeclarationList(node)) return node.declarations.flatMap((each) => this.declare(each));
    if (ts.isExpressionStatement(node)) return this.effect(node.expression);
    if (ts.isIfStatement(node)) {
      const condition = this.as(node.expression, "Int");
      if (condition.kind === "constant")
        return this.statement(condition.value ? node.thenStatement : node.elseStatement);
      const whenTrue = this.statement(node.thenStatement);
      return [{ kind: "if", condition, whenTrue, whenFalse: this.statement(node.elseStatement) }];
    }
    if (ts.isWhileStatement(node)) return [this.loop(node.expression, node.statement)];
    if (ts.isForStatement(node)) {
      const { initializer, condition, statement, incrementor } = node;
      return this.scoped(() => [...this.statement(initializer), this.loop(condition, statement, incrementor)]);
    }
    if (ts.isBreakStatement(node) && !node.label) return [{ kind: "break" }];
    if (ts.isContinueStatement(node) && !node.label) return [{ kind: "continue" }];
    if (ts.isReturnStatement(node)) {
      return [{ kind: "return", value: node.expression && this.as(node.expression, this.signature.result) }];
    }
    return ts.isExpression(node) ? this.effect(node) : refuse(node, "this statement is not in the subset");
  }

  private loop(test: ts.Expression | undefined, body: ts.Statement, step?: ts.Expression): Statement {
    const condition = test ? this.as(test, "Int") : int(1);
    return { kind: "loop", condition, body: this.statement(body), step: this.statement(step) };
  }

  private declare(node: ts.VariableDeclaration): Statement[] {
    const name = node.name.getText();
    const initializer = node.initializer ?? refuse(node, "give it a first value");
    if (isCallOf(initializer, "placesAt")) {
      const places = this.places(initializer);
      const variables = this.eachLane.map((lane) => this.newLocal(`${name}${lane}`, "Int"));
      this.scopes[0].set(name, variables);
      return variables.map((variable, lane) => ({ kind: "assign", variable, value: places[lane] }));
    }
    const value = this.value(initializer);
    const variable = this.newLocal(name, node.type ? typeOf(node.type) : value.type);
    this.scopes[0].set(name, variable);
    return [{ kind: "assign", variable, value: convert(value, variable.type, node) }];
  }

  private effect(node: ts.Expression): Statement[] {
    if (ts.isPostfixUnaryExpression(node)) {
      const operator = node.operator === ts.SyntaxKind.PlusPlusToken ? "+" : "-";
      return [this.assign(node.operand, combine(operator, this.value(node.operand), int(1), node))];
    }
    if (ts.isBinaryExpression(node)) {
      const operator = node.operatorToken.getText();
      if (operator === ",") return [...this.effect(node.left), ...this.effect(node.right)];
      if (!operator.endsWith("=") || operator in COMPARISONS) refuse(node, "this has no effect");
      const right = this.value(node.right);
      if (operator === "=") return [this.assign(node.left, right)];
      return [this.assign(node.left, combine(operator.slice(0, -1), this.value(node.left), right, node))];
    }
    if (isCallOf(node, "storeLanes")) {
      const [array, index, value] = (node as ts.CallExpression).arguments;
      return [
        {
          kind: "store",
          array: this.value(array).type === "Float32Array" ? this.value(array) : this.as(array, "Float64Array"),
          index: this.as(index, "Int"),
          value: this.as(value, "Lane"),
        },
      ];
    }
    if (isCallOf(node, "scatterLanes") || isCallOf(node, "addToPlaces")) return this.scatter(node);
    return [{ kind: "evaluate", value: this.value(node) }];
  }

  private assign(target: ts.Expression, value: Expression): Statement {
    if (!ts.isElementAccessExpression(target)) {
      const variable = this.variable(target) ?? refuse(target, "cannot assign to this");
      return { kind: "assign", variable, value: convert(value, variable.type, target) };
    }
    const array = this.value(target.expression);
    const index = this.as(target.argumentExpression, "Int");
    return { kind: "store", array, index, value: convert(value, elementType(array, target), target) };
  }

  /** One index for each lane. */
  private places(node: ts.Expression): Expression[] {
    if (!isCallOf(node, "placesAt")) {
      const variables = this.lookUp((node as ts.Node).getText());
      return Array.isArray(variables) ? variables.map(read) : refuse(node, "these are no places");
    }
    const indices = this.as(node.arguments[0], "Int32Array");
    const stride = this.as(node.arguments[2], "Int");
    const first = this.as(node.arguments[1], "Int");
    const step = (lane: number): Expression => (lane === 1 ? stride : combine("*", int(lane), stride, node));
    return this.eachLane.map((lane) => load(indices, lane === 0 ? first : shifted(first, step(lane)), node));
  }

  /** The array and each lane's index, from the arguments `array, places, offset`. */
  private placed({ arguments: args }: ts.CallExpression): [Expression, Expression[]] {
    const offset = this.as(args[2], "Int");
    return [this.as(args[0], "Float64Array"), this.places(args[1]).map((place) => shifted(place, offset))];
  }

  private scatter(node: ts.CallExpression): Statement[] {
    const adds = node.expression.getText() === "addToPlaces";
    const [array, indices] = this.placed(node);
    const variable = this.newLocal("scattered", "Lane");
    const stores = indices.map((index, lane): Statement => {
      const part: Expression = { kind: "lane", type: "number", operand: read(variable), lane };
      return { kind: "store", array, index, value: adds ? combine("+", load(array, index, node), part, node) : part };
    });
    return [
      { kind: "assign", variable, value: this.as(node.arguments[3], "Lane") },
      ...(adds ? stores : stores.reverse()),
    ];
  }

  private as(node: ts.Expression, type: Type): Expression {
    return convert(this.value(node), type, node);
  }

  private value(node: ts.Expression): Expression {
    const text = node.getText();
    if (/^\d+$/.test(text)) return int(Number(text));
    if (ts.isNumericLiteral(node) || text === "Infinity")
      return { kind: "constant", type: "number", value: Number(text) };
    if (text === "true" || text === "false") return int(Number(text === "true"));
    if (text === "LANES") return int(this.signature.lanes);
    if (text === "SINGLE_LANES") return int(2 * this.signature.lanes);
    if (ts.isParenthesizedExpression(node)) return this.value(node.expression);
    if (ts.isIdentifier(node)) {
      const variable = this.variable(node);
      return variable ? read(variable) : this.value(this.constants.get(text) ?? refuse(node, `unknown ${text}`));
    }
    if (ts.isElementAccessExpression(node)) {
      return load(this.value(node.expression), this.as(node.argumentExpression, "Int"), node);
    }
    if (ts.isBinaryExpression(node)) {
      return combine(node.operatorToken.getText(), this.value(node.left), this.value(node.right), node);
    }
    if (ts.isPrefixUnaryExpression(node)) {
      const operator = ts.tokenToString(node.operator);
      if (operator !== "!" && operator !== "-") refuse(node, "this operator is not in the subset");
      const operand = operator === "!" ? this.as(node.operand, "Int") : this.value(node.operand);
      return { kind: "unary", type: operand.type, operator, operand };
    }
    if (ts.isConditionalExpression(node)) {
      return choose(this.as(node.condition, "Int"), this.value(node.whenTrue), this.value(node.whenFalse), node);
    }
    if (!ts.isCallExpression(node)) refuse(node, "this expression is not in the subset");
    return this.laneFunction(node) ?? this.builtIn(node) ?? this.call(node);
  }

  private laneFunction(node: ts.CallExpression): Expression | undefined {
    const args = node.arguments;
    const name = node.expression.getText();
    switch (name) {
      case "scalars":
        return { kind: "convert", type: "Float64Array", operand: this.as(args[0], "Lanes") };
      case "loadLanes":
        return { ...load(this.value(args[0]), this.as(args[1], "Int"), node), type: "Lane" };
      case "loadSingles":
        return { ...load(this.as(args[0], "Float32Array"), this.as(args[1], "Int"), node), type: "SingleLane" };
      case "held":
        return { kind: "held", type: "SingleLanes", operand: this.as(args[0], "SingleLanes") };
      case "prefetch":
        // WebAssembly has no such instruction, but keeps a load whose value is dropped.
        return load(this.value(args[0]), this.as(args[1], "Int"), node);
      case "loadEachLane": {
        const array = this.as(args[0], "Float64Array");
        const first = this.as(args[1], "Int");
        const parts = this.eachLane.map((lane) => load(array, shifted(first, int(lane)), node));
        return { kind: "lanes", type: "Lane", parts };
      }
      case "gatherLanes": {
        const [array, indices] = this.placed(node);
        return { kind: "lanes", type: "Lane", parts: indices.map((index) => load(array, index, node)) };
      }
      case "spreadSum":
        return { kind: "unary", type: "SingleLane", operator: "spreadSum", operand: this.as(args[0], "SingleLane") };
      case "spreadSingle":
        return { kind: "convert", type: "SingleLane", operand: this.as(args[0], "number") };
      case "laneSum":
      case "laneMin":
      case "laneMax": {
        const operand = this.as(args[0], "Lane");
        const parts = this.eachLane.map((lane): Expression => ({ kind: "lane", type: "number", operand, lane }));
        return parts.reduce((left, right) => combine(REDUCTIONS[name], left, right, node));
      }
    }
  }

  private builtIn(node: ts.CallExpression): Expression | undefined {
    const { expression: callee, arguments: args } = node;
    if (!ts.isPropertyAccessExpression(callee)) return undefined;
    const name = callee.name.text;
    if (name === "subarray") {
      const array = this.value(callee.expression);
      if (!(array.type in ELEMENT_TYPES)) refuse(node, "not an array");
      return { kind: "subarray", type: array.type, array, index: this.as(args[0], "Int") };
    }
    if (callee.getText() === "Atomics.exchange") {
      const [index, value] = [args[1], args[2]].map((arg) => this.as(arg, "Int"));
      return { kind: "exchange", type: "Int", array: this.as(args[0], "Int32Array"), index, value };
    }
    if (callee.expression.getText() !== "Math") return undefined;
    if (name === "min" || name === "max") return combine(name, this.value(args[0]), this.value(args[1]), node);
    if (name === "abs" || name === "sqrt") {
      const type = wider(this.value(args[0]).type, "number");
      return { kind: "unary", type, operator: name, operand: this.as(args[0], type) };
    }
    if (name === "imul") return combine("*", this.as(args[0], "Int"), this.as(args[1], "Int"), node);
    if (name === "floor") return { kind: "convert", type: "Int", operand: this.as(args[0], "number") };
    if (name !== "trunc") return undefined;
    const [quotient] = args;
    if (!ts.isBinaryExpression(quotient) || quotient.operatorToken.getText() !== "/") refuse(node, "write a / b here");
    const left = this.as(quotient.left, "Int");
    return { kind: "arithmetic", type: "Int", operator: "/", left, right: this.as(quotient.right, "Int") };
  }

  private call(node: ts.CallExpression): Expression {
    const name = node.expression.getText();
    if (this.lookUp(name)) {
      const args = node.arguments.map((arg) => this.value(arg));
      return { kind: "callMapper", type: "void", kernel: this.as(node.expression, "CellMapper"), args };
    }
    const { parameters, result, lanes } = this.signatures.get(name) ?? refuse(node, `unknown routine ${name}`);
    const passesLanes = [result, ...parameters.map(({ type }) => type)].some((type) => type.includes("Lane"));
    if (passesLanes && lanes !== this.signature.lanes) refuse(node, `${name} has another number of lanes`);
    const args = parameters.map(({ type }, i) => this.as(node.arguments[i], type));
    return { kind: "call", type: result, name, args };
  }
}

function signatureOf(node: ts.FunctionDeclaration, lanes: number): Signature {
  return {
    name: node.name!.text,
    file: node.getSourceFile().fileName,
    exported: node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword) ?? false,
    lanes,
    parameters: node.parameters.map((each) => ({
      name: each.name.getText(),
      type: typeOf(each.type ?? refuse(each, "give it a type")),
    })),
    result: typeOf(node.type ?? refuse(node, "give it a return type")),
  };
}

/** The functions of all `files`, by path, for vectors of `lanes` numbers. */
export function readRoutines(files: Map<string, string>, lanes: number): Routine[] {
  const signatures = new Map<string, Signature>();
  const constants = new Map<string, ts.Expression>();
  const functions: ts.FunctionDeclaration[] = [];
  for (const [path, source] of files) {
    const mostLanes = Number(/@mostLanes (\d+)/.exec(source)?.[1] ?? Infinity);
    for (const node of ts.createSourceFile(path, source, ts.ScriptTarget.ES2022, true).statements) {
      if (ts.isVariableStatement(node)) {
        for (const { name, initializer } of node.declarationList.declarations) {
          if (constants.has(name.getText())) refuse(name, "another file has this name");
          constants.set(name.getText(), initializer!);
        }
      } else if (ts.isFunctionDeclaration(node)) {
        if (signatures.has(node.name!.text)) refuse(node, "another file has this name");
        signatures.set(node.name!.text, signatureOf(node, Math.min(lanes, mostLanes)));
        functions.push(node);
      }
    }
  }
  const routines = functions.map((node) =>
    new RoutineReader(signatures, constants, signatures.get(node.name!.text)!).routine(node),
  );
  return routines.flatMap((routine, k) => {
    const [asked, parameter, list] = /@unroll(?: (\w+) (\w+))?/.exec(functions[k].getFullText()) ?? [];
    if (list) return withCopies(routine, parameter, JSON.parse(constants.get(list)!.getText()), routines);
    return asked ? unrolled(routine, routines) : routine;
  });
}
