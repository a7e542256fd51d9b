// The cost model's formulas, an example with the runtime's counts, and the paper's plot of the product's cost.
import { range } from "../../src/base/collections.js";
import { CELL_TYPES } from "../../src/elements/cells.js";
import { cost } from "../../src/index.js";
import { costPlot } from "../../src/study/cost-files.js";
import { formulasOf, METHOD_TITLES, METHODS, QUANTITIES, type Quantity } from "../../src/study/cost-model.js";
import { grouped, type SectionOutput, table } from "./section.js";

const code = (formula: string | null): string => (formula === null ? "-" : `\`${formula}\``);
const count = (value: number | null | undefined): string => (typeof value === "number" ? grouped(value) : "-");

export default async function model(): Promise<SectionOutput> {
  const sizes = METHODS.flatMap((method) =>
    CELL_TYPES.map((cell) => {
      const { where, quantities } = formulasOf(method, cell);
      return [METHOD_TITLES[method], cell, ...[where.c, where.s, where.m, quantities.unknowns.exact].map(code)];
    }),
  );
  const names = Object.keys(QUANTITIES) as Quantity[];
  const costs = names
    .filter((name) => name !== "unknowns")
    .map((name) => [QUANTITIES[name], code(name), code(formulasOf("hdg", "quad").quantities[name].exact)]);
  const [{ methods }] = (await cost({ cell: "quad", patches: 4, size: 8, order: 3, measure: true, threads: 1 }))
    .layouts;
  const example = METHODS.flatMap((method) =>
    names
      .filter((name) => methods[method][name].printed !== null || methods[method][name].measured !== null)
      .map((name) => {
        const { printed, exact, measured } = methods[method][name];
        return [METHOD_TITLES[method], QUANTITIES[name], ...[printed, exact, measured].map(count)];
      }),
  );
  const products = await cost({ cell: CELL_TYPES, patches: 1, size: range(32).map((i) => i + 1), order: 3 });
  return {
    blocks: {
      "model-sizes": table(["method", "cell", "c", "s", "m", "condensed unknowns"], sizes),
      "model-costs": table(["quantity", "name in JSON", "exact"], costs),
      "model-example-caption": "From `fcc cost --cell quad --patches 4 --size 8 --order 3 --measure`:",
      "model-example": table(["method", "quantity", "printed", "exact", "measured"], example),
    },
    files: { "product-cost.svg": costPlot(products) },
  };
}
