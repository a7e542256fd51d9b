import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { quickerAdvice } from "../../src/machine/platforms/huge-pages.js";
import { Team } from "../../src/machine/team.js";

const MODE = "/sys/kernel/mm/transparent_hugepage/enabled";
const takesAdvice = existsSync(MODE) && readFileSync(MODE, "utf8").includes("[madvise]");

const advisedRegions = (): number =>
  readFileSync("/proc/self/smaps", "utf8").match(/^VmFlags:.* (hg|nh)/gm)?.length ?? 0;

test.runIf(takesAdvice)("only a large bank loads koffi and gives advice on its pages", () => {
  const bank = new Team("wasm").newBank();
  const before = advisedRegions();
  const small = bank.floats(2 ** 19).fill(1);
  expect(readFileSync("/proc/self/maps", "utf8")).not.toContain("koffi");
  expect(advisedRegions()).toBe(before);
  const large = bank.floats(2 ** 22);
  expect(advisedRegions()).toBeGreaterThan(before);
  expect([small.at(-1), large.at(-1)]).toEqual([1, 0]);
});

test("the build leaves koffi's names as they are, since a failure to call it is silent", () => {
  const command = readFileSync("dist/command.cjs", "utf8");
  for (const call of ['.load(null).func("int madvise', ".address("]) expect(command.includes(call), call).toBe(true);
});

const [HUGE, SMALL] = [14, 15];

test.each([
  ["plain hardware", 0.1, 0.05, HUGE],
  ["a host that must supply both", 4, 5.5, HUGE],
  ["a host that must supply only huge pages", 4, 1.2, SMALL],
])("the size of page suits %s", (_, huge, small, advice) => {
  expect(quickerAdvice((asked) => (asked === HUGE ? huge : small))).toBe(advice);
});
