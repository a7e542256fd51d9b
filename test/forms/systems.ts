// Solves a form with the product and with the interpreter.
import { expect } from "vitest";
import { solve } from "../../src/index.js";
import { checkForm, checkValue } from "../../src/language/meaning/check.js";
import { parseForm } from "../../src/language/syntax/parse.js";
import { inside, listMismatch } from "../golden/compare.js";
import { centresOf, forProduct, grid, renumbered, seeded, sheared, sideOf } from "../golden/meshes.js";
import type { CellName } from "../reference/shapes.js";
import { isTrace } from "./interpreter/cell.js";
import { interpretSolve } from "./interpreter/solve.js";

export interface Trial {
  kind: CellName | "mixed";
  order: number;
  /** Of the integrands' polynomial data. */
  dataDegree: number;
  /** Values of data in the right half of the mesh. */
  onRight?: Record<string, string>;
  /** Options for each solve by the product. */
  runs: object[];
}

const COUNTS = { tri: [2, 2], quad: [4, 2], mixed: [4, 2], tet: [2, 1, 1], hex: [2, 2, 1] };

/** The mesh is affine. The form's first role gets its left side, and the second its right; each half is a patch. */
export async function expectSameSolution(text: string, { kind, order, dataDegree, onRight = {}, runs }: Trial) {
  const mesh = renumbered(sheared(grid(kind, COUNTS[kind])), seeded(9));
  const form = checkForm(parseForm(text, "trial.wf"), COUNTS[kind].length);
  const patchOf = centresOf(mesh).map(([x]) => +(x > 0.5));
  const groups = ["left", "right"];
  const replaced = new Map(
    form.data.map((datum) => [
      datum,
      onRight[datum.name] && checkValue(form, onRight[datum.name], "value", datum.shape),
    ]),
  );
  const expected = interpretSolve(form, {
    ...{ mesh, order, patchOf },
    degree: 2 * Math.max(...form.fields.map((field) => field.degree(order))) + dataDegree,
    roleOf: (centre) => form.roles[groups.indexOf(sideOf(centre))],
    definitionOf: (datum, cell) => (patchOf[cell] && replaced.get(datum)) || datum.initial,
  });

  const options = {
    ...{ form: text, mesh: forProduct(mesh, patchOf), order, tolerance: 1e-13 },
    ...(/in patch|skeleton/.test(text) && { patches: "regions" as const }),
    on: form.roles.map((role, i) => [role, groups[i]] as const),
    set: Object.entries(onRight).map(([name, value]) => [`${name}@region1`, value] as const),
  };
  for (const run of runs) {
    const solution = await solve({ ...options, ...run });
    const context = `with ${JSON.stringify(run)} at order ${order}, in\n${text}`;
    for (const field of form.fields.filter((each) => each.use !== "auxiliary" && !isTrace(each))) {
      const samples = mesh.cells.map((_, cell) => expected.sample(field, cell, inside(form.dim)));
      const actual = samples.map(({ x }) => solution.field(field.name).at(x));
      expect(
        listMismatch(
          actual,
          samples.map(({ values }) => values),
        ),
        `${field.name} ${context}`,
      ).toBeLessThan(1e-8);
    }
    form.reports.forEach(({ name }, i) => {
      expect(
        listMismatch(solution.summary.reports[name].total, expected.reports[i], 1),
        `${name} ${context}`,
      ).toBeLessThan(1e-8);
    });
  }
}
