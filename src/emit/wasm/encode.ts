// WebAssembly's binary format, as far as kernels need it. Writing bytes takes a few milliseconds, where loading an
// assembler and parsing text would take longer than the rest of a compilation.

/** Bytes, nested in any way. */
export type Code = number | readonly Code[];

export const I32 = 0x7f;
export const F64 = 0x7c;
export const V128 = 0x7b;

function unsigned(value: number): Code {
  return value < 128 ? value : [(value % 128) | 128, unsigned(Math.floor(value / 128))];
}

function signed(value: number): Code {
  return value >= -64 && value < 64 ? value & 127 : [(value & 127) | 128, signed(value >> 7)];
}

function flatten(code: Code, bytes: number[] = []): number[] {
  if (typeof code === "number") bytes.push(code);
  else for (const part of code) flatten(part, bytes);
  return bytes;
}

const simd = (opcode: number): Code => [0xfd, unsigned(opcode)];
const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const sized = (code: Code): Code => list(flatten(code));
const text = (name: string): Code => list([...new TextEncoder().encode(name)]);

/** What the lanes of a vector hold. */
export interface Precision {
  readonly bytes: 4 | 8;
  readonly operations: Readonly<Record<string, Code>>;
  readonly loadSplat: (address: Code, offset: number) => Code;
}

/** The arithmetic of both precisions stands in one order, from `abs` on. */
function precision(bytes: 4 | 8, first: number, less: number, splat: number, loadSplat: number): Precision {
  const arithmetic = { abs: 0, negate: 1, sqrt: 3, add: 4, subtract: 5, multiply: 6, divide: 7, min: 8, max: 9 };
  const operations = Object.entries(arithmetic).map(([name, place]) => [name, simd(first + place)]);
  return {
    bytes,
    operations: { ...Object.fromEntries(operations), less: simd(less), bitselect: simd(82), splat: simd(splat) },
    loadSplat: (address, offset) => [address, simd(loadSplat), Math.log2(bytes), unsigned(offset)],
  };
}

export const DOUBLES: Precision = precision(8, 236, 73, 20, 10);
export const SINGLES: Precision = precision(4, 224, 67, 19, 9);

export const ZERO_LANES: Code = [simd(12), new Array<number>(16).fill(0)];

export const int = (value: number): Code => [0x41, signed(value | 0)];
export const get = (local: number): Code => [0x20, unsigned(local)];
export const getGlobal = (index: number): Code => [0x23, unsigned(index)];
export const set = (local: number, value: Code): Code => [value, 0x21, unsigned(local)];
export const plus = (a: Code, b: Code): Code => [a, b, 0x6a];
export const times = (a: Code, b: Code): Code => [a, b, 0x6c];
export const bitAnd = (a: Code, b: Code): Code => [a, b, 0x71];
export const bitOr = (a: Code, b: Code): Code => [a, b, 0x72];
export const equal = (a: Code, b: Code): Code => [a, b, 0x46];
export const below = (a: Code, b: Code): Code => [a, b, 0x49];
export const advance = (local: number, by: number): Code => (by === 0 ? [] : set(local, plus(get(local), int(by))));
export const select = (then: Code, otherwise: Code, condition: Code): Code => [then, otherwise, condition, 0x1b];
export const when = (condition: Code, body: Code): Code => [condition, 0x04, 0x40, body, 0x0b];
export const doWhile = (body: Code, condition: Code): Code => [0x03, 0x40, body, condition, 0x0d, 0, 0x0b];
export const call = (index: number, ...args: Code[]): Code => [args, 0x10, unsigned(index)];
export const loadInt = (address: Code, offset: number): Code => [address, 0x28, 2, unsigned(offset)];
/** WebAssembly cannot prefetch, but V8 keeps a load whose value is dropped. */
export const touch = (address: Code, offset: number): Code => [loadInt(address, offset), 0x1a];
export const loadLanes = (address: Code, offset: number): Code => [address, simd(0), 4, unsigned(offset)];
export const storeLanes = (address: Code, offset: number, value: Code): Code => [
  address,
  value,
  simd(11),
  4,
  unsigned(offset),
];
export const extractLane = (value: Code, lane: number): Code => [value, simd(33), lane];
export const pairOf = (first: Code, second: Code): Code => [first, DOUBLES.operations.splat, second, simd(34), 1];

/** A function being written: its parameters are its first locals. */
export class FunctionBuilder {
  readonly locals: number[] = [];

  constructor(readonly parameters: readonly number[]) {}

  local(type: number): number {
    return this.parameters.length + this.locals.push(type) - 1;
  }

  /** Runs `body` `count` times, with no loop for a single one. */
  repeat(count: number, body: Code): Code {
    if (count <= 1) return count === 1 ? body : [];
    const left = this.local(I32);
    return [set(left, int(count)), doWhile([body, advance(left, -1)], get(left))];
  }
}

/** A module that imports its memory and functions from `env`. Declare every import before the first definition. */
export class ModuleBuilder {
  private readonly types: Code[] = [];
  private readonly imports: Code[] = [[text("env"), text("memory"), 2, 3, 1, unsigned(65536)]];
  private readonly signatures: Code[] = [];
  private readonly bodies: Code[] = [];
  private readonly exports: Code[] = [];
  private functions = 0;

  private type(parameters: readonly number[], results: readonly number[]): Code {
    return unsigned(this.types.push([0x60, list(parameters), list(results)]) - 1);
  }

  importFunction(name: string, parameters: readonly number[], results: readonly number[] = []): number {
    this.imports.push([text("env"), text(name), 0, this.type(parameters, results)]);
    return this.functions++;
  }

  /** A constant integer. */
  importGlobal(name: string): void {
    this.imports.push([text("env"), text(name), 3, I32, 0]);
  }

  define({ parameters, locals }: FunctionBuilder, body: Code, exportName?: string): number {
    this.signatures.push(this.type(parameters, []));
    this.bodies.push(sized([list(locals.map((type) => [1, type])), body, 0x0b]));
    if (exportName !== undefined) this.exports.push([text(exportName), 0, unsigned(this.functions)]);
    return this.functions++;
  }

  bytes(): Uint8Array {
    const sections = { 1: this.types, 2: this.imports, 3: this.signatures, 7: this.exports, 10: this.bodies };
    const content = Object.entries(sections).map(([id, items]) => [Number(id), sized(list(items))]);
    return Uint8Array.from(flatten([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0, content]));
  }
}
