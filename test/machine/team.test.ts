import { describe, expect, onTestFinished, test } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { BACKENDS } from "../../src/backends/table.js";
import { Bank, BANK_BYTES } from "../../src/machine/bank.js";
import { Monitor } from "../../src/machine/monitor.js";
import { Team } from "../../src/machine/team.js";
import { defineTask } from "../../src/machine/thread.js";
import { teamServing } from "../support/team.js";
import { clear, fail, relay, tally, volunteer } from "./tasks.js";

async function teamOf(threads: number, backend = "wasm"): Promise<Team> {
  const team = await teamServing("test/machine/tasks.ts", backend, threads);
  onTestFinished(() => team.close());
  return team;
}

describe("a team", () => {
  test.each([1, 3])("of %i keeps in step at barriers, and takes each item once", async (threads) => {
    const team = await teamOf(threads);
    const totals = team.ints(threads);
    const counts = team.ints(1000);
    const [relaying, tallying] = [team.job(relay, { board: team.ints(threads), totals }), team.job(tally, counts)];
    await tallying.each(counts.length, new Monitor(), "tally", 2);
    relaying.run(50);
    relaying.release();
    expect([...totals]).toEqual(new Array(threads).fill((threads * 50 * 51) / 2));
    // With no time to spare, each run stops after one item a thread.
    for (let done = 0; done < 20;) done += tallying.run(done, 20, -1, 5);
    expect([...counts]).toEqual([...counts.keys()].map((item) => (item < 20 ? 7 : 2)));
  });

  test.each(["wasm", "ts"])("on %s works in a bank that has grown since the workers first saw it", async (backend) => {
    const team = await teamOf(2, backend);
    const bank = team.bankFor(0);
    for (const length of [64, 1_000_000]) {
      const values = bank.floats(length).fill(1);
      team.job(clear, { bank: bank.handle, values }).run();
      expect(values.indexOf(1)).toBe(-1);
    }
  });

  test.each([
    [1, "throw", Error, "a worker thread failed: a broken step"],
    [2, "input", InputError, "a bad datum"],
    [1, "memory", InputError, "too large"],
    [1, "exit", Error, "stopped unexpectedly"],
    [0, "throw", Error, "a broken step"],
  ])("ends a job with a message when thread %i fails by %s", async (culprit, how, kind, message) => {
    const job = (await teamOf(3)).job(fail, { culprit, how });
    expect(job.run).toThrow(expect.objectContaining({ name: kind.name, message: expect.stringContaining(message) }));
    expect(job.run).toThrow("workers have stopped");
  });

  test("finishes every voluntary run, whoever joins it, between runs that need all", async () => {
    const team = await teamOf(3);
    const [counts, came, totals] = [team.ints(12), team.ints(4), team.ints(3)];
    const [job, relaying] = [team.job(volunteer, { counts, came }), team.job(relay, { board: team.ints(3), totals })];
    for (let run = 1; run <= 2000; run++) {
      // Now and then a worker holds an item long after the others are done.
      job.run(0, counts.length, Infinity, run % 500 ? 0 : 20);
      expect(counts.every((count) => count === run)).toBe(true);
      if (run % 100 === 0) relaying.run(1);
    }
    expect([...came.subarray(0, 3), ...totals]).toEqual([1, 1, 1, 60, 60, 60]);
  });

  test("runs a voluntary job before its workers have loaded", async () => {
    const team = new Team("wasm", 2);
    onTestFinished(() => team.close());
    await team.start();
    const [counts, came] = [team.ints(5), team.ints(3)];
    team.job(volunteer, { counts, came }).run(0, counts.length, Infinity, 0);
    expect([...counts, ...came]).toEqual([1, 1, 1, 1, 1, 1, 0, 0]);
  });

  test("ends a voluntary job with the message of a worker that fails in it", async () => {
    const team = await teamOf(2);
    const job = team.job(volunteer, { counts: team.ints(1000), came: team.ints(3), fails: true });
    expect(() => job.run(0, 1000, Infinity, 20)).toThrow("a broken volunteer");
  });

  test("names a task that its workers lack", async () => {
    const job = (await teamOf(2)).job(
      defineTask("stranger", () => () => {}),
      undefined,
    );
    expect(job.run).toThrow("no task named stranger");
  });

  test("reports a worker that cannot start", async () => {
    const team = new Team("ts", 2);
    onTestFinished(() => team.close());
    await team.start("./test/machine/no-such-worker.js");
    await expect(team.ready()).rejects.toThrow("failed to start");
  });

  test("opens another bank only when none has room", () => {
    const team = new Team("wasm", 1, 10_000);
    const first = team.bankFor(8000);
    first.floats(1000);
    const second = team.bankFor(8000);
    expect(second).not.toBe(first);
    expect(team.bankFor(100)).toBe(first);
    expect(team.bankWithId(second.handle.id)).toBe(second);
  });
});

describe("a bank", () => {
  test.each(["wasm", "ts"] as const)("on %s gives zeroed, separate arrays that outlive its growth", (backend) => {
    const bank = new Bank(BACKENDS[backend], false);
    const early = [bank.ints(3).fill(1), bank.singles(5).fill(2), bank.floats(7).fill(3)];
    const late = bank.floats(100_000);
    expect(late.some(Boolean)).toBe(false);
    late.fill(4);
    expect(early.map((array) => array.join(""))).toEqual(["111", "22222", "3333333"]);
    expect([...early, late].map(({ byteOffset }) => byteOffset % 16)).toEqual([0, 0, 0, 0]);
  });

  test("of a known size grows to that size and no further", () => {
    const bank = new Team("wasm").newBank(8_000_000);
    bank.floats(900_000);
    expect(bank.floats(100_000).fill(1).at(-1)).toBe(1);
    expect(bank.handle.memory!.buffer.byteLength).toBeLessThan(8_100_000);
    expect(() => bank.floats(100_000)).toThrow(InputError);
  });

  test("refuses an array that WebAssembly cannot address", () => {
    expect(() => new Bank(BACKENDS.wasm, false).floats(BANK_BYTES / 8)).toThrow(InputError);
  });
});
