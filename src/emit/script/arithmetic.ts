// Scalar expressions as TypeScript, and the local variables that hold them.
import { memo } from "../../base/collections.js";
import { foldGraph } from "../../base/graph.js";
import type { Buffer, Points, Ref } from "../../compiler/ir/ir.js";
import { applies, operandsOf, type Scalar } from "../../compiler/symbolic/scalar.js";
import { type Action, schedule } from "../schedule.js";
import type { Names } from "./names.js";
import type { Storage } from "./storage.js";

const INFIX: Readonly<Record<string, string>> = { add: "+", subtract: "-", multiply: "*" };
/** With its indentation, a longer call or chain of assignments makes the formatter give each part a line. */
const LONGEST_LINE = 110;
/** A name that spells out its expression helps only while it is short. */
const LONGEST_SPELLING = 20;

const samePlace = (a: Ref, b: Ref): boolean => a.buffer === b.buffer && a.offset === b.offset;

/** The variables of one block of code. */
export class Scope {
  private readonly variables = new Map<Scalar | string, string>();
  private temporaries: number;

  constructor(
    readonly names: Names,
    private readonly outer?: Scope,
  ) {
    this.temporaries = outer?.temporaries ?? 0;
  }

  inner(): Scope {
    return new Scope(this.names.inner(), this);
  }

  /** The variable that holds a value, or a copy of an array's element. */
  find(key: Scalar | string): string | undefined {
    return this.variables.get(key) ?? this.outer?.find(key);
  }

  remember(key: Scalar | string, name: string): void {
    this.variables.set(key, name);
  }

  /** For a common subexpression that has no meaning of its own. */
  temporary(): string {
    while (!this.names.isFree(`t${this.temporaries}`)) this.temporaries++;
    return this.names.fresh(`t${this.temporaries}`);
  }
}

/** Prints the arithmetic of one step. */
export class ArithmeticPrinter {
  private readonly lasting = new Map<Scalar, boolean>();
  /** The variables of the statement that is being printed. */
  private variables = new Map<Scalar, string>();
  /** The name that the statement gives to a value later on. */
  private labels = new Map<Scalar, string>();
  private looped = false;

  /** `written` are the buffers that the step changes. */
  constructor(
    private readonly storage: Storage,
    private readonly written: ReadonlySet<Buffer>,
  ) {}

  /** Whether a value is the same throughout the step, so that later statements may use its variable. */
  lasts(value: Scalar): boolean {
    const combine = (node: Scalar, operands: boolean[]): boolean =>
      !node.varies && (node.op === "load" ? !this.written.has(node.buffer) : operands.every(Boolean));
    return foldGraph(value, operandsOf, combine, this.lasting);
  }

  private element({ buffer, offset }: Ref, varies: boolean): string {
    const index = !(varies && this.looped) ? offset : offset === 0 ? "q" : `${offset} + q`;
    return `${this.storage.array(buffer)}[${index}]`;
  }

  private variableFor(node: Scalar, scope: Scope): string | undefined {
    const variable = this.variables.get(node) ?? scope.find(node);
    if (variable || node.op !== "load" || node.label === undefined) return variable;
    return scope.find(this.element(node, node.varies));
  }

  private expression(node: Scalar, scope: Scope): string {
    const variable = this.variableFor(node, scope);
    if (variable) return variable;
    if (node.op === "constant") return `(${node.value})`;
    if (node.op === "load") return `${this.element(node, node.varies)}!`;
    const operands = node.operands.map((operand) => this.expression(operand, scope));
    const [a, b, c, d] = operands;
    if (node.op === "named") return a;
    if (node.op === "host") return `host.datum(${[node.datum, node.site, node.component, ...operands]})`;
    if (node.op === "choose") {
      return operands.reduce((rest, option, i) => `(flags[${node.flag}] === ${i} ? ${option} : ${rest})`);
    }
    if (node.op !== "apply") throw new Error(`a ${node.op} was not lowered`);
    if (node.name in INFIX) return `(${a} ${INFIX[node.name]} ${b})`;
    if (node.name === "ifLess") return `(${a} < ${b} ? ${c} : ${d})`;
    if (node.name === "negate") return `(-${a})`;
    return node.name === "reciprocal" ? `(1 / ${a})` : `Math.${node.name}(${operands})`;
  }

  /** A small expression of named values in words, such as "x1 - x0" or "ds0 nx0". */
  private spelling(node: Scalar, scope: Scope): string | undefined {
    if (node.op === "named" || node.op === "load") return node.label;
    if (node.op !== "apply") return undefined;
    const words = node.operands.map((operand) => this.variableFor(operand, scope) ?? this.spelling(operand, scope));
    if (words.some((word) => word === undefined || /^t\d+$/.test(word))) return undefined;
    const [a, b] = words;
    if (node.name === "multiply") return a === b ? `${a} squared` : `${a} ${b}`;
    if (node.name === "reciprocal") return `inv ${a}`;
    // Without brackets, a sum can be read only as the outermost operation.
    return undefined;
  }

  private nameFor(node: Scalar, scope: Scope): string {
    if ((node.op === "named" || node.op === "load") && node.label !== undefined) return scope.names.fresh(node.label);
    if (this.labels.has(node)) return scope.names.fresh(this.labels.get(node)!);
    let phrase = this.spelling(node, scope);
    if (applies(node, "subtract") && node.operands.every(({ op }) => op === "load" || op === "named")) {
      const [a, b] = node.operands.map((operand) => this.spelling(operand, scope));
      phrase = a && b && `${a} - ${b}`;
    }
    const fits = phrase && phrase.length <= LONGEST_SPELLING && scope.names.isFree(phrase);
    return fits ? scope.names.fresh(phrase!) : scope.temporary();
  }

  /** No line is needed for a name that its value has already taken. */
  private declaration(node: Scalar, scope: Scope): string[] {
    const text = this.expression(node, scope);
    const [operand] = node.operands;
    const isTaken =
      node.op === "named" &&
      this.labels.get(operand) === node.label &&
      this.variables.has(operand) &&
      operand.op === "apply";
    const name = isTaken ? text : this.nameFor(node, scope);
    this.variables.set(node, name);
    if (this.lasts(node)) scope.remember(node, name);
    return isTaken ? [] : [`const ${name} = ${text};`];
  }

  /** `+=` or `-=`, if the value is what its place held plus something. */
  private update(to: Ref, value: Scalar, scope: Scope): string | undefined {
    const isOld = (node: Scalar): boolean =>
      node.op === "load" && samePlace(node, to) && !this.looped && !this.variableFor(node, scope);
    const adds = applies(value, "add");
    if (this.variableFor(value, scope) || !(adds || applies(value, "subtract"))) return undefined;
    const [a, b] = value.operands;
    const change = isOld(a) ? b : adds && isOld(b) ? a : undefined;
    return change && `${this.element(to, true)}! ${adds ? "+" : "-"}= ${this.expression(change, scope)};`;
  }

  private assignment(places: readonly Ref[], value: Scalar, scope: Scope): string {
    const update = places.length === 1 ? this.update(places[0], value, scope) : undefined;
    if (update) return update;
    const targets = places.map((place) => this.element(place, true));
    const lines: string[] = [];
    let text = this.expression(value, scope);
    if (value.op === "named" && !this.looped) for (const target of targets) scope.remember(target, text);
    const isAtom = value.op === "constant" || this.variableFor(value, scope) !== undefined;
    if (!isAtom && targets.length > 2 && [...targets, text].join(" = ").length > LONGEST_LINE) {
      lines.push(...this.declaration(value, scope));
      text = this.expression(value, scope);
    }
    let chain: string[] = [];
    for (const target of targets) {
      if (chain.length > 1 && [...chain, target, text].join(" = ").length > LONGEST_LINE) {
        lines.push(`${[...chain, text].join(" = ")};`);
        chain = [];
      }
      chain.push(target);
    }
    return [...lines, `${[...chain, text].join(" = ")};`].join("\n");
  }

  private begin(statement: Points, scope: Scope): ReturnType<typeof schedule> {
    this.variables = new Map();
    this.looped = statement.count > 1;
    const isKnown = (node: Scalar): boolean => this.variableFor(node, scope) !== undefined;
    const actions = schedule(statement, { isKnown, together: true });
    this.labels = new Map();
    for (const { value } of [...actions.before, ...actions.each]) {
      if (value.op === "named" && !isKnown(value)) memo(this.labels, value.operands[0], () => value.label);
    }
    return actions;
  }

  private action({ value, to, also = [] }: Action, scope: Scope): string[] {
    return to ? [this.assignment([to, ...also], value, scope)] : this.declaration(value, scope);
  }

  points(statement: Points, scope: Scope): string[] {
    const { before, each } = this.begin(statement, scope);
    if (!this.looped) return each.flatMap((action) => this.action(action, scope));
    const head = before.flatMap((action) => this.action(action, scope));
    const loop = scope.inner();
    const body = each.flatMap((action) => this.action(action, loop));
    return [...head, block(`for (let q = 0; q < ${statement.count}; q++)`, body)];
  }

  /** The declarations that a value needs, and then `use` of it. `to` is any place that the use may write. */
  using(value: Scalar, to: Ref, scope: Scope, use: (text: string) => string): string[] {
    const { each } = this.begin({ kind: "points", count: 1, stores: [{ to, value }] }, scope);
    const declarations = each.slice(0, -1).flatMap((action) => this.action(action, scope));
    const text = this.expression(value, scope);
    if (use(text).length <= LONGEST_LINE || value.op !== "apply" || this.variableFor(value, scope)) {
      return [...declarations, use(text)];
    }
    const name = scope.names.isFree("scale") ? scope.names.fresh("scale") : scope.temporary();
    return [...declarations, `const ${name} = ${text};`, use(name)];
  }

  /** Variables for loads that several statements read. */
  preload(loads: readonly Scalar[], scope: Scope): string[] {
    return loads.flatMap((load) => this.declaration(load, scope));
  }
}

/** One short statement needs no braces. */
export function block(head: string, lines: readonly string[]): string {
  const body = lines.join("\n");
  return body.includes("\n") ? `${head} {\n${body}\n}` : `${head} ${body}`;
}
