// Generated kernels in a program of your own. From the folder above this one, run:
//   fcc compile cghdg
//   npx tsx examples/kernels.ts
import { boxMesh, solve } from "fcc-fem/runtime";
import cghdg from "../generated/cghdg/index.js";
import { box1, box4, evaluateBasis, mass } from "../generated/cghdg/tri-p2.js";

// 1. One cell's matrices. The module imports nothing, so this part needs no fcc at run time.
const cell = { coords: [0, 0, 2, 0, 0, 1], facets: { skeleton: 0b001 }, data: { kappa: 3, tau: 5 } };

// The coefficients of u = 1 + x + 2y. The basis is hierarchical: its first three members are the corners' hats.
const u = [1, 3, 3, 0, 0, 0];
const { values } = evaluateBasis("u", [0.25, 0.5]);
console.log(`u at (0.5, 0.5): ${values.reduce((sum, value, i) => sum + value * u[i], 0).toFixed(9)}`);

for (const [name, kernel] of Object.entries({ mass, box1, box4 })) {
  const matrix = new Float64Array(kernel.rows * kernel.columns); // by rows
  kernel(matrix, cell);
  const energy = matrix.reduce((sum, entry, k) => sum + u[Math.floor(k / u.length)] * entry * u[k % u.length], 0);
  console.log(`u' ${name} u: ${energy.toFixed(9)}`);
}

// 2. A whole solve with the same kernels. The runtime loads no parser or compiler.
const solution = await solve({ form: cghdg, mesh: boxMesh("tri", [16, 16]), order: 3, patches: 4, set: { f: 1 } });
console.log(`centre of the square: ${Number(solution.field("u").at([0.5, 0.5])).toFixed(9)}`);
