// The paper's Helmholtz test of strong against weak conditions, with HDG and CG-HDG added.
import { readFileSync } from "node:fs";
import { range } from "../../src/base/collections.js";
import { converge, type ConvergenceRun, readMesh } from "../../src/index.js";
import { plot } from "../../src/output/plot/plot.js";
import { cellCount, convergencePanels } from "../../src/study/converge-files.js";
import { bullets, type SectionOutput, span, table } from "./section.js";

const FORMS: Readonly<Record<string, string>> = { cg: "CG, strong", weak: "CG, weak", hdg: "HDG", cghdg: "CG-HDG" };
const ORDERS = range(20).map((i) => i + 1);
/** The paper's two curves have every order. The two that are added have every other, which halves their time. */
const PASSES = [
  { forms: ["cg", "weak"], order: ORDERS },
  { forms: ["hdg", "cghdg"], order: ORDERS.filter((order) => order % 2 === 0) },
];
const TABULATED = [4, 8, 12, 16, 20];
/** Errors below this are round-off, and their ratios mean nothing. */
const FLOOR = 1e-12;

const MESHES = [
  {
    name: "triangles",
    paperStallsAt: 11,
    where: { mesh: readMesh(readFileSync(new URL("square.msh", import.meta.url)), "square.msh") },
  },
  { name: "quadrilaterals", paperStallsAt: 12, where: { mesh: "quad:10x10", box: [-1, 1, -1, 1] } },
];

type Study = (typeof MESHES)[number] & { readonly runs: readonly ConvergenceRun[] };

function errorOf({ runs }: Study, form: string, order: number): number {
  return runs.find((run) => run.form === form && run.order === order)!.fields.u.error!;
}

function finding(study: Study): string {
  const { name, paperStallsAt } = study;
  const [there, last] = [paperStallsAt, ORDERS.at(-1)!].map((order) => errorOf(study, "weak", order));
  const compared = ORDERS.filter((order) => order >= paperStallsAt && errorOf(study, "cg", order) > FLOOR);
  const ratios = (form: string): string =>
    span(
      study.runs
        .filter((run) => run.form === form && compared.includes(run.order))
        .map(({ order }) => errorOf(study, form, order) / errorOf(study, "cg", order)),
    );
  return (
    `On ${name} the weak error **${last < there / 100 ? "does not stall" : "stalls"}**: it is ${there.toExponential(1)} ` +
    `at p = ${paperStallsAt}, where the paper's stops, and ${last.toExponential(1)} at p = ${ORDERS.at(-1)}. ` +
    `For p = ${span(compared, String)} it is ${ratios("weak")} times the strong error; ` +
    `at the even ones HDG's is ${ratios("hdg")} times, and CG-HDG's ${ratios("cghdg")}.`
  );
}

export default async function convergence(): Promise<SectionOutput> {
  const studies: Study[] = [];
  for (const mesh of MESHES) {
    const runs: ConvergenceRun[] = [];
    const problem = { ...mesh.where, exact: "sin(10*pi*x)*cos(10*pi*y)+x+y", set: { sigma: 1 }, patches: [2, 2] };
    for (const pass of PASSES) runs.push(...(await converge({ ...problem, ...pass })).runs);
    studies.push({ ...mesh, runs });
  }
  const panels = studies.map(({ name, runs }) => ({
    ...convergencePanels(runs.map((run) => ({ label: FORMS[run.form], level: 0, run })))[0],
    title: `${cellCount(runs[0])} ${name}`,
  }));
  const rows = studies.flatMap((study) =>
    TABULATED.map((order) => [
      study.name,
      order,
      ...Object.keys(FORMS).map((form) => errorOf(study, form, order).toExponential(1)),
    ]),
  );
  return {
    blocks: {
      "convergence-caption": "The L2 error of u:",
      "convergence-table": table(["mesh", "p", ...Object.values(FORMS)], rows),
      convergence: bullets(studies.map(finding)),
    },
    files: { "convergence.svg": plot("The L2 error of u against the order", panels) },
  };
}
