// The loop IR as WebAssembly, with one cell in each lane of an f64x2.
import { memo, range } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import type { Program } from "../../compiler/compile.js";
import { isIdentity } from "../../compiler/symbolic/constants.js";
import {
  clauseMasks,
  type Contract,
  type Guard,
  type Kernel,
  type Points,
  type Ref,
  ref,
  type Scatter,
  type Statement,
  type Step,
} from "../../compiler/ir/ir.js";
import { applies, operandsOf, type Scalar } from "../../compiler/symbolic/scalar.js";
import { buffersIn, scalarsIn } from "../../compiler/ir/steps.js";
import type { SimdKernels } from "../../kernels/layout.js";
import { type Action, schedule } from "../schedule.js";
import * as w from "./encode.js";
import { type Code, F64, FunctionBuilder, get, I32, int, LANE_OPERATIONS, V128 } from "./encode.js";
import { LANE_BYTES, MemoryMap } from "./memory-map.js";
import { tiledContraction, type TileShape } from "./tiles.js";

/** The parameters of every step, which are also the first three of a kernel. */
const POINTERS = ["coords", "state", "out"];
const STEP_PARAMETERS = [I32, I32, I32];
const ROUTINES = { factorRegularLanes: 2, solveLanes: 4, mirrorLanes: 4, clearLanes: 5 };

class SimdPrinter {
  readonly module = new w.ModuleBuilder();
  readonly memory = new MemoryMap();
  readonly flags: number;
  private readonly imports = new Map<string, number>();
  private readonly functions = new Map<Step | string, number>();

  constructor(
    private readonly program: Program,
    kernels: readonly Kernel[],
  ) {
    const { module, memory, imports } = this;
    const statements = [...new Set(kernels.flatMap(({ steps }) => steps.map(({ item }) => item)))].flatMap(({ body }) =>
      body.map(({ item }) => item),
    );
    for (const [name, count] of Object.entries(ROUTINES))
      imports.set(name, module.importFunction(name, range(count).fill(I32)));
    imports.set("host", module.importFunction("host", [I32, I32, I32, ...range(6).fill(F64)], [F64]));
    memory.number(1);
    for (const node of postOrder(statements.flatMap(scalarsIn), operandsOf)) {
      if (node.op === "constant") memory.number(node.value);
      if (node.op === "apply" && node.name in Math && !(node.name in LANE_OPERATIONS)) {
        memo(imports, node.name, () =>
          module.importFunction(
            node.name,
            node.operands.map(() => F64),
            [F64],
          ),
        );
      }
    }
    for (const statement of statements) {
      for (const buffer of buffersIn(statement)) if (buffer.table) memory.buffer(buffer);
      if (statement.kind === "scatter") statement.offsets.forEach((table) => memory.offsets(table));
    }
    this.flags = memory.reserve(4 * program.context.pieceFlag(0, program.context.sites));
  }

  /** An address, and the offset to add to it. */
  private place({ buffer, offset }: Ref, index?: Code): [Code, number] {
    const pointer = POINTERS.indexOf(buffer.kind);
    if (pointer >= 0) return [index ? w.plus(get(pointer), index) : get(pointer), offset * LANE_BYTES];
    return [index ?? int(0), this.memory.buffer(buffer) + offset * (buffer.table ? 8 : LANE_BYTES)];
  }

  private address(at: Ref): Code {
    const [base, offset] = this.place(at);
    return w.plus(base, int(offset));
  }

  private flag(index: number): Code {
    return w.loadInt(int(0), this.flags + 4 * index);
  }

  private guarded(guard: Guard, body: Code): Code {
    const anyOf = (clause: readonly number[]): Code =>
      clauseMasks(clause)
        .map(([set, mask]) => w.bitAnd(this.flag(set), int(mask)))
        .reduce((a, b) => w.bitOr(a, b));
    return guard.reduce((inner, clause) => w.when(anyOf(clause), inner), body);
  }

  /** `result` takes the place of the stores, if it is given. */
  private points(f: FunctionBuilder, statement: Points, result?: number): Code {
    const looped = statement.count > 1;
    const [laneIndex, tableIndex] = looped ? [f.local(I32), f.local(I32)] : [];
    const locals = new Map<Scalar, number>();
    const constant = (value: number): Code =>
      value === 0 ? w.ZERO_LANES : w.loadSplat(int(0), this.memory.number(value));
    const laneByLane = (name: string, leading: Code[], operands: Code[]): Code => {
      const held = operands.map(() => f.local(V128));
      const [first, second] = [0, 1].map((lane) =>
        w.call(
          this.imports.get(name)!,
          leading,
          held.map((local) => w.extractLane(get(local), lane)),
        ),
      );
      return [held.map((local, i) => w.set(local, operands[i])), w.pairOf(first, second)];
    };
    const value = (node: Scalar): Code => {
      if (locals.has(node)) return get(locals.get(node)!);
      if (node.op === "constant") return constant(node.value);
      if (node.op === "load") {
        const index = node.varies && looped ? get(node.buffer.table ? tableIndex! : laneIndex!) : undefined;
        return (node.buffer.table ? w.loadSplat : w.loadLanes)(...this.place(node, index));
      }
      const operands = node.operands.map(value);
      const [a, b, c, d] = operands;
      if (node.op === "named") return a;
      if (node.op === "host") return laneByLane("host", [node.datum, node.site, node.component].map(int), operands);
      if (node.op === "choose")
        return operands.reduce((rest, option, i) => w.select(option, rest, w.equal(this.flag(node.flag), int(i))));
      if (node.op !== "apply") throw new Error(`a ${node.op} was not lowered`);
      if (applies(node, "reciprocal")) return [constant(1), a, LANE_OPERATIONS.divide];
      if (applies(node, "ifLess")) return [c, d, a, b, LANE_OPERATIONS.less, LANE_OPERATIONS.bitselect];
      return node.name in LANE_OPERATIONS
        ? [operands, LANE_OPERATIONS[node.name]]
        : laneByLane(node.name, [], operands);
    };
    const act = ({ to, value: node }: Action): Code => {
      const code = value(node);
      if (to)
        return result === undefined
          ? w.storeLanes(...this.place(to, looped ? get(laneIndex!) : undefined), code)
          : w.set(result, code);
      locals.set(node, f.local(V128));
      return w.set(locals.get(node)!, code);
    };
    const { before, each } = schedule(statement);
    const [head, body] = [before.map(act), each.map(act)];
    if (!looped) return body;
    const turn = [body, w.advance(laneIndex!, LANE_BYTES), w.advance(tableIndex!, 8)];
    return [
      head,
      w.set(laneIndex!, int(0)),
      w.set(tableIndex!, int(0)),
      w.doWhile(turn, w.below(get(laneIndex!), int(statement.count * LANE_BYTES))),
    ];
  }

  private scale(f: FunctionBuilder, { scale, out }: Contract | Scatter): [Code, number] {
    const local = f.local(V128);
    return [this.points(f, { kind: "points", count: 1, stores: [{ to: out, value: scale }] }, local), local];
  }

  private contract(f: FunctionBuilder, statement: Contract): Code {
    const { extents, outStrides, aStrides, bStrides, add, lower, a, b, out, scale } = statement;
    const literal = scale.op === "constant" ? scale.value : NaN;
    const shape: TileShape = {
      ...{ extents, outStrides, aStrides, bStrides, add, lower },
      a: !a.buffer.table ? "lanes" : a.buffer.length === 1 && isIdentity(a.buffer.table) ? "one" : "table",
      b: b.buffer.table ? "table" : "lanes",
      scale: literal === 1 ? "one" : literal === -1 ? "minusOne" : "any",
    };
    const index = memo(this.functions, JSON.stringify(shape), () => this.module.define(...tiledContraction(shape)));
    const [prelude, local] = this.scale(f, statement);
    return [prelude, w.call(index, this.address(out), this.address(a), this.address(b), get(local))];
  }

  private scatter(f: FunctionBuilder, statement: Scatter): Code {
    const { offsets, add, scale } = statement;
    const [prelude, factor] = this.scale(f, statement);
    const [source, base] = [f.local(I32), f.local(I32)];
    const value = (k: number): Code => {
      const entry = w.loadLanes(get(source), k * LANE_BYTES);
      return scale.op === "constant" && scale.value === 1 ? entry : [entry, get(factor), LANE_OPERATIONS.multiply];
    };
    const store = (at: number, offset: number, k: number): Code =>
      w.storeLanes(get(at), offset, add ? [w.loadLanes(get(at), offset), value(k), LANE_OPERATIONS.add] : value(k));
    const level = (axis: number, origin: number): Code => {
      const table = offsets[axis];
      if (!table || (axis === offsets.length - 1 && table.columns <= LONGEST_UNROLLED_SCATTER)) {
        const places = table ? [...table.values] : [0];
        return [
          places.map((offset, k) => store(origin, offset * LANE_BYTES, k)),
          w.advance(source, places.length * LANE_BYTES),
        ];
      }
      const [entry, at] = [f.local(I32), f.local(I32)];
      const turn = [
        w.set(at, w.plus(get(origin), w.loadInt(get(entry), this.memory.offsets(table)))),
        level(axis + 1, at),
        w.advance(entry, 4),
      ];
      return [w.set(entry, int(0)), w.doWhile(turn, w.below(get(entry), int(4 * table.columns)))];
    };
    return [
      prelude,
      w.set(source, this.address(statement.source)),
      w.set(base, this.address(statement.out)),
      level(0, base),
    ];
  }

  private statement(f: FunctionBuilder, statement: Statement): Code {
    const routine = (name: keyof typeof ROUTINES, ...args: (Ref | number)[]): Code =>
      w.call(this.imports.get(name)!, ...args.map((arg) => (typeof arg === "number" ? int(arg) : this.address(arg))));
    switch (statement.kind) {
      case "points":
        return this.points(f, statement);
      case "contract":
        return this.contract(f, statement);
      case "scatter":
        return this.scatter(f, statement);
      case "factor":
        return routine("factorRegularLanes", ref(statement.matrix), statement.size);
      case "solve":
        return routine("solveLanes", ref(statement.factor), statement.size, ref(statement.values), statement.columns);
    }
    const { at, rows, columns, rowStride, columnStride } = statement.view;
    return statement.kind === "clear"
      ? routine("clearLanes", at, rows, columns, rowStride, columnStride)
      : routine("mirrorLanes", at, rows, rowStride, columnStride);
  }

  private body(f: FunctionBuilder, { body }: Step): Code {
    return body.map(({ guard, item }) => this.guarded(guard, this.statement(f, item)));
  }

  kernel({ name, steps, outputs }: Kernel): void {
    const f = new FunctionBuilder([...STEP_PARAMETERS, I32]);
    const called = (step: Step): Code => {
      const own = new FunctionBuilder(STEP_PARAMETERS);
      return w.call(
        memo(this.functions, step, () => this.module.define(own, this.body(own, step))),
        range(3).map(get),
      );
    };
    const { coords, state } = this.program.context;
    const turn = [
      steps.length === 1
        ? this.body(f, steps[0].item)
        : steps.map(({ guard, item }) => this.guarded(guard, called(item))),
      [coords.length, state.length, outputs].map((length, pointer) => w.advance(pointer, length * LANE_BYTES)),
      w.advance(3, -1),
    ];
    this.module.define(f, w.when(get(3), w.doWhile(turn, get(3))), name);
  }
}

const LONGEST_UNROLLED_SCATTER = 36;

export function printSimd(
  program: Program,
  kernels: readonly Kernel[] = program.solver,
): SimdKernels & { code: Uint8Array; data: Uint8Array } {
  const printer = new SimdPrinter(program, kernels);
  const { module, memory, flags } = printer;
  const numbers = memory.buffer(program.context.numbers);
  for (const kernel of kernels) printer.kernel(kernel);
  return { code: module.bytes(), data: memory.data(), numbers, flags, end: memory.reserve(0) };
}
