// Files in the user's cache folder. Each holds its whole key and a checksum, so a damaged, foreign or half-written
// one is simply a miss, and a folder that cannot be written costs only time.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { isAbsolute, join } from "node:path";

const MOST_BYTES = 256 * 2 ** 20;
const SUFFIX = ".fcc-cache";
/** Parts start at multiples of this, so that they can be read as any typed array. */
const ALIGNMENT = 8;
/** Below this, a loop in cold JavaScript is done before zlib has loaded. */
const LEAST_WORDS_FOR_ZLIB = 4096;

/** Throws if the user has no home, and then nothing is cached. */
function homeFolder(): string {
  const home = isAbsolute(homedir()) ? homedir() : userInfo().homedir;
  if (!isAbsolute(home)) throw new Error("there is no home folder");
  return home;
}

/** A relative path in one of the system's variables is ignored, as the XDG specification asks. */
export function cacheFolder(): string {
  const { FCC_CACHE_DIR, XDG_CACHE_HOME = "", LOCALAPPDATA = "" } = process.env;
  if (FCC_CACHE_DIR) return FCC_CACHE_DIR;
  if (isAbsolute(XDG_CACHE_HOME)) return join(XDG_CACHE_HOME, "fcc");
  if (process.platform === "win32" && isAbsolute(LOCALAPPDATA)) return join(LOCALAPPDATA, "fcc", "Cache");
  return join(homeFolder(), process.platform === "darwin" ? "Library/Caches" : ".cache", "fcc");
}

/** 64 bits against accidents. Loading Node's hashes would take longer than the solve of a small problem. */
function checksum(words: Int32Array): Buffer {
  const crc32 = words.length >= LEAST_WORDS_FOR_ZLIB && process.getBuiltinModule?.("zlib").crc32;
  if (crc32) {
    const halves = [words.subarray(0, words.length >> 1), words.subarray(words.length >> 1)];
    return Buffer.from(Uint32Array.from(halves, (half) => crc32(half)).buffer);
  }
  let a = 1;
  let b = words.length;
  for (let i = 0; i < words.length; i++) {
    a = Math.imul(a ^ words[i], 0x9e3779b1);
    a ^= a >>> 15;
    b = (Math.imul(b, 0x85ebca6b) + a) | 0;
  }
  return Buffer.from(Int32Array.of(a, b).buffer);
}

const padded = (length: number): number => Math.ceil(length / ALIGNMENT) * ALIGNMENT;
const wordsOf = ({ buffer, byteOffset, length }: Buffer): Int32Array =>
  new Int32Array(buffer, byteOffset + ALIGNMENT, (length - ALIGNMENT) >> 2);

/** The checksum, then each part after its length. */
function packed(parts: readonly Uint8Array[]): Buffer {
  const bytes = Buffer.alloc(parts.reduce((total, { length }) => total + ALIGNMENT + padded(length), ALIGNMENT));
  let at = ALIGNMENT;
  for (const part of parts) {
    bytes.writeDoubleLE(part.length, at);
    bytes.set(part, at + ALIGNMENT);
    at += ALIGNMENT + padded(part.length);
  }
  bytes.set(checksum(wordsOf(bytes)));
  return bytes;
}

function pathOf(key: string): string {
  return join(cacheFolder(), packed([Buffer.from(key)]).toString("hex", 0, ALIGNMENT) + SUFFIX);
}

export function bytecodeKey(bundleHash: string): string {
  return ["bytecode", bundleHash, process.version, process.arch, ...process.execArgv].join(" ");
}

export function readCached(key: string): Buffer[] | undefined {
  try {
    const bytes = readFileSync(pathOf(key));
    if (bytes.length % ALIGNMENT !== 0 || !checksum(wordsOf(bytes)).equals(bytes.subarray(0, ALIGNMENT)))
      return undefined;
    const parts: Buffer[] = [];
    for (let at = ALIGNMENT; at < bytes.length; at += ALIGNMENT + padded(parts.at(-1)!.length)) {
      parts.push(bytes.subarray(at + ALIGNMENT, at + ALIGNMENT + bytes.readDoubleLE(at)));
    }
    return parts[0].equals(Buffer.from(key)) ? parts.slice(1) : undefined;
  } catch {
    return undefined;
  }
}

/** Removes the oldest files beyond the limit. */
function prune(folder: string): void {
  const files = readdirSync(folder)
    .filter((name) => name.includes(SUFFIX))
    .map((name) => ({ path: join(folder, name), ...statSync(join(folder, name)) }))
    .sort((a, b) => b.mtimeMs - a.mtimeMs);
  let total = 0;
  for (const { path, size } of files) if ((total += size) > MOST_BYTES) rmSync(path);
}

/** `parts` is called only if the folder exists or can be made. */
export function writeCached(key: string, parts: () => readonly Uint8Array[]): void {
  try {
    mkdirSync(cacheFolder(), { recursive: true, mode: 0o700 });
    const temporary = `${pathOf(key)}.${process.pid}.${Math.random()}`;
    try {
      writeFileSync(temporary, packed([Buffer.from(key), ...parts()]));
      renameSync(temporary, pathOf(key));
    } finally {
      rmSync(temporary, { force: true });
    }
    prune(cacheFolder());
  } catch {
    // The next run compiles again.
  }
}
