// Every call takes its options' values at once, so the caller may change them while it is under way.
import { expect, it } from "vitest";
import { compile, converge, explain, prepare, solve } from "../../src/index.js";

it("solves of one prepared problem may share a changing object", async () => {
  const problem = await prepare({ form: "elasticity", mesh: "quad:2x2", set: { displacement: [0, 0] } });
  const options = { set: { displacement: [0, 0] }, probes: [[0.5, 0.5]] };
  const pending = [1, 2, 3].map((value) => {
    options.set.displacement[1] = value;
    return problem.solve(options);
  });
  options.probes[0][0] = 7;
  const values = (await Promise.all(pending)).map(({ summary }) => summary.fields.u.probes![0][1]);
  expect(values.map((value) => value.toFixed(9))).toEqual(["1.000000000", "2.000000000", "3.000000000"]);
  await problem.release();
});

it("expand keeps the unknowns that it was handed", async () => {
  const problem = await prepare({ form: "cg", mesh: "quad:2x2", order: 1 });
  const unknowns = Float64Array.of(4);
  const pending = problem.expand(unknowns);
  unknowns[0] = 9;
  expect((await pending).field().at([0.5, 0.5])).toBeCloseTo(4, 12);
  await problem.release();
});

it("the other calls keep theirs", async () => {
  const solving = { form: "cg", mesh: "tri:2x2", set: { gD: 2 }, on: { dirichlet: ["xmin"] } };
  const compiling = { form: "cg", cells: ["tri" as const], orders: [1] };
  const explaining = { form: "cg", order: 1 };
  const converging = { forms: ["cg"], mesh: "tri:2x2", exact: "x", order: [1] };
  const pending = [solve(solving), compile(compiling), explain(explaining), converge(converging)] as const;
  solving.set.gD = 5;
  solving.on.dirichlet[0] = "nowhere";
  compiling.orders[0] = explaining.order = converging.order[0] = 2;
  const [solution, { files }, explanation, { runs }] = await Promise.all(pending);
  expect(solution.summary.fields.u.integral).toBeCloseTo(2, 12);
  expect([...files.keys()]).toEqual(["tri-p1.ts", "index.ts"]);
  expect([explanation.order, runs[0].order]).toEqual([1, 1]);
});
