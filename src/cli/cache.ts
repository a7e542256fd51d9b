// Compiled kernels in the user's cache folder. Each file holds its whole key and a checksum, so a damaged, foreign or
// half-written one is simply a miss.
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import type { ProgramStore } from "../api/kernel-source.js";
import { cacheFolder, checksum, sealed, unsealed } from "./cache-files.js";
import { writeWhole } from "./files.js";

const MOST_BYTES = 256 * 2 ** 20;
const SUFFIX = ".kernels";

/** Removes the oldest files beyond the limit. */
function prune(folder: string): void {
  const files = readdirSync(folder)
    .filter((name) => name.endsWith(SUFFIX))
    .map((name) => ({ path: join(folder, name), ...statSync(join(folder, name)) }))
    .sort((a, b) => b.mtimeMs - a.mtimeMs);
  let total = 0;
  for (const { path, size } of files) if ((total += size) > MOST_BYTES) rmSync(path);
}

export function diskStore(): ProgramStore {
  const pathOf = (key: string): string => join(cacheFolder(), checksum(Buffer.from(key)).toString("hex") + SUFFIX);
  return {
    read(key) {
      try {
        const entry = deserialize(unsealed(readFileSync(pathOf(key))));
        return entry.key === key ? entry.program : undefined;
      } catch {
        return undefined;
      }
    },
    write(key, program) {
      try {
        mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
        writeWhole([[pathOf(key), sealed(serialize({ key, program }))]]);
        prune(cacheFolder());
      } catch {
        // A cache that cannot be written costs only time.
      }
    },
  };
}
