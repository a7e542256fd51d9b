import { expect, test } from "vitest";
import { chooseMethod, type Operator, prepareIterative, Scales } from "../../../src/linalg/iterative.js";
import { DistributedOperator } from "../../../src/linalg/operator/neighbours.js";
import { ALONE } from "../../../src/machine/communicator.js";
import { Monitor } from "../../../src/machine/monitor.js";
import { Team } from "../../../src/machine/team.js";
import { distance, load, options } from "./problems.js";

const COARSE = 150;
const SIZE = 2 * COARSE + 1;

/** The stencil (-1, 2 + shift, -1) on a line. It stores nothing. */
class Stencil extends DistributedOperator implements Operator {
  readonly extendedSize = SIZE;
  readonly symmetric = true;
  readonly dim = 2;
  readonly operations = 3 * SIZE;
  readonly valuesMoved = 2 * SIZE;
  shift = 1;

  constructor(private readonly team: Team) {
    super(SIZE, { communicator: ALONE, neighbours: [], shared: [], globalSize: SIZE });
  }

  multiply(x, y, side = -1) {
    const own = x.slice(0, SIZE);
    y.set(own.map((value, i) => (2 + this.shift) * value + side * ((own[i - 1] ?? 0) + (own[i + 1] ?? 0))));
  }

  multiplyMagnitudes(x, y) {
    this.multiply(x.map(Math.abs), y, 1);
  }

  diagonal() {
    return new Float64Array(SIZE).fill(2 + this.shift);
  }

  bind(x, y) {
    return {
      multiply: () => this.multiply(x, y),
      multiplyMagnitudes: () => this.multiplyMagnitudes(x, y),
      release() {},
    };
  }

  addBlocks({ place, values }) {
    for (const at of place) values[at] += 2 + this.shift;
  }

  /** For linear interpolation: one element between each two coarse points, and the ends are fixed values. */
  coarsen() {
    const count = COARSE + 1;
    const bank = this.team.bankFor(32 * count);
    const unknowns = bank.ints(2 * count);
    for (let e = 0; e < count; e++) unknowns.set([e === 0 ? COARSE : e - 1, e], 2 * e);
    const values = bank.floats(3 * count);
    const centres = Float64Array.from({ length: 2 * count }, (_, k) => (k % 2 ? 0 : k));
    const refill = () => {
      const own = 0.5 + 0.75 * this.shift;
      for (let e = 0; e < count; e++) values.set([own, 0.25 * this.shift - 0.5, own], 3 * e);
    };
    refill();
    const groups = [{ bank: bank.handle, count, size: 2, lanes: 1, unknowns, values, centres: () => centres }];
    return { matrix: { size: COARSE, extendedSize: COARSE + 1, symmetric: true, dim: 2, groups }, refill };
  }

  release() {}
}

const upTo = (length: number) => Int32Array.from({ length }, (_, i) => i);

function interpolation() {
  const rows = [...upTo(SIZE)].map((i) => (i % 2 ? [i >> 1] : [i / 2 - 1, i / 2]).filter((j) => j >= 0 && j < COARSE));
  const start = upTo(SIZE + 1).map((i) => rows.slice(0, i).flat().length);
  const value = Float64Array.from(rows.flatMap((row, i) => row.map(() => (i % 2 ? 1 : 0.5))));
  return { rows: SIZE, columns: COARSE, start, column: Int32Array.from(rows.flat()), value };
}

const blockStart = upTo(SIZE + 1);
const covering = { labels: SIZE, start: blockStart, label: upTo(SIZE) };
const twoLevels = { blockStart, covering, prolongation: interpolation(), nodeOf: upTo(COARSE), modes: [] };
const oneLevel = { blockStart, nodeOf: upTo(SIZE), modes: [] };

test.each([
  ["pcg", "two levels", twoLevels, 1e-4],
  ["gmres", "two levels", twoLevels, 1e-4],
  ["pcg", "one level", oneLevel, 2],
  ["gmres", "one level", oneLevel, 2],
] as const)("%s on %s solves and refills an operator without entries", async (method, _, structure, shift) => {
  const team = new Team("wasm");
  const operator = new Stencil(team);
  const solver = await prepareIterative(new Scales(operator), structure, method, team, new Monitor());
  const b = load(SIZE);
  const check = async () => {
    const x = new Float64Array(SIZE);
    expect((await solver.solve(b, x, options(1e-10, 40))).outcome).toBe("converged");
    operator.multiply(x, x);
    expect(distance(x, b)).toBeLessThan(1e-10);
  };
  await check();
  operator.shift = shift;
  await solver.refill(new Scales(operator), structure, new Monitor());
  await check();
});

test("an operator without entries is never factorised", () => {
  const choice = chooseMethod(new Stencil(new Team("ts")), { krylov: "gmres", solves: 1e6, spareBytes: Infinity });
  expect([choice.method, choice.directFits()]).toEqual(["gmres", false]);
});
