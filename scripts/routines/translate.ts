/**
 * Translates routines to WebAssembly text. The subset:
 *
 * - Function declarations and numeric constants. Names are shared by all files of routines.
 * - Parameters of type Int, number, Lane, Lanes, Float64Array, Float32Array and Int32Array; arrays become addresses.
 * - `let`, `const`, `if`, `for`, `while`, `break`, `continue`, `return`, assignments, `++`, `--` and `?:`.
 * - A literal without a point is an Int, so write `let sum: Lane = 0`. Ints widen to numbers, and numbers to Lanes.
 * - `+ - * /` (no `/` on Ints: write `Math.trunc(a / b)`), and on Ints `% & | << >>`. Lanes cannot be compared.
 * - `array.subarray(start)`, `Math.abs`, `sqrt`, `min`, `max`, and the functions of src/machine/lanes.ts.
 */
import ts from "typescript";

type Scalar = "i32" | "f64" | "f64x2";
type ArrayType = keyof typeof ELEMENTS;
type Type = Scalar | ArrayType | "void";
interface Value {
  code: string;
  type: Type;
}
export interface Signature {
  parameters: Type[];
  result: Type;
  exported: boolean;
  file: string;
}

const ELEMENTS = {
  Lanes: { shift: 4, type: "f64x2", storage: "v128" },
  Float64Array: { shift: 3, type: "f64", storage: "f64" },
  Float32Array: { shift: 2, type: "f64", storage: "f32" },
  Int32Array: { shift: 2, type: "i32", storage: "i32" },
} as const;
const NAMED: Record<string, Type> = { Int: "i32", number: "f64", Lane: "f64x2", void: "void", boolean: "i32" };
const WIDTHS: Type[] = ["i32", "f64", "f64x2"];
const ARITHMETIC: Record<string, string> = { "+": "add", "-": "sub", "*": "mul", "/": "div" };
const BITWISE: Record<string, string> = { "%": "rem_s", "&": "and", "|": "or", "<<": "shl", ">>": "shr_s" };
const COMPARE: Record<string, string> = { "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "===": "eq", "!==": "ne" };

export const isArray = (type: Type): type is ArrayType => type in ELEMENTS;
const storageOf = (type: Type): string => (type === "f64x2" ? "v128" : isArray(type) ? "i32" : type);
const wider = (a: Type, b: Type): Type => (WIDTHS.indexOf(a) > WIDTHS.indexOf(b) ? a : b);

function refuse(node: ts.Node, why: string): never {
  const file = node.getSourceFile();
  throw new Error(`${file.fileName}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}: ${why}`);
}

function typeOf(node: ts.TypeNode): Type {
  const name = node.getText();
  return name in ELEMENTS ? (name as ArrayType) : (NAMED[name] ?? refuse(node, `no such type in a routine: ${name}`));
}

class FunctionTranslator {
  private readonly locals: string[] = [];
  private scopes = [new Map<string, { id: string; type: Type }>()];
  private readonly loops: number[] = [];
  private labels = 0;

  constructor(
    private readonly signatures: Map<string, Signature>,
    private readonly constants: Map<string, ts.Expression | number>,
    private readonly signature: Signature,
  ) {}

  translate(node: ts.FunctionDeclaration): string {
    const { parameters, result, exported } = this.signature;
    const name = node.name!.text;
    const head = node.parameters.map((parameter, i) => {
      this.scopes[0].set(parameter.name.getText(), { id: `$p${i}`, type: parameters[i] });
      return `(param $p${i} ${storageOf(parameters[i])})`;
    });
    const body = this.statement(node.body!);
    const returns = result === "void" ? "" : `(result ${storageOf(result)})`;
    return `(func $${name} ${exported ? `(export "${name}")` : ""} ${head.join(" ")} ${returns}
      ${this.locals.join(" ")}\n${body} ${returns && "unreachable"})`;
  }

  private scoped(build: () => string): string {
    this.scopes = [new Map(), ...this.scopes];
    const code = build();
    this.scopes = this.scopes.slice(1);
    return code;
  }

  private statement(node: ts.Node): string {
    if (ts.isBlock(node)) return this.scoped(() => node.statements.map((child) => this.statement(child)).join("\n"));
    if (ts.isVariableStatement(node)) return this.statement(node.declarationList);
    if (ts.isVariableDeclarationList(node)) return node.declarations.map((each) => this.declare(each)).join("\n");
    if (ts.isExpressionStatement(node)) return this.effect(node.expression);
    if (ts.isIfStatement(node)) {
      const otherwise = node.elseStatement ? `(else ${this.statement(node.elseStatement)})` : "";
      return `(if ${this.as(node.expression, "i32")} (then ${this.statement(node.thenStatement)}) ${otherwise})`;
    }
    if (ts.isWhileStatement(node)) return this.loop(node.expression, node.statement);
    if (ts.isForStatement(node)) {
      const { initializer, condition, statement, incrementor } = node;
      return this.scoped(
        () => (initializer ? this.statement(initializer) : "") + this.loop(condition, statement, incrementor),
      );
    }
    if (ts.isBreakStatement(node) && !node.label) return `(br $end${this.loops.at(-1)})`;
    if (ts.isContinueStatement(node) && !node.label) return `(br $next${this.loops.at(-1)})`;
    if (ts.isReturnStatement(node)) {
      return `(return ${node.expression ? this.as(node.expression, this.signature.result) : ""})`;
    }
    return ts.isExpression(node) ? this.effect(node) : refuse(node, "this statement is not in the subset");
  }

  private loop(condition: ts.Expression | undefined, body: ts.Statement, step?: ts.Expression): string {
    const label = this.labels++;
    const test = condition ? this.as(condition, "i32") : "(i32.const 1)";
    this.loops.push(label);
    const inner = `(block $next${label} ${this.statement(body)}) ${step ? this.effect(step) : ""}`;
    this.loops.pop();
    return `(if $end${label} ${test} (then (loop $top${label} ${inner} (br_if $top${label} ${test}))))`;
  }

  private declare(node: ts.VariableDeclaration): string {
    const value = this.value(node.initializer ?? refuse(node, "give it a first value"));
    const local = { id: `$v${this.locals.length}`, type: node.type ? typeOf(node.type) : value.type };
    this.locals.push(`(local ${local.id} ${storageOf(local.type)})`);
    this.scopes[0].set(node.name.getText(), local);
    return `(local.set ${local.id} ${this.convert(value, local.type, node)})`;
  }

  private effect(node: ts.Expression): string {
    if (ts.isPostfixUnaryExpression(node)) {
      const operator = node.operator === ts.SyntaxKind.PlusPlusToken ? "+" : "-";
      const one: Value = { code: "(i32.const 1)", type: "i32" };
      return this.assign(node.operand, this.combine(operator, this.value(node.operand), one, node));
    }
    if (ts.isBinaryExpression(node)) {
      const operator = node.operatorToken.getText();
      if (operator === ",") return `${this.effect(node.left)} ${this.effect(node.right)}`;
      if (!operator.endsWith("=") || operator in COMPARE) refuse(node, "this has no effect");
      const right = this.value(node.right);
      if (operator === "=") return this.assign(node.left, right);
      return this.assign(node.left, this.combine(operator.slice(0, -1), this.value(node.left), right, node));
    }
    const { code, type } = this.value(node);
    return type === "void" ? code : `(drop ${code})`;
  }

  private assign(target: ts.Expression, value: Value): string {
    if (!ts.isElementAccessExpression(target)) {
      const local = this.local(target.getText()) ?? refuse(target, "cannot assign to this");
      return `(local.set ${local.id} ${this.convert(value, local.type, target)})`;
    }
    const { address, element } = this.address(target.expression, target.argumentExpression);
    const code = this.convert(value, element.type, target);
    return `(${element.storage}.store ${address} ${element.storage === "f32" ? `(f32.demote_f64 ${code})` : code})`;
  }

  private local(name: string): { id: string; type: Type } | undefined {
    return this.scopes.find((scope) => scope.has(name))?.get(name);
  }

  private integer(node: ts.Expression): number | undefined {
    if (ts.isNumericLiteral(node)) return /^\d+$/.test(node.getText()) ? Number(node.text) : undefined;
    if (ts.isBinaryExpression(node) && node.operatorToken.getText() === "*") {
      const [left, right] = [this.integer(node.left), this.integer(node.right)];
      return left === undefined || right === undefined ? undefined : left * right;
    }
    const constant = ts.isIdentifier(node) && !this.local(node.text) ? this.constants.get(node.text) : undefined;
    return typeof constant === "object" ? this.integer(constant) : constant;
  }

  /** A constant at the end of an index becomes the instruction's offset, so that neighbours share one address. */
  private address(
    array: ts.Expression,
    index: ts.Expression,
  ): { address: string; element: (typeof ELEMENTS)[ArrayType] } {
    const base = this.value(array);
    if (!isArray(base.type)) refuse(array, "not an array");
    const element = ELEMENTS[base.type];
    let offset = 0;
    while (ts.isBinaryExpression(index) && index.operatorToken.getText() === "+") {
      const constant = this.integer(index.right);
      if (constant === undefined) break;
      [offset, index] = [offset + constant, index.left];
    }
    const bytes = `(i32.shl ${this.as(index, "i32")} (i32.const ${element.shift}))`;
    return { address: `offset=${offset << element.shift} (i32.add ${base.code} ${bytes})`, element };
  }

  private as(node: ts.Expression, type: Type): string {
    return this.convert(this.value(node), type, node);
  }

  private convert({ code, type }: Value, to: Type, node: ts.Node): string {
    if (type === to || (type === "Float64Array" && to === "Lanes")) return code;
    if (type === "i32" && (to === "f64" || to === "f64x2")) {
      return this.convert({ code: `(f64.convert_i32_s ${code})`, type: "f64" }, to, node);
    }
    if (type !== "f64" || to !== "f64x2") refuse(node, `a ${type} is no ${to}`);
    return code.startsWith("(f64.load ") ? code.replace("f64.load", "v128.load64_splat") : `(f64x2.splat ${code})`;
  }

  private combine(operator: string, left: Value, right: Value, node: ts.Node): Value {
    if (operator === "&&" || operator === "||") {
      const [a, b] = [left, right].map((value) => this.convert(value, "i32", node));
      const arms = operator === "&&" ? `(then ${b}) (else (i32.const 0))` : `(then (i32.const 1)) (else ${b})`;
      return { code: `(if (result i32) ${a} ${arms})`, type: "i32" };
    }
    const type = wider(left.type, right.type);
    const operands = `${this.convert(left, type, node)} ${this.convert(right, type, node)}`;
    if (operator in COMPARE && type !== "f64x2") {
      const signed = type === "i32" && operator.length < 3 ? "_s" : "";
      return { code: `(${type}.${COMPARE[operator]}${signed} ${operands})`, type: "i32" };
    }
    const name =
      type === "i32" ? operator !== "/" && (ARITHMETIC[operator] ?? BITWISE[operator]) : ARITHMETIC[operator];
    return name ? { code: `(${type}.${name} ${operands})`, type } : refuse(node, `no ${operator} on a ${type}`);
  }

  private value(node: ts.Expression): Value {
    const integer = this.integer(node);
    if (integer !== undefined) return { code: `(i32.const ${integer})`, type: "i32" };
    if (ts.isNumericLiteral(node)) return { code: `(f64.const ${node.text})`, type: "f64" };
    if (ts.isParenthesizedExpression(node)) return this.value(node.expression);
    if (node.getText() === "Infinity") return { code: "(f64.const inf)", type: "f64" };
    if (/^(true|false)$/.test(node.getText()))
      return { code: `(i32.const ${+(node.getText() === "true")})`, type: "i32" };
    if (ts.isIdentifier(node)) {
      const local = this.local(node.text);
      if (local) return { code: `(local.get ${local.id})`, type: local.type };
      return this.value((this.constants.get(node.text) as ts.Expression) ?? refuse(node, `unknown ${node.text}`));
    }
    if (ts.isElementAccessExpression(node)) {
      const { address, element } = this.address(node.expression, node.argumentExpression);
      const code = `(${element.storage}.load ${address})`;
      return { code: element.storage === "f32" ? `(f64.promote_f32 ${code})` : code, type: element.type };
    }
    if (ts.isBinaryExpression(node)) {
      return this.combine(node.operatorToken.getText(), this.value(node.left), this.value(node.right), node);
    }
    if (ts.isPrefixUnaryExpression(node)) {
      const { code, type } = this.value(node.operand);
      if (node.operator === ts.SyntaxKind.ExclamationToken) return { code: `(i32.eqz ${code})`, type };
      if (node.operator !== ts.SyntaxKind.MinusToken) refuse(node, "this operator is not in the subset");
      return { code: type === "i32" ? `(i32.sub (i32.const 0) ${code})` : `(${type}.neg ${code})`, type };
    }
    if (ts.isConditionalExpression(node)) {
      const type = wider(this.value(node.whenTrue).type, this.value(node.whenFalse).type);
      const arms = `(then ${this.as(node.whenTrue, type)}) (else ${this.as(node.whenFalse, type)})`;
      return { code: `(if (result ${storageOf(type)}) ${this.as(node.condition, "i32")} ${arms})`, type };
    }
    return ts.isCallExpression(node) ? this.call(node) : refuse(node, "this expression is not in the subset");
  }

  private call(node: ts.CallExpression): Value {
    const args = node.arguments;
    const name = node.expression.getText();
    const lane = (index: number): string => `(f64x2.extract_lane ${index} ${this.as(args[0], "f64x2")})`;
    if (ts.isPropertyAccessExpression(node.expression) && node.expression.name.text === "subarray") {
      const { code, type } = this.value(node.expression.expression);
      if (!isArray(type)) refuse(node, "not an array");
      return {
        code: `(i32.add ${code} (i32.shl ${this.as(args[0], "i32")} (i32.const ${ELEMENTS[type].shift})))`,
        type,
      };
    }
    switch (name) {
      case "scalars":
        return { code: this.as(args[0], "Lanes"), type: "Float64Array" };
      case "loadLanes": {
        const { address, element } = this.address(args[0], args[1]);
        const singles = `(f64x2.promote_low_f32x4 (v128.load64_zero ${address}))`;
        return { code: element.storage === "f32" ? singles : `(v128.load ${address})`, type: "f64x2" };
      }
      case "storeLanes":
        return {
          code: `(v128.store ${this.address(args[0], args[1]).address} ${this.as(args[2], "f64x2")})`,
          type: "void",
        };
      case "gatherLanes": {
        const [first, second] = [args[1], args[2]].map((index) => this.address(args[0], index).address);
        return { code: `(f64x2.replace_lane 1 (v128.load64_splat ${first}) (f64.load ${second}))`, type: "f64x2" };
      }
      case "firstLane":
        return { code: lane(0), type: "f64" };
      case "secondLane":
        return { code: lane(1), type: "f64" };
      case "laneSum":
        return { code: `(f64.add ${lane(0)} ${lane(1)})`, type: "f64" };
      case "Math.trunc": {
        if (!ts.isBinaryExpression(args[0]) || args[0].operatorToken.getText() !== "/")
          refuse(node, "write a / b here");
        return { code: `(i32.div_s ${this.as(args[0].left, "i32")} ${this.as(args[0].right, "i32")})`, type: "i32" };
      }
      case "Math.abs":
      case "Math.sqrt": {
        const type = wider(this.value(args[0]).type, "f64");
        return { code: `(${type}.${name.slice(5)} ${this.as(args[0], type)})`, type };
      }
      case "Math.min":
      case "Math.max": {
        const type = wider(this.value(args[0]).type, this.value(args[1]).type);
        const pair = `${this.as(args[0], type)} ${this.as(args[1], type)}`;
        if (type !== "i32") return { code: `(${type}.${name.slice(5)} ${pair})`, type };
        return { code: `(select ${pair} (i32.${name === "Math.min" ? "lt_s" : "gt_s"} ${pair}))`, type };
      }
    }
    const { parameters, result } = this.signatures.get(name) ?? refuse(node, `unknown routine ${name}`);
    return { code: `(call $${name} ${parameters.map((type, i) => this.as(args[i], type)).join(" ")})`, type: result };
  }
}

/** The functions of all `files`, by path, as WebAssembly text. */
export function translateRoutines(files: Map<string, string>): { text: string; signatures: Map<string, Signature> } {
  const signatures = new Map<string, Signature>();
  const constants = new Map<string, ts.Expression | number>([["LANES", 2]]);
  const functions: ts.FunctionDeclaration[] = [];
  for (const [path, source] of files) {
    for (const node of ts.createSourceFile(path, source, ts.ScriptTarget.ES2022, true).statements) {
      if (ts.isVariableStatement(node)) {
        for (const { name, initializer } of node.declarationList.declarations) {
          if (constants.has(name.getText())) refuse(name, "another file has this name");
          constants.set(name.getText(), initializer!);
        }
      } else if (ts.isFunctionDeclaration(node)) {
        if (signatures.has(node.name!.text)) refuse(node, "another file has this name");
        signatures.set(node.name!.text, {
          file: path,
          parameters: node.parameters.map((each) => typeOf(each.type ?? refuse(each, "give it a type"))),
          result: typeOf(node.type ?? refuse(node, "give it a return type")),
          exported: node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword) ?? false,
        });
        functions.push(node);
      }
    }
  }
  const text = functions
    .map((node) => new FunctionTranslator(signatures, constants, signatures.get(node.name!.text)!).translate(node))
    .join("\n");
  return { text, signatures };
}
