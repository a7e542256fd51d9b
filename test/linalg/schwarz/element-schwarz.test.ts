import { expect, it } from "vitest";
import { prepare } from "../../../src/index.js";
import { elementSchwarz } from "../../../src/linalg/schwarz/element-schwarz.js";
import { additiveSchwarz } from "../../../src/linalg/schwarz/schwarz.js";
import { Workspace } from "../../../src/linalg/workspace.js";
import { Monitor } from "../../../src/machine/monitor.js";

it.each([
  { order: 1, backend: "ts", threads: 1, kappa: 1 },
  { order: 2, backend: "wasm", threads: 2, kappa: 1e-60 },
  { order: 1, backend: "wasm", threads: 1, kappa: 1e60 },
] as const)("solves in the lanes what the skylines solve, with %j", async ({ kappa, ...options }) => {
  const problem = await prepare({ form: "hdg", mesh: "tet:3x3x3", solver: "pcg", set: { kappa }, ...options });
  const { operator, team, structure } = problem.lastSystem.condensed;
  const { blockStart, covering } = structure()(operator.diagonal());
  const space = new Workspace(team);
  const monitor = new Monitor();
  const [r, inLanes, bySkylines] = [0, 1, 2].map(() => space.vector(operator.size));
  for (let i = 0; i < operator.size; i++) r[i] = 1e-50 * Math.sin(i * i);
  const fills = [
    elementSchwarz(space, operator, blockStart, r, inLanes),
    await additiveSchwarz(space, operator, blockStart, covering!, r, bySkylines, monitor),
  ];
  for (const fill of fills) {
    const { apply, positive } = await fill!(monitor);
    expect(positive).toBe(true);
    apply();
  }
  const error = Math.hypot(...inLanes.map((value, i) => value - bySkylines[i]));
  expect(covering!.byElements).toBe(true);
  expect(error).toBeLessThan(1e-5 * Math.hypot(...bySkylines));
  space.release();
  await problem.release();
});
