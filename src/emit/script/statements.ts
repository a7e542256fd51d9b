// The loop IR as TypeScript.
import { memo } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import { type Constant, isConstant } from "../../compiler/symbolic/constants.js";
import {
  type Buffer,
  clauseMasks,
  type Guard,
  type Guarded,
  guardKey,
  type Points,
  type Ref,
  type Statement,
  type Step,
} from "../../compiler/ir/ir.js";
import type { Scalar } from "../../compiler/symbolic/scalar.js";
import { type Action, schedule } from "../schedule.js";
import { docComment, type Names } from "./names.js";

const INFIX: Readonly<Record<string, string>> = { add: "+", subtract: "-", multiply: "*" };

/** Prints steps, and collects the tables, arrays and shapes that they name. */
export class ScriptPrinter {
  readonly arrays: string[] = [];
  readonly shapes: string[] = [];
  readonly functions: string[] = [];
  private readonly known = new Map<unknown, string>();
  private readonly tables = new Map<string, { table: Constant; integers: boolean }>();

  constructor(private readonly names: Names) {}

  private table(table: Constant, integers: boolean = false): string {
    return memo(this.known, `${integers}${table.id}`, () => {
      const name = this.names.fresh(`${integers ? "offsets" : "table"}${this.tables.size}`);
      this.tables.set(name, { table, integers });
      return name;
    });
  }

  /** The calls that make every table, with a name for each that is used more than once. */
  tableDeclarations(): string[] {
    const inputs = (table: Constant): Constant[] => table.args.filter(isConstant);
    const roots = [...this.tables.values()].map(({ table }) => table);
    const all = postOrder(roots, inputs);
    const uses = [...roots, ...all.flatMap(inputs)];
    const declarations: string[] = [];
    const texts = new Map<Constant, string>();
    for (const table of all) {
      const call = `${table.recipe}(${table.args.map((arg) => (isConstant(arg) ? texts.get(arg) : JSON.stringify(arg)))})`;
      const name =
        uses.indexOf(table) === uses.lastIndexOf(table)
          ? call
          : this.names.fresh(`${table.recipe}${declarations.length}`);
      if (name !== call) declarations.push(`const ${name} = ${call};`);
      texts.set(table, name);
    }
    for (const [name, { table, integers }] of this.tables) {
      const values = `${texts.get(table)}.values`;
      declarations.push(`const ${name} = ${integers ? `Int32Array.from(${values})` : values};`);
    }
    return declarations;
  }

  private array(buffer: Buffer): string {
    if (buffer.table) return this.table(buffer.table);
    if (buffer.kind !== "scratch") return buffer.kind;
    return memo(this.known, buffer, () => {
      const name = this.names.fresh(buffer.name);
      this.arrays.push(`const ${name} = new Float64Array(${buffer.length});`);
      return name;
    });
  }

  private at({ buffer, offset }: Ref): string {
    return `${this.array(buffer)}, ${offset}`;
  }

  private points(statement: Points, scope: Names, last?: (value: string) => string): string {
    const looped = statement.count > 1;
    const variables = new Map<Scalar, string>();
    const element = ({ buffer, offset }: Ref, varies: boolean): string =>
      `${this.array(buffer)}[${!(varies && looped) ? offset : offset === 0 ? "q" : `${offset} + q`}]`;
    const value = (node: Scalar): string => {
      if (variables.has(node)) return variables.get(node)!;
      if (node.op === "constant") return `(${node.value})`;
      if (node.op === "load") return `${element(node, node.varies)}!`;
      const operands = node.operands.map(value);
      const [a, b, c, d] = operands;
      if (node.op === "named") return a;
      if (node.op === "host") return `host.datum(${[node.datum, node.site, node.component, ...operands]})`;
      if (node.op === "choose")
        return operands.reduce((rest, option, i) => `(flags[${node.flag}] === ${i} ? ${option} : ${rest})`);
      if (node.op !== "apply") throw new Error(`a ${node.op} was not lowered`);
      if (node.name in INFIX) return `(${a} ${INFIX[node.name]} ${b})`;
      if (node.name === "ifLess") return `(${a} < ${b} ? ${c} : ${d})`;
      return node.name === "negate"
        ? `(-${a})`
        : node.name === "reciprocal"
          ? `(1 / ${a})`
          : `Math.${node.name}(${operands})`;
    };
    const act = ({ to, value: node }: Action): string => {
      const text = value(node);
      if (to) return last ? last(text) : `${element(to, true)} = ${text};`;
      const label = node.op === "named" || node.op === "load" ? node.label : undefined;
      variables.set(node, label === undefined ? scope.numbered("t") : scope.fresh(label));
      return `const ${variables.get(node)} = ${text};`;
    };
    const { before, each } = schedule(statement);
    const [head, body] = [before, each].map((actions) => actions.map(act).join("\n"));
    return looped ? `${head}\nfor (let q = 0; q < ${statement.count}; q++) {\n${body}\n}` : body;
  }

  private statement(statement: Statement, scope: Names): string {
    if (statement.kind === "points") return this.points(statement, scope);
    if (statement.kind === "factor") return `factorRegularLanes(${this.array(statement.matrix)}, ${statement.size});`;
    if (statement.kind === "solve") {
      return `solveLanes(${this.array(statement.factor)}, ${statement.size}, ${this.array(statement.values)}, ${statement.columns});`;
    }
    if (statement.kind === "clear" || statement.kind === "mirror") {
      const { at, rows, columns, rowStride, columnStride } = statement.view;
      return `${statement.kind}(${[this.at(at), rows, ...(statement.kind === "clear" ? [columns] : []), rowStride, columnStride]});`;
    }
    const { out, scale, add } = statement as Statement & { kind: "contract" | "scatter" };
    const withScale = (call: (scale: string) => string): string =>
      this.points({ kind: "points", count: 1, stores: [{ to: out, value: scale }] }, scope, call);
    if (statement.kind === "scatter") {
      const offsets = ["ORIGIN", "ORIGIN", ...statement.offsets.map((table) => this.table(table, true))].slice(-3);
      return withScale((factor) => `scatter(${[factor, add, this.at(out), this.at(statement.source), ...offsets]});`);
    }
    const { extents, outStrides, aStrides, bStrides, lower, a, b } = statement as Statement & { kind: "contract" };
    const list = `[${[...extents, ...outStrides, ...aStrides, ...bStrides, +add, +lower]}]`;
    const shape = memo(this.known, list, () => {
      const name = this.names.fresh(`shape${this.shapes.length}`);
      this.shapes.push(`const ${name}: Shape = ${list};`);
      return name;
    });
    return withScale((factor) => `contract(${[shape, factor, this.at(out), this.at(a), this.at(b)]});`);
  }

  /** Neighbours with one guard share an `if`. */
  private guarded<Item>(items: readonly Guarded<Item>[], print: (item: Item) => string): string {
    const condition = (guard: Guard): string =>
      guard
        .map(
          (clause) =>
            `(${clauseMasks(clause)
              .map(([set, mask]) => `(flags[${set}]! & 0b${mask.toString(2)})`)
              .join(" | ")})`,
        )
        .join(" && ");
    const runs: { guard: Guard; lines: string[] }[] = [];
    for (const { guard, item } of items) {
      if (runs.length === 0 || guardKey(runs.at(-1)!.guard) !== guardKey(guard)) runs.push({ guard, lines: [] });
      runs.at(-1)!.lines.push(print(item));
    }
    return runs
      .map(({ guard, lines }) => {
        const text = lines.join("\n");
        return guard.length === 0 ? text : `if (${condition(guard)}) ${text.includes("\n") ? `{\n${text}\n}` : text}`;
      })
      .join("\n");
  }

  private body({ body }: Step): string {
    const scope = this.names.inner();
    return this.guarded(body, (statement) => this.statement(statement, scope));
  }

  /** The body of a function of `out`: calls of the steps that kernels share, then the last step in place. */
  kernelBody(steps: readonly Guarded<Step>[]): string {
    const call = (step: Step): string =>
      memo(this.known, step, () => {
        const name = this.names.fresh(step.name);
        this.functions.push(`${docComment(step.about)}function ${name}(): void {\n${this.body(step)}\n}`);
        return `${name}();`;
      });
    return `${this.guarded(steps.slice(0, -1), call)}\n${this.body(steps.at(-1)!.item)}`;
  }
}
