import { describe, expect, it } from "vitest";
import { CELL_TYPES } from "../../src/elements/cells.js";
import { cost, InputError } from "../../src/index.js";
import { costCsv } from "../../src/study/cost-files.js";
import { formulasOf, METHODS, predict } from "../../src/study/cost-model.js";
import { evaluate } from "../../src/study/formula.js";

describe("formulas", () => {
  it("multiplies factors that stand side by side, from left to right and after powers", () => {
    expect(evaluate("2 a (b+1)^2 - 12 / 2 a + 1", { a: 3, b: 4 })).toBe(150 - 18 + 1);
  });

  it.each(["2 q", "(a + 1", "a )", "a +", "constructor"])("refuses '%s'", (formula) => {
    expect(() => evaluate(formula, { a: 1 })).toThrow(/cannot evaluate/);
  });
});

describe("the cost model", () => {
  it("gives the paper's condensed sizes and the exact ones", async () => {
    const [{ methods }] = (await cost({ cell: "quad", patches: 4, size: 8, order: 3 })).layouts;
    expect(METHODS.map((method) => methods[method].unknowns)).toEqual([
      { printed: 1920, exact: 4929 },
      { printed: 2560, exact: 7936 },
      { printed: 768, exact: 768 },
    ]);
  });

  it.each(CELL_TYPES)("agrees with the paper where the paper is right, on %s", (cell) => {
    const layout = { cell, patches: 3, size: 5, order: 4 };
    const [cg, hdg] = [predict("cg", layout), predict("hdg", layout)];
    const right = [
      hdg.operations,
      ...(cell === "tet" ? [] : [hdg.valuesMoved]),
      ...(cell === "tri" || cell === "quad" ? [cg.valuesMoved] : []),
      ...(cell === "tri" ? [cg.inverseValues, hdg.inverseValues, cg.interiorUnknowns] : []),
    ];
    for (const { printed, exact } of right) expect(printed).toBe(exact);
    // (6 Ne)^3 cells in place of 6 Ne^3.
    if (cell === "tet") expect(hdg.valuesMoved.printed).toBe(36 * hdg.valuesMoved.exact);
    expect(cg.operations.printed).toBeNull();
  });

  it.each(["quad", "hex"])("makes CG-HDG with one %s in each patch cost what HDG does", (cell) => {
    const layout = { cell, patches: 5, size: 1, order: 3 };
    const [hdg, combined] = [predict("hdg", layout), predict("cghdg", layout)];
    for (const name of Object.keys(hdg).filter((each) => each !== "factorValues"))
      expect(combined[name].exact, name).toBe(hdg[name].exact);
  });

  it("has a layout for each combination, and a CSV row for each quantity of each method", async () => {
    const report = await cost({ cell: ["tri", "hex"], size: [1, 2, 3], order: [1, 2] });
    expect(new Set(report.layouts.map(({ cell, size, order }) => `${cell} ${size} ${order}`)).size).toBe(12);
    expect(costCsv(report).split("\n")).toContain("hex,4,3,2,cghdg,unknowns,,11664,");
  });

  it.each([
    [{ cell: "prism" }, /unknown cell/],
    [{ size: 0 }, /size of a patch/],
    [{ patches: 1e9 }, /number of patches/],
    [{ cell: "hex", order: 11 }, /limit of 10/],
    [{ order: 0 }, /order/],
    [{ sizes: 3 }, /did you mean 'size'/],
    [{ cell: "hex", size: [1, 500], measure: true }, /too large to measure/],
  ])("refuses %j before any work", async (options, message) => {
    const work = cost({ ...options, onProgress: () => expect.unreachable() });
    await expect(work).rejects.toThrow(InputError);
    await expect(work).rejects.toThrow(message);
  });
});

describe("the exact formulas against the runtime's counts", () => {
  it.each([
    { cell: "tri", patches: 3, size: 2, order: 4 },
    { cell: "tri", patches: 2, size: 5, order: 1 },
    { cell: "quad", patches: 4, size: 8, order: 3 },
    { cell: "quad", patches: 1, size: 1, order: 1 },
    { cell: "tet", patches: 3, size: 1, order: 2 },
    { cell: "tet", patches: 1, size: 2, order: 4 },
    { cell: "hex", patches: 2, size: 3, order: 2 },
    { cell: "hex", patches: 3, size: 1, order: 3 },
  ])("hold on %j", async (layout) => {
    const [{ methods }] = (await cost({ ...layout, measure: true, threads: 1 })).layouts;
    for (const method of METHODS) {
      const figures = methods[method];
      const counted = ["unknowns", "operations", "packedValuesMoved", "interiorUnknowns"];
      for (const name of method === "cghdg" ? counted : [...counted, "factorValues"])
        expect(figures[name].measured, `${method} ${name}`).toBe(figures[name].exact);

      // What the runtime never forms follows from the sizes of the blocks that it does.
      const symbols = { P: layout.patches, n: layout.patches * layout.size };
      const blocks = evaluate(formulasOf(method, layout.cell).where.c, symbols);
      const [kept, rank] = [
        Math.sqrt(figures.operations.measured / blocks),
        figures.interiorUnknowns.measured / blocks,
      ];
      expect(figures.valuesMoved.exact).toBe(blocks * kept * (kept + 2));
      expect(figures.inverseValues.exact).toBe(blocks * rank * (rank + 2));
      expect(figures.inverseOperations.exact).toBe(blocks * rank * rank);
      expect(figures.inversionOperations.exact).toBe(blocks * rank * rank * rank);
      expect(figures.storedValues.measured).toBeGreaterThan(figures.factorValues.measured);
    }
  });

  it("runs the solver that is asked for", async () => {
    const [{ methods, solvers }] = (await cost({ size: 4, measure: true, solver: "pcg", threads: 1 })).layouts;
    for (const method of METHODS) {
      expect(solvers[method].method).toBe("pcg");
      expect(methods[method].iterations.measured).toBeGreaterThan(0);
    }
  });
});
