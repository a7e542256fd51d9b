import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import loadWabt from "wabt";
import { printWasm, WASM_LANES } from "../../scripts/routines/print-wasm.js";
import { readRoutines } from "../../scripts/routines/read.js";
import { BACKENDS } from "../../src/backends/table.js";
import { Bank } from "../../src/machine/bank.js";
import * as samples from "./sample-routines.js";

const path = "test/machine/sample-routines.ts";
const routines = readRoutines(new Map([[path, readFileSync(path, "utf8")]]), WASM_LANES);
const source = printWasm(routines, ({ name }) => [name]);
const binary = (await loadWabt()).parseWat(path, source, { simd: true, threads: true }).toBinary({}).buffer;
const module = new WebAssembly.Module(new Uint8Array(binary));
const LENGTH = 24;

/** Small multiples of a quarter, so that sums are exact in any order. */
function argumentsIn(bank: Bank): [Float64Array, Float32Array, Int32Array] {
  const arrays: [Float64Array, Float32Array, Int32Array] = [
    bank.floats(LENGTH),
    bank.singles(LENGTH),
    bank.ints(LENGTH),
  ];
  arrays.forEach((array, which) => array.forEach((_, i) => (array[i] = (((i + which) * 37) % 83) / 4 - 10)));
  return arrays;
}

test.each(["integers", "numbers", "lanes", "unrolling"] as const)(
  "the routine %s and its translation agree",
  (name) => {
    const bank = new Bank(BACKENDS.wasm, false);
    const [plain, translated] = [argumentsIn(new Bank(BACKENDS.ts, false)), argumentsIn(bank)];
    const { exports } = new WebAssembly.Instance(module, { env: { memory: bank.handle.memory! } });
    const result = (exports[name] as CallableFunction)(...translated.map(({ byteOffset }) => byteOffset), LENGTH);
    expect(result).toBe(samples[name](...plain, LENGTH));
    expect(translated.map((array) => [...array])).toEqual(plain.map((array) => [...array]));
  },
);

test.each([
  ["function f(a: Int): Int { return a / 2; }", "no / on Int"],
  ["function f(a: number): Int { return a; }", "cannot use number as Int"],
  ["function f(a: Lane): boolean { return a < 1; }", "no < on Lane"],
  ["function f(): void { g(); }", "unknown routine g"],
  ["function f(): void { throw 1; }", "this statement is not in the subset"],
  ["function f(): void {} function f(): void {}", "another file has this name"],
])("refuses %s, and says where", (code, reason) => {
  expect(() => readRoutines(new Map([["bad.ts", `\n${code}`]]), WASM_LANES)).toThrow(`bad.ts:2: ${reason}`);
});
