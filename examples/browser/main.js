// Solves in the page with generated kernels: prepare once, then solve again whenever a slider moves.
import { boxMesh, prepare } from "fcc-fem/runtime";
import form from "./generated/cghdg/index.js";
import { draw } from "./draw.js";

const sliders = document.querySelector("form");
const status = document.querySelector("output");
const HEATER_RADIUS = 0.15;

/** The data that the sliders stand for. The matrix depends on none of them. */
function data() {
  const [place, power, left] = ["place", "power", "left"].map((name) => sliders.elements[name].valueAsNumber);
  const peak = power / (Math.PI * HEATER_RADIUS ** 2);
  return {
    f: (x, y) => peak * Math.exp(-((x - place) ** 2 + (y - 0.6) ** 2) / HEATER_RADIUS ** 2),
    "gD@xmin": left,
  };
}

async function run() {
  const problem = await prepare({
    form,
    mesh: boxMesh("quad", [16, 8], [0, 2, 0, 1]),
    patches: [4, 2],
    on: { dirichlet: ["xmin", "xmax"] },
  });
  for (;;) {
    // Moves that come during a solve lead to one more solve, not to a queue of them.
    const moved = new Promise((resolve) => (sliders.oninput = resolve));
    const start = performance.now();
    const solution = await problem.solve({ set: data() });
    const milliseconds = (performance.now() - start).toFixed(0);
    draw(document.querySelector("canvas"), solution.field("u"), 2, 1);
    const { unknowns, backend, fields } = solution.summary;
    const mean = (fields.u.integral / 2).toFixed(4);
    status.value = `Mean temperature ${mean}. Solved for ${unknowns.total} unknowns in ${milliseconds} ms (${backend}).`;
    await moved;
  }
}

run().catch((error) => (status.value = error.message));
