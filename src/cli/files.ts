import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { type FormInput, SHIPPED_NAMES } from "../api/forms.js";
import { InputError } from "../base/errors.js";
import { didYouMean } from "../base/suggest.js";
import { parseBox } from "../mesh/box.js";
import type { Mesh } from "../mesh/mesh.js";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  EEXIST: "a file stands in the way of its folder",
  ENAMETOOLONG: "its name is too long",
  EACCES: "permission denied",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
  ERR_FS_FILE_TOO_LARGE: "it is larger than 2 GiB",
};

/** Runs a file operation, and reports its failure as bad input. */
export function onFile<Result>(action: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code) throw error;
    throw new InputError(`cannot ${action} '${path}': ${CAUSES[code] ?? message}`);
  }
}

/** A path, or the name of a shipped form where no file has that name. */
export function formFrom(argument: string): FormInput {
  const isFile = existsSync(argument) && !statSync(argument).isDirectory();
  if (!isFile && SHIPPED_NAMES.includes(argument)) return argument;
  if (!isFile && !/[/\\]/.test(argument) && !existsSync(argument)) {
    const near = didYouMean(argument.replace(/\.wf$/, ""), SHIPPED_NAMES);
    throw new InputError([
      {
        message: `no file or shipped form is named '${argument}'${near}`,
        help: `the shipped forms are ${SHIPPED_NAMES.join(", ")}`,
      },
    ]);
  }
  return { text: onFile("read the form", argument, () => readFileSync(argument)), file: argument };
}

/** A built-in box is left as its name, to be built once the problem is known to fit. */
export async function meshFrom(argument: string): Promise<Mesh | string> {
  if (!existsSync(argument) && parseBox(argument)) return argument;
  const bytes = onFile("read the mesh", argument, () => readFileSync(argument));
  return (await import("../mesh/gmsh/read.js")).readGmsh(bytes, argument);
}

/** Fails before the work is done, rather than after. */
export function requireWritable(path: string): void {
  if (onFile("write", path, () => statSync(path, { throwIfNoEntry: false }))?.isDirectory())
    throw new InputError(`cannot write '${path}': ${CAUSES.EISDIR}`);
  onFile("write", path, () => accessSync(join(dirname(path), "."), constants.W_OK));
}

export type Contents = string | Uint8Array | Iterable<string | Uint8Array>;

/** Writes files whole or not at all: each goes to a temporary name, and none is renamed until all are written. */
export function writeWhole(files: Iterable<readonly [path: string, contents: Contents]>): void {
  const staged: [string, string][] = [];
  try {
    for (const [path, contents] of files) {
      const temporary = join(dirname(path), `.${basename(path).slice(0, 100)}.${process.pid}.${staged.length}.tmp`);
      onFile("write", path, () => {
        const descriptor = openSync(temporary, "w");
        staged.push([temporary, path]);
        try {
          for (const part of typeof contents === "string" || contents instanceof Uint8Array ? [contents] : contents)
            writeFileSync(descriptor, part);
        } finally {
          closeSync(descriptor);
        }
      });
    }
    for (const [temporary, path] of staged) onFile("write", path, () => renameSync(temporary, path));
  } finally {
    for (const [temporary] of staged) rmSync(temporary, { force: true });
  }
}
