// The steps of the loop IR as the bodies of TypeScript functions.
import type { FunctionDeclarationStructure } from "ts-morph";
import { groupBy } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import type { Context } from "../../compiler/context.js";
import {
  both,
  type Buffer,
  clauseMasks,
  type Guard,
  type Guarded,
  guardKey,
  type Kernel,
  type Statement,
  type Step,
} from "../../compiler/ir/ir.js";
import { scalarsIn } from "../../compiler/ir/steps.js";
import { operandsOf, type Scalar } from "../../compiler/symbolic/scalar.js";
import { ArithmeticPrinter, block, Scope } from "./arithmetic.js";
import type { Names } from "./names.js";
import { isCopy } from "./shapes.js";
import { scatterPlaces, Storage } from "./storage.js";
import { procedure } from "./structures.js";

/** A statement, or the call of a step by its function's name. */
type Line = Statement | string;

function buffersWrittenBy(statement: Statement): Buffer[] {
  if (statement.kind === "points") return statement.stores.map(({ to }) => to.buffer);
  if (statement.kind === "contract" || statement.kind === "scatter") return [statement.out.buffer];
  if (statement.kind === "factor" || statement.kind === "invert") return [statement.matrix];
  return [statement.kind === "solve" ? statement.values : statement.view.at.buffer];
}

/** The labelled loads that more than one of the statements reads. */
function sharedLoads(statements: readonly Statement[]): Scalar[] {
  const loads = statements.flatMap((statement) =>
    postOrder(scalarsIn(statement), operandsOf).filter((node) => node.op === "load" && node.label !== undefined),
  );
  return groupBy(loads, (load) => load).flatMap((like) => (like.length > 1 ? [like[0]] : []));
}

/** Whether a step is only calls with no arithmetic of its own, which would say no more as a function than in place. */
function isPlain({ body }: Step, callers: number): boolean {
  const onlyCalls = body.every(
    ({ item }) => item.kind !== "points" && scalarsIn(item).every(({ op }) => op === "constant"),
  );
  return onlyCalls && (body.length === 1 || callers === 1);
}

/** Prints the kernels of one module, and declares what they share. */
export class ScriptPrinter {
  readonly storage: Storage;
  private readonly functionNames = new Map<Step, string>();

  /** `facetSets` are the names of the sets whose masks `flags` starts with. */
  constructor(
    context: Context,
    private readonly names: Names,
    private readonly facetSets: readonly string[],
    kernels: readonly Kernel[],
  ) {
    const calls = groupBy(
      kernels.flatMap(({ steps }) => steps.map(({ item }) => item)),
      (step) => step,
    );
    const statements = calls.flatMap(([{ body }]) => body.map(({ item }) => item));
    this.storage = new Storage(context, names, statements);
    for (const like of calls) {
      const [step] = like;
      if (!step.fills || isPlain(step, like.length)) continue;
      this.functionNames.set(step, names.fresh(`compute ${this.storage.array(step.fills)}`));
    }
  }

  /** A function for each step that kernels call. */
  sharedSteps(): FunctionDeclarationStructure[] {
    return [...this.functionNames].map(([step, name]) => procedure(name, {}, step.about, this.body([], step)));
  }

  /** The body of a function of `out`: the steps that it needs, then the last step in place. */
  kernelBody({ steps }: Kernel): string {
    const needed = steps.slice(0, -1).flatMap(({ guard, item: step }): Guarded<Line>[] => {
      const name = this.functionNames.get(step);
      return name ? [{ guard, item: name }] : step.body.map((each) => ({ ...each, guard: both(guard, each.guard) }));
    });
    return this.body(needed, steps.at(-1)!.item);
  }

  private body(needed: readonly Guarded<Line>[], step: Step): string {
    const statements = step.body.map(({ item }) => item);
    const arithmetic = new ArithmeticPrinter(this.storage, new Set(statements.flatMap(buffersWrittenBy)));
    const scope = new Scope(this.names.inner());
    const sets = [...needed, ...step.body].flatMap(({ guard }) => guard.flatMap(clauseMasks).map(([set]) => set));
    const masks = new Map<number, string>();
    for (const set of new Set(sets)) {
      const name = this.facetSets[set];
      masks.set(set, scope.names.fresh(scope.names.isFree(name) ? name : `${name} facets`));
    }
    const print = (line: Line, inner: Scope): string[] =>
      typeof line === "string" ? [`${line}();`] : this.statement(line, arithmetic, inner);
    const loads = sharedLoads(statements).filter((load) => arithmetic.lasts(load));
    return [
      ...[...masks].map(([set, name]) => `const ${name} = flags[${set}]!;`),
      ...guarded(needed, masks, scope, print),
      ...arithmetic.preload(loads, scope),
      ...guarded(step.body, masks, scope, print),
    ].join("\n");
  }

  private statement(statement: Statement, arithmetic: ArithmeticPrinter, scope: Scope): string[] {
    const { storage } = this;
    switch (statement.kind) {
      case "points":
        return arithmetic.points(statement, scope);
      case "factor":
        return [`factorRegularLanes(${storage.array(statement.matrix)}, ${statement.size});`];
      case "invert":
        return [`invertSymmetricLanes(${storage.array(statement.matrix)}, ${statement.size});`];
      case "solve": {
        const { factor, size, values, columns } = statement;
        return [`solveLanes(${storage.array(factor)}, ${size}, ${storage.array(values)}, ${columns});`];
      }
      case "clear": {
        const { at, rows, columns, rowStride, columnStride } = statement.view;
        if (rows * columns === 1) return [`${storage.array(at.buffer)}[${at.offset}] = 0;`];
        return [`clear(${[storage.at(at), rows, columns, rowStride, ...(columnStride === 1 ? [] : [columnStride])]});`];
      }
      case "mirror": {
        const { at, rows, rowStride, columnStride } = statement.view;
        return [`mirror(${[storage.at(at), rows, rowStride, columnStride]});`];
      }
      case "scatter": {
        const { at, lists } = scatterPlaces(statement);
        const fastestFirst = lists.toReversed().map((list) => storage.tables.offsets(list));
        const rest = [statement.add, storage.at(at), storage.at(statement.source), ...fastestFirst];
        return arithmetic.using(statement.scale, at, scope, (scale) => `scatter(${scale}, ${rest.join(", ")});`);
      }
      case "contract": {
        const { out, a, b } = statement;
        const loop = isCopy(statement) ? "copy" : "contract";
        const places = (isCopy(statement) ? [out, b] : [out, a, b]).map((place) => storage.at(place));
        const call = (scale: string): string => `${loop}(${storage.shape(statement)}, ${scale}, ${places.join(", ")});`;
        return arithmetic.using(statement.scale, out, scope, call);
      }
    }
  }
}

function condition(guard: Guard, masks: ReadonlyMap<number, string>): string {
  const clauses = guard.map((clause) =>
    clauseMasks(clause).map(([set, mask]) => `(${masks.get(set)} & 0b${mask.toString(2)})`),
  );
  return clauses.map((tests) => `(${tests.join(" | ")})`).join(" && ");
}

/** Neighbours with one guard share an `if`. */
function guarded(
  lines: readonly Guarded<Line>[],
  masks: ReadonlyMap<number, string>,
  scope: Scope,
  print: (line: Line, scope: Scope) => string[],
): string[] {
  const runs: Guarded<Line[]>[] = [];
  for (const { guard, item } of lines) {
    const last = runs.at(-1);
    if (last && guardKey(last.guard) === guardKey(guard)) last.item.push(item);
    else runs.push({ guard, item: [item] });
  }
  return runs.flatMap(({ guard, item }) => {
    const inner = guard.length === 0 ? scope : scope.inner();
    const body = item.flatMap((line) => print(line, inner));
    return guard.length === 0 ? body : [block(`if (${condition(guard, masks)})`, body)];
  });
}
