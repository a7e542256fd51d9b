import { expect, test } from "vitest";
import { groupLimits } from "../../src/machine/platforms/control-groups.js";

const UNLIMITED = "9223372036854771712";
const mount = (root: string, point: string, kind: string, options = "rw"): string =>
  `36 32 0:33 ${root} ${point} rw,relatime shared:9 - ${kind} cgroup ${options}`;
const VERSION_1 = [mount("/", "/m", "cgroup", "rw,memory"), mount("/", "/c", "cgroup", "rw,cpu,cpuacct")];

function limitsOf(groups: string[], mounts: string[], files: Record<string, string | number>) {
  const all = { ...files, "/proc/self/cgroup": groups.join("\n"), "/proc/self/mountinfo": mounts.join("\n") };
  return groupLimits((path) => (path in all ? `${all[path]}\n` : undefined));
}

test("version 2 gives the least hard limit and quota up the tree", () => {
  const limits = limitsOf(["0::/job/step/task"], [mount("/", "/g", "cgroup2")], {
    "/g/job/memory.max": 4000,
    "/g/job/cpu.max": "800000 100000",
    "/g/job/step/memory.max": 9000,
    "/g/job/step/cpu.max": "125000 50000",
    "/g/job/step/task/memory.max": "max",
    "/g/job/step/task/memory.high": 10,
    "/g/job/step/task/cpu.max": "max 100000",
    "/g/other/memory.max": 1,
  });
  expect(limits).toEqual({ bytes: 4000, cores: 2.5 });
});

test("version 1 does too, and its soft limit is none", () => {
  const limits = limitsOf(["5:cpuset:/x", "4:memory:/job/task", "1:cpu,cpuacct:/a:b/task", "0::/"], VERSION_1, {
    "/m/memory.limit_in_bytes": UNLIMITED,
    "/m/job/memory.limit_in_bytes": 4000,
    "/m/job/task/memory.limit_in_bytes": UNLIMITED,
    "/m/job/task/memory.soft_limit_in_bytes": 10,
    "/c/a:b/cpu.cfs_quota_us": 300000,
    "/c/a:b/cpu.cfs_period_us": 100000,
    "/c/a:b/task/cpu.cfs_quota_us": -1,
    "/c/a:b/task/cpu.cfs_period_us": 100000,
  });
  expect(limits).toEqual({ bytes: 4000, cores: 3 });
});

test("a group of version 1 that does not count its children does not limit them", () => {
  const files = { "/m/job/memory.limit_in_bytes": 10, "/m/job/memory.use_hierarchy": 0 };
  expect(limitsOf(["4:memory:/job/task"], VERSION_1, files).bytes).toBe(Infinity);
});

test("a container sees its own group at the top of the mount, and version 1 tells what lies above", () => {
  const mounts = [mount("/docker/1", "/my\\040groups", "cgroup", "rw,memory")];
  const files = { "/my groups/memory.limit_in_bytes": 4000 };
  expect(limitsOf(["4:memory:/docker/1"], mounts, files).bytes).toBe(4000);
  const above = { ...files, "/my groups/memory.stat": "rss 1\nhierarchical_memory_limit 3000" };
  expect(limitsOf(["4:memory:/docker/1"], mounts, above).bytes).toBe(3000);
  expect(limitsOf(["4:memory:/docker/12"], mounts, above).bytes).toBe(Infinity);
});

test("a group outside the namespace, or a system without groups, has no limits", () => {
  const none = { bytes: Infinity, cores: Infinity };
  expect(limitsOf(["0::/../other"], [mount("/", "/g", "cgroup2")], { "/g/memory.max": 1 })).toEqual(none);
  expect(groupLimits(() => undefined)).toEqual(none);
});
