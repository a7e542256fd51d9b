// The command's entry. Most of a small solve's time would go on compiling JavaScript, so this runs the bundle with
// the bytecode that V8 made of it on an earlier solve.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";
import { needsSmallMemories, SMALL_MEMORIES_FLAG } from "../machine/process-limits.js";
import { bytecodeKey, readCached, writeCached } from "./files/cache-files.js";
import { closeHungUpTerminals } from "./hang-up.js";
import { restartWith } from "./restart.js";

/** Set by the build: a hash of the bundle. */
declare const BUNDLE_HASH: string;

/** Node's modules that take milliseconds to load, and that a plain solve never calls. */
const SLOW_MODULES = /^(node:)?(child_process|crypto|tty)$/;

/** Only these make WebAssembly memories. */
const SOLVING_COMMANDS = ["solve", "converge", "cost"];

const url = new URL("command.cjs", import.meta.url);
const require = createRequire(url);
const lazyRequire = (name: string): unknown =>
  SLOW_MODULES.test(name) ? new Proxy({}, { get: (_, key) => require(name)[key] }) : require(name);

function runBundle(): void {
  const key = bytecodeKey(BUNDLE_HASH);
  const [cachedData] = readCached(key) ?? [];
  const script = new Script(readFileSync(url, "latin1"), {
    filename: fileURLToPath(url),
    cachedData,
  });
  if ((!cachedData || script.cachedDataRejected) && process.argv[2] === "solve") {
    // Only functions that have run have bytecode, so wait for a solve that got to its end.
    process.once("exit", (status) => status === 0 && writeCached(key, () => [script.createCachedData()]));
  }
  script.runInThisContext()(lazyRequire, url.href);
}

process.once("exit", closeHungUpTerminals);
if (SOLVING_COMMANDS.includes(process.argv[2]) && needsSmallMemories()) restartWith(SMALL_MEMORIES_FLAG);
else runBundle();
