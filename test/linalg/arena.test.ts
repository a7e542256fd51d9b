import fc from "fast-check";
import { expect, test } from "vitest";
import { Team } from "../../src/machine/team.js";
import { Workspace } from "../../src/linalg/workspace.js";

test("parts of a workspace get zeroed arrays that never overlap, whatever the others give back", () => {
  const steps = fc.array(fc.tuple(fc.nat(2), fc.option(fc.nat(300), { freq: 4 })), { maxLength: 80, size: "max" });
  fc.assert(
    fc.property(steps, fc.constantFrom("bank" as const, "tables" as const), (list, kind) => {
      const whole = new Workspace(new Team("wasm", 2));
      const parts = [0, 1, 2].map(() => ({ space: whole.part(), held: new Map<Int32Array, number>() }));
      list.forEach(([index, length], step) => {
        const { space, held } = parts[index];
        if (length === null) {
          space.reset();
          held.clear();
          return;
        }
        const array = space[kind].ints(length);
        expect(array.every((value) => value === 0)).toBe(true);
        held.set(array.fill(step + 1), step + 1);
      });
      for (const [array, mark] of parts.flatMap(({ held }) => [...held]))
        expect(array.every((value) => value === mark)).toBe(true);
    }),
    { numRuns: 40 },
  );
});

test("memory that was needed briefly serves the next arrays", () => {
  const team = new Team("wasm");
  const home = team.newBank();
  const space = new Workspace(team, home);
  space.briefly((scratch) => [100, 3000, 900].map((length) => scratch.bank.floats(length)));
  const used = home.bytesUsed;
  space.bank.floats(4000);
  expect(home.bytesUsed).toBe(used);
});
