import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { type IterativeSolver, prepareIterative, Scales } from "../../../src/linalg/iterative.js";
import { Bank } from "../../../src/machine/bank.js";
import { Monitor } from "../../../src/machine/monitor.js";
import { Team } from "../../../src/machine/team.js";
import { teamServing } from "../../support/team.js";
import { build, load, options, overwrite, type Problem } from "./problems.js";

afterEach(() => void vi.restoreAllMocks());

async function outcome(solver: IterativeSolver, size: number) {
  const report = await solver.solve(load(size), new Float64Array(size), options());
  return { ...report, storedValues: solver.storedValues };
}

describe.each([
  ["wasm", 1],
  ["ts", 2],
] as const)("a refill with %s on %i threads", { timeout: 60_000 }, (backend, threads) => {
  let team: Team;
  beforeAll(async () => {
    team = await teamServing("test/linalg/krylov/tasks.ts", backend, threads);
  }, 60_000);
  afterAll(() => team.close());

  test.each<[Problem, Partial<Problem>, "pcg" | "gmres"]>([
    [{ cells: [21, 21], order: 1 }, { widths: [1, 0.05] }, "pcg"],
    [{ cells: [13, 13], order: 3 }, { contrast: 1e3 }, "pcg"],
    [{ cells: [7, 6], order: 3, blocksOnly: true }, { reaction: -150 }, "pcg"],
    [{ cells: [7, 6], order: 2, elastic: true }, { contrast: 1e3 }, "pcg"],
    [{ cells: [9, 9], order: 2, wind: [1e5, 3e4] }, { wind: [1, 2] }, "gmres"],
  ])("of %j with %j gives what a fresh set-up does, in the same memory", async (problem, change, method) => {
    const { operator, structure } = build(problem, team);
    const { size } = operator;
    const solver = await prepareIterative(new Scales(operator), structure, method, team, new Monitor());
    const refill = (source, covering, monitor = new Monitor()) => {
      overwrite(operator, source);
      return solver.refill(new Scales(operator), { ...structure, covering }, monitor);
    };
    const [first, second, broken] = [{}, change, { scale: NaN }].map(
      (extra) => build({ ...problem, ...extra }, team).operator,
    );
    const rounds = [
      { source: first, covering: structure.covering },
      { source: second, covering: structure.covering },
      { source: first, covering: undefined },
    ];
    const expected = [];
    for (const { source, covering } of rounds) {
      const fresh = await prepareIterative(new Scales(source), { ...structure, covering }, method, team, new Monitor());
      expected.push(await outcome(fresh, size));
      fresh.release();
    }
    const goRound = async () => {
      for (const [round, { source, covering }] of rounds.entries()) {
        await refill(source, covering);
        expect(await outcome(solver, size)).toEqual(expected[round]);
      }
    };

    await refill(broken, structure.covering);
    await solver.solve(load(size), new Float64Array(size), options(1e-10, 3));
    let ticks = 0;
    const impatient = new Monitor(undefined, undefined, () => {
      if (++ticks === 2) throw new Error("stopped");
    });
    await refill(second, structure.covering, impatient).catch((error) => expect(error.message).toBe("stopped"));
    await goRound();

    // On one thread the team's own arrays are plain ones, which the collector frees in good time.
    const owners = threads > 1 ? [Bank.prototype, Team.prototype] : [Bank.prototype];
    const allocations = owners.flatMap((owner) => [vi.spyOn(owner, "ints"), vi.spyOn(owner, "floats")]);
    await goRound();
    for (const allocation of allocations) expect(allocation).not.toHaveBeenCalled();
    solver.release();
  });
});
