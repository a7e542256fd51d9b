// One page that needs no network: a viewer of every field, the summary and the solver's history.
import { memo } from "../../base/collections.js";
import type { Solution } from "../../runtime/results/solution.js";
import type { SolvedField } from "../../runtime/results/solved-field.js";
import { rangeOf, shareOf } from "../picture/colour-scale.js";
import { summarySections } from "./html-summary.js";
import { escapeMarkup } from "../markup.js";
import { chooseQuantity, quantitiesOf, valuesOf } from "../picture/quantity.js";
import { boundsOf, surfaceOf } from "../picture/surface.js";
import { thinSurface } from "../picture/thin-surface.js";
import { VIEWER_SCRIPT, VIEWER_STYLE } from "../viewer.built.js";
import { FULL_SCALE, type Scene, toBase64 } from "./scene.js";

/** Faces are divided until there are about `wanted` triangles, and merged if there are more than `most`. */
const TRIANGLES = { wanted: 80_000, most: 200_000 };
/** Up to these counts, the lines start switched on. */
const LEGIBLE = { cells: 20_000, patches: 2500 };
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

function sceneOf(solution: Solution): Scene {
  const { dim } = solution.topology;
  const whole = surfaceOf(solution, TRIANGLES.wanted);
  const surface = thinSurface(whole, dim, TRIANGLES.most);
  const { lower, sizes } = boundsOf(surface.positions, dim);
  const diagonal = Math.hypot(...sizes);
  const positions = new Float32Array((3 * surface.positions.length) / dim);
  surface.positions.forEach((x, at) => {
    const axis = at % dim;
    positions[3 * Math.floor(at / dim) + axis] = (x - lower[axis] - sizes[axis] / 2) / diagonal;
  });
  const samples = new Map<SolvedField, Float64Array>();
  return {
    dim,
    positions: toBase64(positions),
    sizes: sizes.map((size) => size / diagonal),
    corners: toBase64(surface.corners),
    cells: toBase64(surface.cells),
    patches: toBase64(surface.cells.map((cell) => solution.patches?.partOf[cell] ?? 0)),
    views: toBase64(surface.views),
    quantities: quantitiesOf(solution.fields).map((quantity) => {
      const values = valuesOf(
        quantity,
        memo(samples, quantity.field, () => whole.sample(quantity.field)),
      );
      // The range is taken before thinning, which may drop the vertex of a narrow peak.
      const [low, high] = rangeOf(values);
      const stored = surface.select(values, 1).map((value) => Math.round(FULL_SCALE * shareOf(value, low, high)));
      return { low, high, values: toBase64(new Uint16Array(stored)) };
    }),
  };
}

/** `field` is what the page shows first: a field's name, or a component such as `q[0]`. */
export function htmlPage(solution: Solution, field?: string): string {
  const { summary, topology } = solution;
  const shown = chooseQuantity(solution.fields, field).label;
  const options = quantitiesOf(solution.fields).map(
    ({ label }) => `<option${label === shown ? " selected" : ""}>${escapeMarkup(label)}</option>`,
  );
  const title = escapeMarkup(`${summary.form} on ${topology.mesh.name.replace(/^.*[/\\](?=.)/, "")}`);
  const { patches } = summary.mesh;
  const solid = topology.dim === 3;
  const patchLines = patches > 1 && patches <= LEGIBLE.patches;
  const flag = (name: string, on: boolean): string => (on ? ` ${name}` : "");
  // The scene holds only numbers and base 64, so nothing in it can end its element.
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${VIEWER_STYLE}</style>
<main>
<div id="controls">
<label>Field <select id="quantity">${options.join("")}</select></label>
<label${flag("hidden", !solid)}>View <select id="view"><option>whole<option>cut across x<option>cut across y<option>cut across z</select></label>
<label><input type="checkbox" id="cell-lines"${flag("checked", solid && !patchLines && topology.cellCount <= LEGIBLE.cells)}> cells</label>
<label${flag("hidden", patches === 1)}><input type="checkbox" id="patch-lines"${flag("checked", patchLines)}> patches</label>
<output id="range"></output>
</div>
<div id="stage"><canvas id="picture" tabindex="0" role="img" aria-label="The chosen field" aria-busy="true"></canvas><div id="bar"></div></div>
<footer><span>${solid ? "Drag to turn, Shift-drag to move" : "Drag to move"}, scroll to zoom, double-click to reset.</span><output id="value"></output></footer>
</main>
<aside>
<h1>${title}</h1>
${summarySections(summary)}
</aside>
<script type="application/json" id="scene">${JSON.stringify(sceneOf(solution))}</script>
<script>${VIEWER_SCRIPT}</script>
</html>
`;
}
