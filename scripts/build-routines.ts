// Assembles src/linalg/routines/*.ts into one WebAssembly module, and writes its typed bindings.
import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import loadWabt from "wabt";
import { pack } from "../src/base/pack.js";
import { isArray, translateRoutines } from "./routines/translate.js";

const folder = "src/linalg/routines";
const names = readdirSync(folder).filter((name) => name.endsWith(".ts"));
const { text, signatures } = translateRoutines(
  new Map(names.map((name) => [`${folder}/${name}`, readFileSync(`${folder}/${name}`, "utf8")])),
);
const features = { simd: true, threads: true };
const source = `(module (import "env" "memory" (memory 1 65536 shared))\n${text})`;
const module = (await loadWabt()).parseWat("routines.wat", source, features);
// V8 names the function at fault, and wabt cannot be told about shared memory when it validates.
const bytes = new Uint8Array(module.toBinary({ write_debug_names: true }).buffer);
new WebAssembly.Module(bytes);
const binary = Buffer.from(bytes).toString("base64");
const packed = Buffer.from(pack(new Uint8Array(module.toBinary({}).buffer))).toString("base64");

// Routines whose arrays stand in the same places share a wrapper, which keeps the library small.
const exported = [...signatures].filter(([, signature]) => signature.exported);
const wrapperOf = exported.map(([, { parameters }]) => {
  const args = parameters.map((type, i) => (isArray(type) ? `at(a${i})` : `a${i}`));
  return `(f) => (${parameters.map((_, i) => `a${i}: never`)}) => f(${args})`;
});
const wrappers = [...new Set(wrapperOf)];
const imports = names.map((name) => {
  const own = [...signatures].filter(([, { exported, file }]) => exported && file === `${folder}/${name}`);
  return `import { ${own.map(([routine]) => routine)} } from "./routines/${name.replace(/ts$/, "js")}";`;
});
const target = "src/linalg/routines.built.ts";
writeFileSync(
  `${target}.${process.pid}`,
  `// Written by scripts/build-routines.ts.
${imports.join("\n")}

export const plainRoutines = { ${exported.map(([name]) => name)} };
export type Routines = typeof plainRoutines;
export const routinesBinary: string = "${binary}";
export const packedRoutines: string = "${packed}";

export function bindRoutines(exports: WebAssembly.Exports, at: (array: ArrayBufferView) => number): Routines {
  type Raw = (...args: unknown[]) => unknown;
  const wrappers: ((f: Raw) => unknown)[] = [\n    ${wrappers.join(",\n    ")},\n  ];
  const wrapperOf = [${wrapperOf.map((wrapper) => wrappers.indexOf(wrapper))}];
  const bound = Object.keys(plainRoutines).map((name, i) => [name, wrappers[wrapperOf[i]](exports[name] as Raw)]);
  return Object.fromEntries(bound) as Routines;
}
`,
);
renameSync(`${target}.${process.pid}`, target);
