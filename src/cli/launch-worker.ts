// The entry of the command's workers. Like launch.ts, it runs a bundle from cached bytecode.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type * as V8 from "node:v8";
import { Script } from "node:vm";
import { bytecodeKey, readCached, writeCached } from "./files/cache-files.js";

/** Set by the build: a hash of the bundle. */
declare const BUNDLE_HASH: string;

const filename = join(__dirname, "worker.cjs");
const requireHere = createRequire(filename);
const source = `(function (require, __filename) {${readFileSync(filename, "utf8")}\n})`;

/** A worker never ends by itself, so it cannot wait to see which functions run. */
function compileWhole(): Script {
  const { setFlagsFromString } = requireHere("node:v8") as typeof V8;
  setFlagsFromString("--no-lazy");
  const script = new Script(source, { filename });
  setFlagsFromString("--lazy");
  return script;
}

function load(): Script {
  const key = bytecodeKey(BUNDLE_HASH);
  const [cachedData] = readCached(key) ?? [];
  let script = cachedData && new Script(source, { filename, cachedData });
  if (script && !script.cachedDataRejected) return script;
  writeCached(key, () => {
    script = compileWhole();
    return [script.createCachedData()];
  });
  return script ?? new Script(source, { filename });
}

load().runInThisContext()(requireHere, filename);
