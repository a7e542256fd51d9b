// What partitioning does to a file: it may rename the groups, and may leave out cells.
import type { Contents } from "./contents.js";

/** Under Mesh.PartitionOldStyleMsh2 = 0, the name of a group's share of some partitions. Group 0 stands for none. */
const SHARE = /^_part\{(\d+(?:,\d+)*)\}_physical\{-?(\d+)\}_dim\{\d\}$/;
/** How Gmsh names the file of the first partition. */
const FIRST_FILE = /_0*1(\.msh\d*)?$/i;

/** Puts the elements of each share back into the group that it was cut from. */
export function restoreGroups({ names, shareNames, owners, partitions, version }: Contents): void {
  const shares = new Map<string, { whole: number; border: boolean }>();
  for (const entry of names.splice(0)) {
    const match = SHARE.exec(entry.name);
    if (!match) {
      names.push(entry);
      continue;
    }
    const among = match[1].split(",").map(Number);
    shares.set(`${entry.dim} ${entry.number}`, { whole: Number(match[2]), border: among.length > 1 });
    shareNames.push(entry.name);
    if (version === 2) partitions.total = Math.max(partitions.total, ...among);
  }
  if (shares.size === 0) return;
  for (const owner of owners) {
    const found = owner.physicals.map((number) => shares.get(`${owner.dim} ${number}`));
    // A border's number is that of a group of higher dimension. Version 4 has told of its borders already.
    if (version === 2 && found.some((share) => share?.border)) owner.artificial = true;
    owner.physicals = owner.physicals.map((number, i) => found[i]?.whole ?? number).filter((number) => number !== 0);
  }
}

/** Version 2 does not count its partitions, so a first one may have others after it. */
export function mayLackPartitions({ partitions: { present, total }, version }: Contents): boolean {
  return present.size < total || (version === 2 && present.size === 1);
}

/** A partition keeps the whole mesh's numbers for its nodes, whereas Gmsh numbers a whole mesh without gaps. */
function looksCutOut({ nodes, scanner }: Contents): boolean {
  return FIRST_FILE.test(scanner.name) || nodes.tags.subarray(0, nodes.count).some((tag) => tag > nodes.count);
}

export function partitionWarnings(contents: Contents): string[] {
  const { present, total } = contents.partitions;
  if (!mayLackPartitions(contents)) return [];
  const remedy = "to solve on them all, save it with Mesh.PartitionSplitMeshFiles = 0";
  if (contents.version !== 2) {
    return [`the file holds only ${present.size} of the mesh's ${total} partitions; ${remedy}`];
  }
  if (present.size === 0 || (total === 1 && !looksCutOut(contents))) return [];
  const held = present.size === 1 ? `partition ${[...present][0]}` : `${present.size}`;
  return [`the file holds only ${held} of the mesh's partitions; ${remedy}`];
}
