// Replaces files whole or not at all, and leaves their links, modes and owners as they were.
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  lstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { fileError, onFile } from "./file-errors.js";

export type Contents = string | Uint8Array | Iterable<string | Uint8Array>;

const PERMISSIONS = 0o777;
const OWNER_ONLY = 0o600;
const UNCHANGED = -1;

export function chunksOf(contents: Contents): Iterable<string | Uint8Array> {
  return typeof contents === "string" || contents instanceof Uint8Array ? [contents] : contents;
}

const statusOf = (path: string): Stats | undefined => statSync(path, { throwIfNoEntry: false });

/** The file that `path` leads to, which need not exist yet. Nothing for a device or a pipe: those are never replaced. */
function targetOf(path: string): string | undefined {
  const status = statusOf(path); // throws on a loop of links
  if (status?.isDirectory()) throw fileError(`write '${path}'`, { code: "EISDIR" });
  if (status && !status.isFile()) return undefined;
  let target = path;
  while (lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink()) {
    const link = readlinkSync(target);
    // `join` would cancel a `..` against a folder that may itself be a link.
    target = isAbsolute(link) ? link : dirname(target) + sep + link;
  }
  return join(realpathSync.native(dirname(target)), basename(target));
}

/** Fails before the work is done, rather than after. Returns the real path of the file to be replaced, if it is one. */
export function requireWritable(path: string): string | undefined {
  return onFile("write", path, () => {
    const target = targetOf(path);
    if (statusOf(path)) accessSync(path, constants.W_OK);
    if (target !== undefined) accessSync(dirname(target), constants.W_OK);
    return target;
  });
}

/** Removes the file that `path` leads to, and not a link on the way. */
export function removeTarget(path: string): void {
  onFile("replace", path, () => {
    const target = targetOf(path);
    if (target !== undefined) rmSync(target, { force: true });
  });
}

function copyOwnerAndMode(descriptor: number, { uid, gid, mode }: Stats): void {
  const changes = [
    () => fchownSync(descriptor, UNCHANGED, gid),
    () => fchmodSync(descriptor, mode & PERMISSIONS),
    () => fchownSync(descriptor, uid, UNCHANGED),
  ];
  for (const change of changes) {
    try {
      change();
    } catch {
      // Only root may give a file away, and some file systems have neither owners nor modes.
    }
  }
}

/** `older` is the file that this one will replace. */
function writeFile(path: string, flags: string, contents: Contents, older?: Stats): void {
  const descriptor = openSync(path, flags, older && OWNER_ONLY);
  try {
    if (older) copyOwnerAndMode(descriptor, older);
    for (const chunk of chunksOf(contents)) writeFileSync(descriptor, chunk);
  } finally {
    closeSync(descriptor);
  }
}

/** Each file goes to a temporary name beside its target, and none is renamed until all are written. */
export function writeWhole(files: Iterable<readonly [path: string, contents: Contents]>): void {
  const staged: { path: string; temporary: string; target: string }[] = [];
  try {
    for (const [path, contents] of files) {
      const target = requireWritable(path);
      onFile("write", path, () => {
        if (target === undefined) return writeFile(path, "w", contents);
        // Processes on two machines, or in two containers, may have the same id.
        const unique = Math.random().toString(36).slice(2);
        const temporary = join(dirname(target), `.${basename(target).slice(0, 60)}.${unique}.tmp`);
        staged.push({ path, temporary, target });
        writeFile(temporary, "wx", contents, statusOf(target));
      });
    }
    for (const { path, temporary, target } of staged) onFile("write", path, () => renameSync(temporary, target));
  } finally {
    for (const { temporary } of staged) rmSync(temporary, { force: true });
  }
}
