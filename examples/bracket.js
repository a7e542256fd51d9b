// How far does a steel bracket bend under a load that hangs from its hole? Run with: node bracket.js
import { readFileSync, writeFileSync } from "node:fs";
import { readMesh, render, solve } from "fcc-fem";

const mesh = readMesh(readFileSync(new URL("bracket.msh", import.meta.url)), "bracket.msh");

const load = 1000; // N
const holeArea = 2 * Math.PI * 0.009 * 0.012; // m²

const solution = await solve({
  form: "elasticity",
  mesh,
  order: 2,
  on: { clamped: "wall", loaded: "load" },
  set: { young: 210e9, poisson: 0.3, traction: [0, 0, -load / holeArea] },
});

const [, , sag] = solution.field("u").at([0.1, 0.02, 0.006]);
console.log(`unknowns: ${solution.summary.unknowns.total}`);
console.log(`the end sinks by: ${(-1e6 * sag).toFixed(4)} µm`);

writeFileSync("bracket.html", await render(solution, "html"));
writeFileSync("bracket.vtu", await render(solution, "vtu"));
console.log("wrote bracket.html and bracket.vtu");
