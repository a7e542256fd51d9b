import type { Communicator } from "../../machine/communicator.js";
import { chunksOf, type Contents, removeTarget, writeWhole } from "./write-whole.js";

export type File = readonly [path: string, contents: Contents];

/** Stops a long write as soon as another rank has failed, so that there is time to remove it. */
function* watched(contents: Contents, { check }: Communicator): Generator<string | Uint8Array> {
  for (const chunk of chunksOf(contents)) {
    check?.();
    yield chunk;
  }
}

/**
 * Writes this rank's files, and any indexes that name the files of all ranks. Nothing is replaced until every rank has
 * written everything. An index goes first and returns last, so even a killed job leaves none that joins pieces of
 * two runs. Collective.
 */
export function writeTogether(files: readonly File[], indexes: readonly File[], communicator: Communicator): void {
  const waitForRanks = (): void => communicator.sum(new Float64Array(1));
  // `writeWhole` renames once its files have run out, so what follows the last one comes just before that.
  function* pieces(): Generator<File> {
    for (const [path, contents] of files) yield [path, watched(contents, communicator)];
    waitForRanks();
    for (const [path] of indexes) removeTarget(path);
    waitForRanks();
  }
  function* indexesAroundPieces(): Generator<File> {
    yield* indexes;
    writeWhole(pieces());
    waitForRanks();
  }
  writeWhole(indexesAroundPieces());
}
