import { unpack } from "../base/unpack.js";
import type { BankHandle } from "../machine/bank.js";
import { bindRoutines, packedRoutines, plainRoutines, type Routines, routinesBinary } from "./routines.built.js";

export type { Routines };

let compiled: WebAssembly.Module | undefined;
const bound = new WeakMap<WebAssembly.Memory, Routines>();

export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  if (typeof Buffer !== "undefined") return Buffer.from(text, "base64");
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

/** The routines as raw WebAssembly functions, which take addresses for arrays. */
export function instantiateRoutines(memory: WebAssembly.Memory): WebAssembly.Exports {
  compiled ??= new WebAssembly.Module(
    typeof SMALL_BUILD === "undefined" ? decodeBase64(routinesBinary) : unpack(decodeBase64(packedRoutines)),
  );
  return new WebAssembly.Instance(compiled, { env: { memory } }).exports;
}

/** The routines that work on this bank's arrays: WebAssembly if it has a memory, and TypeScript if not. */
export function routinesFor({ memory }: BankHandle): Routines {
  if (!memory) return plainRoutines;
  let routines = bound.get(memory);
  if (!routines) bound.set(memory, (routines = bindRoutines(instantiateRoutines(memory), (array) => array.byteOffset)));
  return routines;
}
