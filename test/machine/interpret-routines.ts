// Runs the typed tree of routines as a back end with any number of lanes would. It refuses to leave an array.
import type { Element, Expression, Routine, Statement, Variable } from "../../scripts/routines/tree.js";

const OPERATORS: Record<string, (a: number, b: number) => number | boolean> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  ">>>": (a, b) => a >>> b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "===": (a, b) => a === b,
  "!==": (a, b) => a !== b,
  min: Math.min,
  max: Math.max,
};
const UNARY = { "-": (a: number) => -a, "!": (a: number) => Number(!a), abs: Math.abs, sqrt: Math.sqrt };

function call(routines: Routine[], name: string, args: unknown[]): any {
  const { parameters, body, lanes } = routines.find((routine) => routine.name === name)!;
  const variables = new Map<Variable, any>(parameters.map((parameter, i) => [parameter, args[i]]));
  let result: unknown;

  const widths: Record<string, number> = { Lane: lanes, Lanes: lanes, SingleLane: 2 * lanes, SingleLanes: 2 * lanes };
  const startOf = ({ array, index }: Element) => value(index) * (widths[array.type] ?? 1);

  function view(element: Element, length: number): Float64Array {
    const array = value(element.array);
    const start = startOf(element);
    if (!(start >= 0 && start + length <= array.length)) throw new Error(`${name} leaves an array at ${start}`);
    return array.subarray(start, start + length);
  }

  function value(node: Expression): any {
    switch (node.kind) {
      case "constant":
        return node.value;
      case "variable":
        return variables.get(node.variable);
      case "load":
        return node.type in widths ? [...view(node, widths[node.type])] : view(node, 1)[0];
      case "subarray":
        return value(node.array).subarray(startOf(node));
      case "convert":
        if (node.type === "Int") return Math.floor(value(node.operand));
        return node.type.endsWith("Lane")
          ? new Array(widths[node.type]).fill(value(node.operand))
          : value(node.operand);
      case "unary":
        if (node.operator === "spreadSum") return value(node.operand).map((_, __, all) => all.reduce((a, b) => a + b));
        return node.type in widths
          ? value(node.operand).map(UNARY[node.operator])
          : UNARY[node.operator](value(node.operand));
      case "arithmetic":
      case "compare": {
        const operate = OPERATORS[node.operator];
        const left = value(node.left);
        const right = value(node.right);
        if (node.type in widths) return left.map((each: number, lane: number) => operate(each, right[lane]));
        if (node.type === "Int" && node.operator === "*") return Math.imul(left, right);
        return node.type === "Int" ? Number(operate(left, right)) | 0 : operate(left, right);
      }
      case "choose":
        return value(value(node.condition) ? node.whenTrue : node.whenFalse);
      case "lanes":
        return node.parts.map(value);
      case "lane":
        return value(node.operand)[node.lane];
      case "call":
        return call(routines, node.name, node.args.map(value));
    }
  }

  /** Returns the jump that ended the statements, if one did. */
  function run(statements: readonly Statement[]): string | undefined {
    for (const node of statements) {
      const jump = step(node);
      if (jump) return jump;
    }
  }

  function step(node: Statement): string | undefined {
    switch (node.kind) {
      case "assign":
        variables.set(node.variable, value(node.value));
        return;
      case "store": {
        const numbers = [value(node.value)].flat();
        view(node, numbers.length).set(numbers);
        return;
      }
      case "evaluate":
        value(node.value);
        return;
      case "if":
        return run(value(node.condition) ? node.whenTrue : node.whenFalse);
      case "loop":
        for (; value(node.condition); run(node.step)) {
          const jump = run(node.body);
          if (jump === "return") return jump;
          if (jump === "break") break;
        }
        return;
      case "return":
        result = node.value && value(node.value);
    }
    return node.kind;
  }

  run(body);
  return result;
}

export function interpreted(routines: Routine[]): any {
  return Object.fromEntries(routines.map(({ name }) => [name, (...args: unknown[]) => call(routines, name, args)]));
}
