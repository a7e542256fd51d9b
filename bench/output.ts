// What each output format costs: processor time and size. Run with: npx tsx bench/output.ts
import { solve } from "../src/index.js";
import { htmlPage } from "../src/output/viewer/html.js";
import { svgPicture } from "../src/output/picture/svg.js";
import { vtuPiece } from "../src/output/vtk/vtu.js";

function measure(format: string, chunks: () => Iterable<string | Uint8Array>): string {
  const start = process.cpuUsage();
  let bytes = 0;
  for (const chunk of chunks()) bytes += chunk.length;
  const { user, system } = process.cpuUsage(start);
  return `${format} ${(bytes / 1e6).toPrecision(2)} MB in ${((user + system) / 1e6).toFixed(2)} s`;
}

for (const [mesh, order] of [
  ["tri:200x200", 3],
  ["tet:12x12x12", 3],
  ["hex:12x12x12", 4],
] as const) {
  const solution = await solve({ form: "cg", mesh, order, set: { f: 1 }, threads: 1 });
  const costs = [
    measure("vtu", () => vtuPiece(solution)),
    measure("html", () => [htmlPage(solution)]),
    ...(solution.topology.dim === 2 ? [measure("svg", () => [svgPicture(solution)])] : []),
  ];
  console.log(`${mesh}, order ${order}: ${costs.join(", ")}`);
}
