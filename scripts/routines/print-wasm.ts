// Prints the typed tree as WebAssembly text. Arrays become addresses, and a Lane is an f64x2.
import type { Arithmetic, ArrayType, Comparison, Element, Expression } from "./tree.js";
import type { Routine, Statement, Type, Variable } from "./tree.js";

export const WASM_LANES = 2;

/** Each array's elements: how they are stored, and the logarithm of their bytes. */
const ELEMENTS: Record<ArrayType, { storage: string; shift: number }> = {
  Lanes: { storage: "v128", shift: 4 },
  SingleLanes: { storage: "v128", shift: 4 },
  Float64Array: { storage: "f64", shift: 3 },
  Float32Array: { storage: "f32", shift: 2 },
  Int32Array: { storage: "i32", shift: 2 },
};
const ON_NUMBERS: Partial<Record<Arithmetic, string>> = {
  "+": "add",
  "-": "sub",
  "*": "mul",
  "/": "div",
  min: "min",
  max: "max",
};
const ON_INTS = {
  ...ON_NUMBERS,
  "/": "div_s",
  "%": "rem_s",
  "&": "and",
  "|": "or",
  "<<": "shl",
  ">>": "shr_s",
  "^": "xor",
  ">>>": "shr_u",
};
const COMPARE: Record<Comparison, string> = { "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "===": "eq", "!==": "ne" };

const PREFIXES: Partial<Record<Type, string>> = { Lane: "f64x2", SingleLane: "f32x4", number: "f64" };

const prefixOf = (type: Type): string => PREFIXES[type] ?? "i32";
const storageOf = (type: Type): string => (type.endsWith("Lane") ? "v128" : prefixOf(type));
const elementsOf = ({ array }: Element) => ELEMENTS[array.type as ArrayType];

type Of<Kind> = Extract<Expression, { kind: Kind }>;

const isFloat = (node: Expression): node is Of<"load"> =>
  node.kind === "load" && node.array.type === "Float32Array" && node.type === "number";

class FunctionPrinter {
  private readonly variables: Variable[];
  /** The loops around the statement in hand, innermost last. */
  private readonly loops: { label: number; continued: boolean }[] = [];
  private labels = 0;

  constructor(private readonly routine: Routine) {
    this.variables = [...routine.parameters, ...routine.locals];
  }

  print(exportNames: readonly string[]): string {
    const { name, parameters, result, body } = this.routine;
    const code = this.statements(body);
    const locals = this.variables.slice(parameters.length);
    const returns = result !== "void";
    const head = [
      ...exportNames.map((exportName) => `(export "${exportName}")`),
      ...parameters.map(({ type }) => `(param ${storageOf(type)})`),
      returns ? `(result ${storageOf(result)})` : "",
      ...locals.map(({ type }) => `(local ${storageOf(type)})`),
    ];
    return `(func $${name} ${head.join(" ")}\n${code} ${returns ? "unreachable" : ""})`;
  }

  private statements(list: readonly Statement[]): string {
    return list.map((each) => this.statement(each)).join("\n");
  }

  private statement(node: Statement): string {
    switch (node.kind) {
      case "assign":
        return `(local.set ${this.variables.indexOf(node.variable)} ${this.value(node.value)})`;
      case "store": {
        const address = this.address(node);
        if (node.array.type !== "Float32Array")
          return `(${storageOf(node.value.type)}.store ${address} ${this.value(node.value)})`;
        if (node.value.type !== "Lane") return `(f32.store ${address} ${this.single(node.value)})`;
        return `(v128.store64_lane ${address.replace(" ", " 0 ")} (f32x4.demote_f64x2_zero ${this.value(node.value)}))`;
      }
      case "evaluate":
        return node.value.type === "void" ? this.value(node.value) : `(drop ${this.value(node.value)})`;
      case "if": {
        const otherwise = node.whenFalse.length > 0 ? `(else ${this.statements(node.whenFalse)})` : "";
        return `(if ${this.value(node.condition)} (then ${this.statements(node.whenTrue)}) ${otherwise})`;
      }
      case "loop":
        return this.loop(node);
      case "break":
        return `(br $end${this.loops.at(-1)!.label})`;
      case "continue":
        this.loops.at(-1)!.continued = true;
        return `(br $next${this.loops.at(-1)!.label})`;
      case "return":
        return `(return ${node.value ? this.value(node.value) : ""})`;
    }
  }

  /** The test stands at the bottom as well as in front, so that each turn takes one branch. */
  private loop({ condition, body, step }: Extract<Statement, { kind: "loop" }>): string {
    const label = this.labels++;
    const test = this.value(condition);
    this.loops.push({ label, continued: false });
    const work = this.statements(body);
    const { continued } = this.loops.pop()!;
    const turn = `${continued ? `(block $next${label} ${work})` : work} ${this.statements(step)}`;
    return `(if $end${label} ${test} (then (loop $top${label} ${turn} (br_if $top${label} ${test}))))`;
  }

  private pointer(element: Element): string {
    const bytes = `(i32.shl ${this.value(element.index)} (i32.const ${elementsOf(element).shift}))`;
    if (element.index.kind === "constant" && element.index.value === 0) return this.value(element.array);
    return `(i32.add ${this.value(element.array)} ${bytes})`;
  }

  /** A constant at the end of an index becomes the instruction's offset, so that neighbours share one address. */
  private address(element: Element): string {
    let { index } = element;
    let offset = 0;
    while (index.kind === "arithmetic" && index.operator === "+" && index.right.kind === "constant") {
      offset += index.right.value;
      index = index.left;
    }
    if (index.kind === "constant" && index.value >= 0) [index, offset] = [{ ...index, value: 0 }, offset + index.value];
    return `offset=${offset << elementsOf(element).shift} ${this.pointer({ array: element.array, index })}`;
  }

  private value(node: Expression): string {
    const prefix = prefixOf(node.type);
    switch (node.kind) {
      case "constant":
        return `(${prefix}.const ${node.value === Infinity ? "inf" : node.value})`;
      case "variable":
        return `(local.get ${this.variables.indexOf(node.variable)})`;
      case "load":
        return this.load(node);
      case "subarray":
        return this.pointer(node);
      case "held":
        return this.value(node.operand);
      case "convert":
        if (node.type === "Lane") return this.splat(node.operand);
        if (node.type === "SingleLane") return this.splatSingle(node.operand);
        if (node.type === "Int") return `(i32.trunc_sat_f64_s ${this.value(node.operand)})`;
        return node.type === "number" ? `(f64.convert_i32_s ${this.value(node.operand)})` : this.value(node.operand);
      case "unary": {
        const operand = this.value(node.operand);
        if (node.operator === "spreadSum") return this.addTurned(1, this.addTurned(2, operand));
        if (node.operator === "!") return `(i32.eqz ${operand})`;
        if (node.operator !== "-") return `(${prefix}.${node.operator} ${operand})`;
        return node.type === "Int" ? `(i32.sub (i32.const 0) ${operand})` : `(${prefix}.neg ${operand})`;
      }
      case "arithmetic":
        return this.arithmetic(node);
      case "compare": {
        const { left, right, operator } = node;
        const signed = left.type === "Int" && operator !== "===" && operator !== "!==" ? "_s" : "";
        return `(${prefixOf(left.type)}.${COMPARE[operator]}${signed} ${this.value(left)} ${this.value(right)})`;
      }
      case "choose": {
        // V8 keeps an `if` as a branch, which the processor may fail to predict.
        const sides = [node.whenTrue, node.whenFalse];
        if (node.type === "Int" && sides.every(({ kind }) => kind === "constant" || kind === "variable"))
          return `(select ${sides.map((side) => this.value(side)).join(" ")} ${this.value(node.condition)})`;
        const arms = `(then ${this.value(node.whenTrue)}) (else ${this.value(node.whenFalse)})`;
        return `(if (result ${storageOf(node.type)}) ${this.value(node.condition)} ${arms})`;
      }
      case "lanes":
        return `(f64x2.replace_lane 1 ${this.splat(node.parts[0])} ${this.value(node.parts[1])})`;
      case "lane":
        return `(f64x2.extract_lane ${node.lane} ${this.value(node.operand)})`;
      case "call":
        return `(call $${node.name} ${node.args.map((arg) => this.value(arg)).join(" ")})`;
      case "callMapper": {
        const operands = [...node.args, node.kernel].map((operand) => this.value(operand));
        return `(call_indirect (param${" i32".repeat(node.args.length)}) ${operands.join(" ")})`;
      }
      case "exchange":
        return `(i32.atomic.rmw.xchg ${this.address(node)} ${this.value(node.value)})`;
    }
  }

  /** A number as a float. Copying a float, or adding two, gives the same without the detour through doubles. */
  private single(node: Expression): string {
    if (isFloat(node)) return `(f32.load ${this.address(node)})`;
    if (node.kind === "arithmetic" && node.operator === "+" && isFloat(node.left) && isFloat(node.right))
      return `(f32.add ${this.single(node.left)} ${this.single(node.right)})`;
    return `(f32.demote_f64 ${this.value(node)})`;
  }

  /** Adds to each float of a vector the one whose place differs in this bit. */
  private addTurned(bit: number, vector: string): string {
    const held = this.variables.push({ name: "turned", type: "SingleLane" }) - 1;
    const bytes = Array.from({ length: 16 }, (_, byte) => byte ^ (4 * bit)).join(" ");
    return `(f32x4.add (local.tee ${held} ${vector}) (i8x16.shuffle ${bytes} (local.get ${held}) (local.get ${held})))`;
  }

  private load(node: Of<"load">): string {
    const address = this.address(node);
    if (node.array.type !== "Float32Array" || node.type === "SingleLane")
      return `(${storageOf(node.type)}.load ${address})`;
    if (node.type === "Lane") return `(f64x2.promote_low_f32x4 (v128.load64_zero ${address}))`;
    return `(f64.promote_f32 (f32.load ${address}))`;
  }

  private splat(node: Expression): string {
    const inMemory = node.kind === "load" && node.array.type === "Float64Array";
    return inMemory ? `(v128.load64_splat ${this.address(node)})` : `(f64x2.splat ${this.value(node)})`;
  }

  private splatSingle(node: Expression): string {
    return isFloat(node) ? `(v128.load32_splat ${this.address(node)})` : `(f32x4.splat ${this.single(node)})`;
  }

  private arithmetic({ type, operator, left, right }: Of<"arithmetic">): string {
    const operands = `${this.value(left)} ${this.value(right)}`;
    if (type !== "Int") return `(${prefixOf(type)}.${ON_NUMBERS[operator]} ${operands})`;
    if (operator === "min") return `(select ${operands} (i32.lt_s ${operands}))`;
    if (operator === "max") return `(select ${operands} (i32.gt_s ${operands}))`;
    return `(i32.${ON_INTS[operator]} ${operands})`;
  }
}

/** Segments of a table, each with a run of functions that follow each other. */
function segmentsOf(table: readonly (Routine | undefined)[]): string[] {
  return table.flatMap((routine, first) => {
    if (!routine || table[first - 1]) return [];
    const names: string[] = [];
    for (let place = first; table[place]; place++) names.push(`$${table[place]!.name}`);
    return `(elem (i32.const ${first}) ${names.join(" ")})`;
  });
}

/**
 * One module, which imports its memory. The routines must have been read for `WASM_LANES`. It exports this `table` too,
 * whose functions cost an instance nothing until they are asked for. A CellMapper is a place that is added to that.
 */
export function printWasm(
  routines: readonly Routine[],
  exportNames: (routine: Routine) => string[],
  table: readonly (Routine | undefined)[] = [],
): string {
  const functions = routines.map((routine) => new FunctionPrinter(routine).print(exportNames(routine)));
  const head = `(import "env" "memory" (memory 1 65536 shared)) (table (export "table") ${table.length} funcref)`;
  return `(module ${[head, ...segmentsOf(table), ...functions].join("\n")})`;
}
