// Assembles src/linalg/routines/*.ts into one WebAssembly module, and writes its typed bindings.
import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import loadWabt from "wabt";
import { toDenseText } from "../src/base/dense-text.js";
import { dependingOnLanes } from "./routines/lane-dependence.js";
import { loopOf, takesRange } from "./routines/loops.js";
import { printWasm, WASM_LANES } from "./routines/print-wasm.js";
import { readRoutines } from "./routines/read.js";
import { isArray, type Routine } from "./routines/tree.js";

const FOLDER = "src/linalg/routines";
const TARGET = "src/linalg/routines.built.ts";
/** Kernels import these files' routines by name, and released modules do too. */
const CALLED_BY_KERNELS = ["lane-lu.ts", "lane-product.ts"];
/** A page never calls these files' routines. */
const ONLY_IN_NODE = [
  "single-panels.ts",
  "front-subtrees.ts",
  "block-rows.ts",
  "block-sweeps.ts",
  "element-energy.ts",
  "front-downdates.ts",
];
/** What the wrapper in src/backends/wasm/routines-browser.ts passes on. */
const MOST_PARAMETERS = 16;

const paths = readdirSync(FOLDER)
  .filter((name) => name.endsWith(".ts"))
  .map((name) => `${FOLDER}/${name}`);
const sources = new Map(paths.map((path) => [path, readFileSync(path, "utf8")]));
const routines = readRoutines(sources, WASM_LANES);
const isForPages = ({ file }: Routine): boolean => !ONLY_IN_NODE.includes(basename(file));
const everywhere = routines.filter((routine) => routine.exported && isForPages(routine));
const onlyInNode = routines.filter((routine) => routine.exported && !isForPages(routine));
const exported = [...everywhere, ...onlyInNode];
const tooLong = exported.find(({ parameters }) => parameters.length > MOST_PARAMETERS);
if (tooLong) throw new Error(`${tooLong.name} has more than ${MOST_PARAMETERS} parameters`);

const exportNames = ({ exported, file, name }: Routine): string[] =>
  exported && CALLED_BY_KERNELS.includes(basename(file)) ? [name] : [];

const wabt = await loadWabt();

/** JavaScript finds a routine in the `table` by its place in `plainRoutines`, so that the build may shorten its name. */
function assemble(chosen: Routine[], table: (Routine | undefined)[], withNames: boolean): Uint8Array {
  const module = wabt.parseWat("routines.wat", printWasm(chosen, exportNames, table), { simd: true, threads: true });
  const binary = new Uint8Array(module.toBinary({ write_debug_names: withNames }).buffer);
  // V8 names the function at fault, and wabt cannot be told about shared memory when it validates.
  new WebAssembly.Module(binary);
  return binary;
}

const loops = exported.map((routine) => (takesRange(routine) ? loopOf(routine) : undefined));
const named = assemble([...routines, ...loops.filter((loop) => loop !== undefined)], [...exported, ...loops], true);
// A page carries every routine as JavaScript anyway, which can stand in unless the arrays are laid out in lanes.
const inOneLane = readRoutines(sources, 1).filter(isForPages);
const inPages = dependingOnLanes(routines.filter(isForPages), inOneLane);
const forPages = assemble(
  inPages,
  everywhere.map((routine) => (inPages.includes(routine) ? routine : undefined)),
  false,
);

function wrapperOf({ parameters }: Routine): string {
  const args = parameters.map(({ type }, i) => (isArray(type) ? `at(a${i})` : `a${i}`));
  return `(f) => (${parameters.map((_, i) => `a${i}: never`)}) => f(${args})`;
}

function importOf(path: string): string {
  const names = exported.filter(({ file }) => file === path).map(({ name }) => name);
  return `import { ${names} } from "./routines/${basename(path, ".ts")}.js";`;
}

const temporary = `${TARGET}.${process.pid}`;
writeFileSync(
  temporary,
  `// Written by scripts/build-routines.ts.
import { inNode } from "../machine/platform.js";
${paths.map(importOf).join("\n")}

export interface Routines {
${exported.map(({ name }) => `  ${name}: typeof ${name};`).join("\n")}
}
export const plainRoutines = {
  ${everywhere.map(({ name }) => name)},
  ...(inNode ? { ${onlyInNode.map(({ name }) => name)} } : {}),
} as Routines;
export const routinesBinary: string = "${Buffer.from(named).toString("base64")}";
export const packedRoutines: string = "${toDenseText(forPages)}";

export type RawRoutine = (...args: unknown[]) => unknown;
const at = (array: ArrayBufferView): number => array.byteOffset;
/** For each routine, what turns its arrays into addresses. */
export const wrappers: ((f: RawRoutine) => unknown)[] = [\n  ${exported.map(wrapperOf).join(",\n  ")},\n];
`,
);
renameSync(temporary, TARGET);
