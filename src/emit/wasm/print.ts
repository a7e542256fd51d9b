// The loop IR as WebAssembly, with one cell in each lane of an f64x2 or an f32x4.
import { memo, range } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import type { Program } from "../../compiler/compile.js";
import { isIdentity } from "../../compiler/symbolic/constants.js";
import {
  type Buffer,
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
import { type Code, DOUBLES, F64, FunctionBuilder, get, I32, int, type Precision, SINGLES, V128 } from "./encode.js";
import { listedContraction, type Listing, listingOf } from "./listed.js";
import { LANE_BYTES, MemoryMap } from "./memory-map.js";
import { CACHE_LINE, type ReadAhead, readAheadOf } from "./read-ahead.js";
import { tiledContraction, type TileShape } from "./tiles.js";

/** The parameters of every step, which are also the first three of a kernel. */
const POINTERS: Partial<Record<Buffer["kind"], number>> = { coords: 0, factors: 0, state: 1, input: 1, out: 2 };
const STEP_PARAMETERS = [I32, I32, I32];
const ROUTINES = { factorRegularLanes: 2, invertSymmetricLanes: 2, solveLanes: 4, mirrorLanes: 4, clearLanes: 5 };

class SimdPrinter {
  readonly module = new w.ModuleBuilder();
  readonly memory: MemoryMap;
  readonly flags: number;
  readAhead = new Map<Statement, ReadAhead>();
  private readonly imports = new Map<string, number>();
  private readonly functions = new Map<Step | string, number>();
  /** The local for each constant, in kernels that load them once for all cells. */
  private readonly heldConstants = new Map<FunctionBuilder, Map<number, number>>();
  /** With the address of their entries. */
  private readonly listings = new Map<Statement, Listing & { at: number }>();
  /** Where the module's own addresses start. */
  private readonly origin: Code;

  /** A `movable` module lives in a memory that it shares with others, at the imported `base`. It calls nothing. */
  constructor(
    { context }: Program,
    kernels: readonly Kernel[],
    private readonly precision: Precision,
    movable: boolean,
  ) {
    this.memory = new MemoryMap(precision.bytes);
    this.origin = movable ? w.getGlobal(0) : int(0);
    const bodies = [...new Set(kernels.flatMap(({ steps }) => steps.map(({ item }) => item)))].flatMap(
      ({ body }) => body,
    );
    const statements = bodies.map(({ item }) => item);
    const lines = statements.flatMap((statement) => (statement.kind === "contract" && statement.line) || []);
    const nodes = postOrder([...statements, ...lines].flatMap(scalarsIn), operandsOf);
    if (movable) this.module.importGlobal("base");
    else this.importFunctions(nodes);
    const { memory } = this;
    memory.number(1);
    for (const node of nodes) if (node.op === "constant") memory.number(node.value);
    for (const { guard, item: statement } of bodies) {
      const listing = statement.kind === "contract" && !statement.line && listingOf(statement, guard.length > 0);
      if (listing) this.listings.set(statement, { ...listing, at: memory.spread(listing.entries) });
      for (const buffer of buffersIn(statement)) if (buffer.table) memory.buffer(buffer);
      if (statement.kind === "scatter") statement.offsets.forEach((table) => memory.offsets(table));
    }
    this.flags = memory.reserve(4 * context.pieceFlag(0, context.sites));
  }

  private importFunctions(nodes: readonly Scalar[]): void {
    const { module, imports, precision } = this;
    for (const [name, count] of Object.entries(ROUTINES))
      imports.set(name, module.importFunction(name, range(count).fill(I32)));
    imports.set("host", module.importFunction("host", [I32, I32, I32, ...range(6).fill(F64)], [F64]));
    for (const node of nodes) {
      if (node.op !== "apply" || !(node.name in Math) || node.name in precision.operations) continue;
      memo(imports, node.name, () => module.importFunction(node.name, range(node.operands.length).fill(F64), [F64]));
    }
  }

  /** An address, and the offset to add to it. */
  private place({ buffer, offset }: Ref, index?: Code): [Code, number] {
    const pointer = POINTERS[buffer.kind];
    if (pointer !== undefined) return [index ? w.plus(get(pointer), index) : get(pointer), offset * LANE_BYTES];
    const start = this.memory.buffer(buffer);
    return [
      index ? w.plus(this.origin, index) : this.origin,
      start + offset * (this.memory.holdsLanes(buffer) ? LANE_BYTES : this.precision.bytes),
    ];
  }

  private address(at: Ref): Code {
    const [base, offset] = this.place(at);
    return w.plus(base, int(offset));
  }

  private loadConstant(value: number): Code {
    return w.loadLanes(this.origin, this.memory.number(value));
  }

  private flag(index: number): Code {
    return w.loadInt(this.origin, this.flags + 4 * index);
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
    const { operations, loadSplat, bytes } = this.precision;
    const looped = statement.count > 1;
    const [laneIndex, tableIndex] = looped ? [f.local(I32), f.local(I32)] : [];
    const locals = new Map<Scalar, number>();
    const constants = this.heldConstants.get(f);
    const constant = (value: number): Code => {
      if (value === 0) return w.ZERO_LANES;
      return constants ? get(memo(constants, value, () => f.local(V128))) : this.loadConstant(value);
    };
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
        const inLanes = this.memory.holdsLanes(node.buffer);
        const index = node.varies && looped ? get(inLanes ? laneIndex! : tableIndex!) : undefined;
        return (inLanes ? w.loadLanes : loadSplat)(...this.place(node, index));
      }
      const operands = node.operands.map(value);
      const [a, b, c, d] = operands;
      if (node.op === "named") return a;
      if (node.op === "host") return laneByLane("host", [node.datum, node.site, node.component].map(int), operands);
      if (node.op === "choose")
        return operands.reduce((rest, option, i) => w.select(option, rest, w.equal(this.flag(node.flag), int(i))));
      if (node.op !== "apply") throw new Error(`a ${node.op} was not lowered`);
      if (applies(node, "reciprocal")) return [constant(1), a, operations.divide];
      if (applies(node, "ifLess")) return [c, d, a, b, operations.less, operations.bitselect];
      return node.name in operations ? [operands, operations[node.name]] : laneByLane(node.name, [], operands);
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
    const turn = [body, w.advance(laneIndex!, LANE_BYTES), w.advance(tableIndex!, bytes)];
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

  /** A function of a step's parameters, which runs a contraction's `line` for each of its columns. Each reads `step` bytes ahead. */
  private lines({ extents: [outer, , columns], outStrides, bStrides }: Contract, line: Points, step: number): number {
    const f = new FunctionBuilder(STEP_PARAMETERS);
    const move = (input: number, out: number): Code => [
      w.advance(POINTERS.input!, input * LANE_BYTES),
      w.advance(POINTERS.out!, out * LANE_BYTES),
    ];
    const touches = range(Math.ceil(step / CACHE_LINE)).map((k) => w.touch(get(POINTERS.factors!), k * CACHE_LINE));
    const across = f.repeat(columns, [
      touches,
      w.advance(POINTERS.factors!, step),
      this.points(f, line),
      move(bStrides[1], outStrides[2]),
    ]);
    const skip = move(bStrides[0] - columns * bStrides[1], outStrides[0] - columns * outStrides[2]);
    return this.module.define(f, f.repeat(outer, [across, skip]));
  }

  private contract(f: FunctionBuilder, statement: Contract): Code {
    const { line } = statement;
    if (line) {
      const { start, step } = this.readAhead.get(statement) ?? { start: 0, step: 0 };
      const stores = line.stores.map(({ to, value }) => [to.offset, value.id]);
      const key = JSON.stringify([statement.extents, statement.outStrides, statement.bStrides, stores, step]);
      const index = memo(this.functions, key, () => this.lines(statement, line, step));
      return w.call(
        index,
        w.plus(get(POINTERS.factors!), int(start)),
        this.address(statement.b),
        this.address(statement.out),
      );
    }
    const { extents, outStrides, aStrides, bStrides, add, lower, a, b, out, scale } = statement;
    const literal = scale.op === "constant" ? scale.value : NaN;
    const kindOf = ({ buffer }: Ref): TileShape["b"] => (this.memory.holdsLanes(buffer) ? "lanes" : "table");
    const shape: TileShape = {
      extents,
      outStrides,
      aStrides,
      bStrides,
      add,
      lower,
      a: a.buffer.table && a.buffer.length === 1 && isIdentity(a.buffer.table) ? "one" : kindOf(a),
      b: kindOf(b),
      scale: literal === 1 ? "one" : literal === -1 ? "minusOne" : "any",
    };
    const listing = this.listings.get(statement);
    const key = JSON.stringify(listing ? [listing.loops, listing.sums, add, shape.scale] : shape);
    const index = memo(this.functions, key, () =>
      this.module.define(
        ...(listing ? listedContraction(listing, shape, this.precision) : tiledContraction(shape, this.precision)),
      ),
    );
    const [prelude, local] = this.scale(f, statement);
    const operands = listing
      ? [w.plus(this.origin, int(listing.at)), this.address(listing.swapped ? a : b)]
      : [this.address(a), this.address(b)];
    return [prelude, w.call(index, this.address(out), operands, get(local))];
  }

  private scatter(f: FunctionBuilder, statement: Scatter): Code {
    const { offsets, add, scale } = statement;
    const { operations } = this.precision;
    const [prelude, factor] = this.scale(f, statement);
    const [source, base] = [f.local(I32), f.local(I32)];
    const value = (k: number): Code => {
      const entry = w.loadLanes(get(source), k * LANE_BYTES);
      return scale.op === "constant" && scale.value === 1 ? entry : [entry, get(factor), operations.multiply];
    };
    const store = (at: number, offset: number, k: number): Code =>
      w.storeLanes(get(at), offset, add ? [w.loadLanes(get(at), offset), value(k), operations.add] : value(k));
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
      const last = axis === offsets.length - 1;
      const together = last ? SCATTERED_AT_ONCE : 1;
      const entries = (count: number): Code => [
        range(count).map((k) => [
          w.set(
            at,
            w.plus(get(origin), w.loadInt(w.plus(this.origin, get(entry)), this.memory.offsets(table) + 4 * k)),
          ),
          last ? store(at, 0, k) : level(axis + 1, at),
        ]),
        w.advance(source, last ? count * LANE_BYTES : 0),
        w.advance(entry, 4 * count),
      ];
      const rest = table.columns % together;
      return [
        w.set(entry, int(0)),
        w.doWhile(entries(together), w.below(get(entry), int(4 * (table.columns - rest)))),
        entries(rest),
      ];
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
      case "invert":
        return routine("invertSymmetricLanes", ref(statement.matrix), statement.size);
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

  /** `inputs` are the lengths of one cell's arrays behind the first two pointers. */
  kernel({ name, steps, outputs }: Kernel, inputs: readonly number[]): void {
    const f = new FunctionBuilder([...STEP_PARAMETERS, I32]);
    const called = (step: Step): Code => {
      const own = new FunctionBuilder(STEP_PARAMETERS);
      return w.call(
        memo(this.functions, step, () => this.module.define(own, this.body(own, step))),
        range(3).map(get),
      );
    };
    // V8 would load each use of a constant in straight-line code far ahead of its place, and then spill it.
    const constants = new Map<number, number>();
    if (steps.length === 1 && hasFewConstants(steps[0].item)) this.heldConstants.set(f, constants);
    const turn = [
      steps.length === 1
        ? this.body(f, steps[0].item)
        : steps.map(({ guard, item }) => this.guarded(guard, called(item))),
      [...inputs, outputs].map((length, pointer) => w.advance(pointer, length * LANE_BYTES)),
      w.advance(3, -1),
    ];
    const loads = [...constants].map(([value, local]) => w.set(local, this.loadConstant(value)));
    this.module.define(f, w.when(get(3), [loads, w.doWhile(turn, get(3))]), name);
  }
}

const LONGEST_UNROLLED_SCATTER = 36;
const SCATTERED_AT_ONCE = 8;
/** With more, V8 moves them about for longer than it would take to load them. */
const MOST_HELD_CONSTANTS = 24;

/** Whether a step is straight-line code, with constants that are worth loading once for all cells. */
function hasFewConstants({ body }: Step): boolean {
  if (!body.every(({ item }) => item.kind === "points" && item.count === 1)) return false;
  const values = body.flatMap(({ item }) => scalarsIn(item));
  return postOrder(values, operandsOf).filter(({ op }) => op === "constant").length <= MOST_HELD_CONSTANTS;
}

type Printed = SimdKernels & { code: Uint8Array; data: Uint8Array };

function finish({ module, memory, flags }: SimdPrinter, numbers: number): Printed {
  return { code: module.bytes(), data: memory.data(), numbers, flags, end: memory.reserve(0) };
}

export function printSimd(program: Program, kernels: readonly Kernel[] = program.solver): Printed {
  const { coords, state, numbers } = program.context;
  const printer = new SimdPrinter(program, kernels, DOUBLES, false);
  const numbersAt = printer.memory.buffer(numbers);
  for (const kernel of kernels) printer.kernel(kernel, [coords.length, state.length]);
  return finish(printer, numbersAt);
}

/** A program's maps in one precision, as a module that can lie anywhere in a memory. */
export function printSimdMaps(program: Program, single: boolean): Printed {
  const maps = program.maps.filter((map) => map.single === single);
  const printer = new SimdPrinter(program, maps, single ? SINGLES : DOUBLES, true);
  for (const map of maps) {
    printer.readAhead = readAheadOf(map);
    printer.kernel(map, [map.factors, map.inputs]);
  }
  return finish(printer, 0);
}
