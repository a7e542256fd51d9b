import { InputError } from "../../base/errors.js";

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  EEXIST: "a file stands in the way of its folder",
  ELOOP: "its symbolic links form a loop",
  ENAMETOOLONG: "its name is too long",
  EACCES: "permission denied",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would pass the limit on a file's size",
  EROFS: "the file system is read-only",
  ERR_FS_FILE_TOO_LARGE: "it is larger than 2 GiB",
};

export function fileError(action: string, { code = "", message }: Partial<NodeJS.ErrnoException>): InputError {
  return new InputError(`cannot ${action}: ${CAUSES[code] ?? message}`);
}

/** Runs a file operation, and reports its failure as bad input. */
export function onFile<Result>(action: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    const failure = error as NodeJS.ErrnoException;
    throw failure.code ? fileError(`${action} '${path}'`, failure) : error;
  }
}
