// The build for browsers is rewritten to be small. It must still do what the source does on one thread.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import * as source from "../../src/index.js";
import { inRepository, runNode } from "../output/support.js";

const ENTRY = pathToFileURL(inRepository("dist/browser/index.js")).href;
const browser: typeof source = await import(ENTRY);

const plate = (fcc) => fcc.readMesh(readFileSync("examples/plate.msh"), "plate.msh");

it.each(
  Object.entries({
    "in patches": (fcc) => ({ form: "cghdg", mesh: plate(fcc), solver: "pcg", probes: [[0.1, 0.1]] }),
    "by multigrid": () => ({ form: "cg", mesh: "hex:12x12x12", order: 1, solver: "pcg" }),
    "matrix-free": () => ({ form: "cg", mesh: "tet:4x4x4", order: 3, operator: "matrix-free" }),
    "with pivoting": () => ({ form: "stokes", mesh: "tri:9x9", set: { f: "[y, 0]" } }),
    "by GMRES": () => ({ form: "convection", mesh: "tri:9x9", solver: "gmres" }),
  }),
)("the build for browsers solves %s as the source does", async (_, optionsFor) => {
  const summaryFrom = async (fcc) => ({
    ...(await fcc.solve({ set: { f: 1 }, threads: 1, ...optionsFor(fcc) })).summary,
    seconds: undefined,
  });
  expect(await summaryFrom(browser)).toEqual(await summaryFrom(source));
});

it("the build for browsers words its messages as the source does", async () => {
  const messagesFrom = (fcc) =>
    Promise.all(
      [
        async () => fcc.readMesh("$MeshFormat\n9 0 8\n", "$& é.msh"),
        () => fcc.solve({ form: "cg", mesh: "tri:2x2", solver: "pgc" }),
        () => fcc.solve({ form: "cg", mesh: "tri:2x2", set: { f: () => NaN } }),
      ].map((call) => call().then(expect.unreachable, (error) => [error.name, error.message])),
    );
  expect(await messagesFrom(browser)).toEqual(await messagesFrom(source));
});

it("the ts back end needs no WebAssembly", () => {
  // A quadratic is solved exactly.
  const script = `delete globalThis.WebAssembly;
    const { solve } = await import(${JSON.stringify(ENTRY)});
    const solution = await solve({ form: "cg", mesh: "tri:40x40", backend: "ts", set: { f: -2, gD: "x^2 + y" } });
    console.log(solution.field().at([0.3, 0.4]).toFixed(6));`;
  expect(runNode(inRepository(""), "--input-type=module", "--eval", script)).toMatchObject({ stdout: "0.490000\n" });
});
