// Unrolls a routine, or copies of it for some values of one parameter. Loops of known length are written out, calls are put
// in place, and held arrays become variables. On a few dozen numbers, a loop's own work would cost as much as theirs.
import type { Arithmetic, Element, Expression, Routine, Statement, Variable } from "./tree.js";
import { COMPARISONS, int } from "./typing.js";

const FOLDED: Partial<Record<Arithmetic, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": Math.imul,
  "/": (a, b) => Math.trunc(a / b),
  "%": (a, b) => a % b,
  "&": (a, b) => a & b,
  ">>": (a, b) => a >> b,
  min: Math.min,
  max: Math.max,
};

const read = (variable: Variable): Expression => ({ kind: "variable", type: variable.type, variable });
const knownInt = (node: Expression): number | undefined =>
  node.kind === "constant" && node.type === "Int" ? node.value : undefined;

/** These statements, and all inside them. */
function allOf(list: readonly Statement[]): Statement[] {
  return list.flatMap((node) => {
    if (node.kind === "if") return [node, ...allOf(node.whenTrue), ...allOf(node.whenFalse)];
    return node.kind === "loop" ? [node, ...allOf(node.body), ...allOf(node.step)] : [node];
  });
}

const leaves = (list: readonly Statement[], ...kinds: string[]): boolean =>
  allOf(list).some(({ kind }) => kinds.includes(kind));

function fold(node: Expression): Expression {
  if (node.kind === "choose" && node.condition.kind === "constant")
    return node.condition.value ? node.whenTrue : node.whenFalse;
  if (node.kind !== "arithmetic" && node.kind !== "compare") return node;
  const [a, b] = [knownInt(node.left), knownInt(node.right)];
  if (a === undefined || b === undefined) return node;
  if (node.kind === "compare") return int(+COMPARISONS[node.operator](a, b));
  const operation = FOLDED[node.operator];
  return operation ? int(operation(a, b)) : node;
}

class Unroller {
  readonly locals = new Set<Variable>();
  private known = new Map<Variable, number>();
  private readonly held = new Map<Variable, Variable[]>();

  constructor(private readonly routines: readonly Routine[]) {}

  statements(list: readonly Statement[]): Statement[] {
    return list.flatMap((node) => this.statement(node));
  }

  private statement(node: Statement): Statement[] {
    switch (node.kind) {
      case "assign":
        return this.assign(node.variable, this.value(node.value));
      case "store": {
        const store = { ...node, array: this.value(node.array), index: this.value(node.index) };
        const [variable, value] = [this.heldAt(store, node.value), this.value(node.value)];
        return [variable ? { kind: "assign", variable, value } : { ...store, value }];
      }
      case "evaluate":
        return this.evaluate(this.value(node.value));
      case "if": {
        const condition = this.value(node.condition);
        if (condition.kind === "constant") return this.statements(condition.value ? node.whenTrue : node.whenFalse);
        const [whenTrue, whenFalse] = [node.whenTrue, node.whenFalse].map((side) => this.perhaps(side));
        this.forget([node]);
        return [{ kind: "if", condition, whenTrue, whenFalse }];
      }
      case "loop":
        return this.loop(node);
      case "return":
        return [{ kind: "return", value: node.value && this.value(node.value) }];
      default:
        return [node];
    }
  }

  private assign(variable: Variable, value: Expression): Statement[] {
    const constant = knownInt(value);
    if (constant === undefined) this.known.delete(variable);
    else this.known.set(variable, constant);
    const slots = value.kind === "held" ? [] : value.kind === "variable" && this.held.get(value.variable);
    if (slots) this.held.set(variable, slots);
    else this.held.delete(variable);
    this.locals.add(variable);
    return [{ kind: "assign", variable, value }];
  }

  private evaluate(value: Expression): Statement[] {
    if (value.kind !== "call") return [{ kind: "evaluate", value }];
    const { parameters, body } = this.routines.find(({ name }) => name === value.name)!;
    if (leaves(body, "return")) return [{ kind: "evaluate", value }];
    return [...parameters.flatMap((parameter, k) => this.assign(parameter, value.args[k])), ...this.statements(body)];
  }

  private loop(node: Extract<Statement, { kind: "loop" }>): Statement[] {
    const turns: Statement[] = [];
    const isPlain = !leaves(node.body, "break", "continue");
    for (let test = knownInt(this.value(node.condition)); isPlain && test !== undefined;) {
      if (!test) return turns;
      turns.push(...this.statements([...node.body, ...node.step]));
      test = knownInt(this.value(node.condition));
    }
    this.forget([node]);
    const [body, step] = [node.body, node.step].map((part) => this.perhaps(part));
    return [...turns, { kind: "loop", condition: this.value(node.condition), body, step }];
  }

  /** Statements that may not run, so that nothing is learnt from them. */
  private perhaps(list: readonly Statement[]): Statement[] {
    const before = new Map(this.known);
    const written = this.statements(list);
    this.known = before;
    return written;
  }

  private forget(list: readonly Statement[]): void {
    for (const node of allOf(list)) if (node.kind === "assign") this.known.delete(node.variable);
  }

  /** The variable that stands for an element of a held array. */
  private heldAt({ array, index }: Element, { type }: Expression): Variable | undefined {
    if (array.kind !== "variable" || !this.held.has(array.variable)) return undefined;
    const [slots, at] = [this.held.get(array.variable)!, knownInt(index)];
    if (at === undefined) throw new Error(`the held array ${array.variable.name} has an index that is not known`);
    slots[at] ??= { name: `${array.variable.name}${at}`, type };
    this.locals.add(slots[at]);
    return slots[at];
  }

  private value(node: Expression): Expression {
    if (node.kind === "variable") return this.known.has(node.variable) ? int(this.known.get(node.variable)!) : node;
    const inner = (part: unknown): unknown => {
      if (Array.isArray(part)) return part.map(inner);
      return typeof part === "object" ? this.value(part as Expression) : part;
    };
    const whole = Object.fromEntries(Object.entries(node).map(([key, part]) => [key, inner(part)])) as Expression;
    const variable = whole.kind === "load" && this.heldAt(whole, whole);
    return variable ? read(variable) : fold(whole);
  }
}

/** The routine with its loops of known length written out, once the `first` statements have run. */
export function unrolled(routine: Routine, all: readonly Routine[], first: readonly Statement[] = []): Routine {
  const unroller = new Unroller(all);
  const body = unroller.statements([...first, ...routine.body]);
  return { ...routine, locals: [...unroller.locals].filter((local) => !routine.parameters.includes(local)), body };
}

/** The routine, which now hands these values of a parameter to copies of its own, and then those copies. */
export function withCopies(
  routine: Routine,
  name: string,
  values: readonly number[],
  all: readonly Routine[],
): Routine[] {
  const { parameters, result } = routine;
  const parameter = parameters.find((each) => each.name === name)!;
  const copies = values.map((value) => ({
    ...unrolled(routine, all, [{ kind: "assign", variable: parameter, value: int(value) }]),
    name: `${routine.name}${value}`,
    exported: false,
  }));
  const choices = copies.map((copy, k): Statement => {
    const call: Expression = { kind: "call", type: result, name: copy.name, args: parameters.map(read) };
    return {
      kind: "if",
      condition: { kind: "compare", type: "Int", operator: "===", left: read(parameter), right: int(values[k]) },
      whenTrue:
        result === "void" ? [{ kind: "evaluate", value: call }, { kind: "return" }] : [{ kind: "return", value: call }],
      whenFalse: [],
    };
  });
  return [{ ...routine, body: [...choices, ...routine.body] }, ...copies];
}
