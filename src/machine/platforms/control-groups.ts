// The limits that Linux's control groups put on this process. Node 20 reads only the process's own group, takes
// version 1's soft limit for a hard one, and ignores quotas.

/** A file's text, or nothing if it cannot be read. */
export type ReadText = (path: string) => string | undefined;

/** Infinite where there is no limit. */
export interface GroupLimits {
  readonly bytes: number;
  /** A quota need not be whole. */
  readonly cores: number;
}

/** A line of mountinfo: the group at the mount's top, where it is mounted, the version if it is 2, and the options. */
const MOUNT = /^\S+ \S+ \S+ (\S+) (\S+) .* - cgroup(2?) \S+ (\S+)$/gm;

/** Both versions spell "no limit" as something that is not a positive number: `max`, or -1. */
const limitIn = (text: string | undefined): number => (Number(text) > 0 ? Number(text) : Infinity);

/** The kernel writes a space in a mount's path as `\040`. */
const unescaped = (path: string): string =>
  path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));

/**
 * The folders of this process's group and of every group above it, nearest first. `controller` names a hierarchy of
 * version 1, and is empty for the single one of version 2.
 */
function foldersOf(controller: string, memberships: string, mounts: string): string[] {
  const membership = [...memberships.matchAll(/^\d+:([^:\n]*):(.*)$/gm)].find(([, controllers]) =>
    controllers.split(",").includes(controller),
  );
  if (!membership) return [];
  const group = membership[2].split("/").filter(Boolean);
  const folders: string[] = [];
  for (const [, root, point, version, options] of mounts.matchAll(MOUNT)) {
    if (controller ? !options.split(",").includes(controller) : !version) continue;
    // A container's mount starts part of the way down the tree, and may not hold this process's group at all.
    const top = unescaped(root).split("/").filter(Boolean);
    const below = group.slice(top.length);
    if (top.some((name, depth) => name !== group[depth]) || below.includes("..")) continue;
    for (let depth = below.length; depth >= 0; depth--) {
      folders.push([unescaped(point), ...below.slice(0, depth)].join("/"));
    }
  }
  return folders;
}

function memoryOfVersion1(folders: readonly string[], read: ReadText): number {
  // This figure also covers the groups above a container's mount.
  const inherited = /^hierarchical_memory_limit (\d+)/m.exec(read(`${folders[0]}/memory.stat`) ?? "");
  let bytes = limitIn(inherited?.[1]);
  for (const folder of folders) {
    const binds = folder === folders[0] || read(`${folder}/memory.use_hierarchy`)?.trim() !== "0";
    if (binds) bytes = Math.min(bytes, limitIn(read(`${folder}/memory.limit_in_bytes`)));
  }
  return bytes;
}

function coresOf(quota: string | undefined, period: string | undefined): number {
  return Number(period) > 0 ? limitIn(quota) / Number(period) : Infinity;
}

/** The least hard limit on memory, and the least quota, from this process's group up to the root. */
export function groupLimits(read: ReadText): GroupLimits {
  const memberships = read("/proc/self/cgroup") ?? "";
  const mounts = read("/proc/self/mountinfo") ?? "";
  const memoryFolders = foldersOf("memory", memberships, mounts);
  let bytes = memoryFolders.length > 0 ? memoryOfVersion1(memoryFolders, read) : Infinity;
  let cores = Infinity;
  for (const folder of foldersOf("cpu", memberships, mounts)) {
    cores = Math.min(cores, coresOf(read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)));
  }
  for (const folder of foldersOf("", memberships, mounts)) {
    const [quota, period] = read(`${folder}/cpu.max`)?.split(" ") ?? [];
    bytes = Math.min(bytes, limitIn(read(`${folder}/memory.max`)));
    cores = Math.min(cores, coresOf(quota, period));
  }
  return { bytes, cores };
}
