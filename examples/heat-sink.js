// How hot does a chip get under an aluminium heat sink? Run with: node heat-sink.js
import { readFileSync, writeFileSync } from "node:fs";
import { readMesh, render, solve } from "fcc-fem";

const mesh = readMesh(readFileSync(new URL("heatsink.msh", import.meta.url)), "heatsink.msh");

const solution = await solve({
  form: "heat",
  mesh,
  order: 2,
  on: { heated: "base", cooled: "fins" },
  set: {
    conductivity: 200, // W/(m K)
    heating: 20000, // W/m², over a base 50 mm wide
    film: 60, // W/(m² K), as under a fan
    ambient: 25, // °C
  },
});

const temperature = solution.field("T");
console.log(`middle of the base: ${temperature.at([0.025, 0]).toFixed(4)} °C`);
console.log(`tip of a fin: ${temperature.at([0.029, 0.03]).toFixed(4)} °C`);
console.log(`heat to the air: ${solution.summary.reports.loss.total.toFixed(4)} W for each metre of length`);

writeFileSync("heat-sink.svg", await render(solution, "svg"));
console.log("wrote heat-sink.svg");
