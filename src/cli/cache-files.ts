import { createHash } from "node:crypto";
import { homedir } from "node:os";
import { join } from "node:path";

export function cacheFolder(): string {
  const { FCC_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (FCC_CACHE_DIR) return FCC_CACHE_DIR;
  if (XDG_CACHE_HOME) return join(XDG_CACHE_HOME, "fcc");
  if (process.platform === "win32" && LOCALAPPDATA) return join(LOCALAPPDATA, "fcc", "Cache");
  return join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache", "fcc");
}

const CHECKSUM_BYTES = 20;

export function checksum(bytes: Uint8Array): Buffer {
  return createHash("sha1").update(bytes).digest();
}

export function sealed(bytes: Uint8Array): Buffer {
  return Buffer.concat([checksum(bytes), bytes]);
}

/** Throws if the bytes are not as they were sealed. */
export function unsealed(file: Buffer): Buffer {
  const bytes = file.subarray(CHECKSUM_BYTES);
  if (!checksum(bytes).equals(file.subarray(0, CHECKSUM_BYTES))) throw new Error("a damaged cache file");
  return bytes;
}
