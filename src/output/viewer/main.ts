// The script of the HTML page. scripts/build-viewer.ts bundles it into the string that each page carries.
import {
  type ColourScale,
  colourScale,
  cssColour,
  describeRange,
  formatNumber,
  shareOf,
} from "../picture/colour-scale.js";
import { type Camera, Painter, screenAxes } from "./painter.js";
import { fromBase64, FULL_SCALE, type Scene } from "./scene.js";

const RADIANS_PER_PIXEL = 0.008;
const PIXELS_PER_KEY = 20;
/** While the picture moves it is drawn coarsely; this long after, finely. */
const SETTLE_MILLISECONDS = 150;
const MOST_PIXELS = 4e6;
/** A field that uses less than this share of its range on the boundary is first shown cut open. */
const DULL = 0.2;

const byId = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;
const scene = JSON.parse(byId("scene").textContent) as Scene;
const canvas = byId<HTMLCanvasElement>("picture");
const [quantity, view] = ["quantity", "view"].map(byId<HTMLSelectElement>);
const [cellLines, patchLines] = ["cell-lines", "patch-lines"].map(byId<HTMLInputElement>);
const painter = new Painter(scene);
const quantities = scene.quantities.map(({ low, high, values }) => ({
  scale: colourScale(low, high),
  values: new Uint16Array(fromBase64(values)),
}));

const home = (): Camera => ({
  ...(scene.dim === 2 ? { azimuth: -Math.PI / 2, elevation: Math.PI / 2 } : { azimuth: 0.62, elevation: 0.5 }),
  zoom: 1,
  shift: [0, 0],
});
let camera = home();
let [frame, timer] = [0, 0];

function drawAxes(context: CanvasRenderingContext2D, density: number): void {
  const [right, down] = screenAxes(camera);
  context.setTransform(density, 0, 0, density, 48 * density, canvas.height - 48 * density);
  context.fillStyle = context.strokeStyle = "#555";
  [context.font, context.textAlign, context.textBaseline] = ["12px sans-serif", "center", "middle"];
  for (let axis = 0; axis < 3; axis++) {
    context.stroke(new Path2D(`M0 0L${28 * right[axis]} ${28 * down[axis]}`));
    context.fillText("xyz"[axis], 37 * right[axis], 37 * down[axis]);
  }
}

function draw(fine: boolean): void {
  const { clientWidth, clientHeight } = canvas;
  const density = Math.min(fine ? 2 : 1, Math.sqrt(MOST_PIXELS / (clientWidth * clientHeight)));
  [canvas.width, canvas.height] = [clientWidth, clientHeight].map((side) => Math.max(1, Math.round(density * side)));
  const image = new ImageData(canvas.width, canvas.height);
  const lines = { cellLines: cellLines.checked, patchLines: patchLines.checked };
  painter.paint(camera, { ...quantities[quantity.selectedIndex], view: view.selectedIndex, ...lines }, image);
  const context = canvas.getContext("2d")!;
  context.putImageData(image, 0, 0);
  if (scene.dim === 3) drawAxes(context, density);
  canvas.ariaBusy = String(!fine);
}

function drawSoon(): void {
  canvas.ariaBusy = "true";
  cancelAnimationFrame(frame);
  clearTimeout(timer);
  frame = requestAnimationFrame(() => {
    draw(false);
    timer = window.setTimeout(() => draw(true), SETTLE_MILLISECONDS);
  });
}

function showScale(scale: ColourScale): void {
  const { low, high, levels, colours, ticks } = scale;
  const edges = [0, ...levels.map((level) => 100 * shareOf(level, low, high)), 100];
  const bands = colours.map((colour, band) => `${cssColour(colour)} ${edges[band]}% ${edges[band + 1]}%`);
  byId("bar").style.background = `linear-gradient(to top, ${bands.join()})`;
  byId("bar").replaceChildren(
    ...ticks.map(({ at, text }) => {
      const label = document.createElement("span");
      [label.textContent, label.style.bottom] = [text, `${100 * at}%`];
      return label;
    }),
  );
  byId("range").textContent = describeRange(scale, scene.dim === 3 ? "on the boundary and the cuts" : "everywhere");
}

function isDullOutside(values: Uint16Array): boolean {
  let [low, high] = [FULL_SCALE, 0];
  painter.corners.forEach((vertex, at) => {
    if (painter.views[Math.floor(at / 3)] & 1)
      [low, high] = [Math.min(low, values[vertex]), Math.max(high, values[vertex])];
  });
  return high - low < DULL * FULL_SCALE;
}

function move(dx: number, dy: number, slide: boolean): void {
  if (slide || scene.dim === 2) {
    camera.shift = [camera.shift[0] + dx / canvas.clientHeight, camera.shift[1] + dy / canvas.clientHeight];
  } else {
    camera.azimuth -= RADIANS_PER_PIXEL * dx;
    camera.elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, camera.elevation + RADIANS_PER_PIXEL * dy));
  }
  drawSoon();
}

/** Keeps still the point that lies at `fixed`, measured as `Camera.shift` is. */
function zoom(factor: number, fixed: readonly number[]): void {
  const change = Math.min(Math.max(camera.zoom * factor, 0.2), 200) / camera.zoom;
  camera.zoom *= change;
  for (const k of [0, 1]) camera.shift[k] = fixed[k] + change * (camera.shift[k] - fixed[k]);
  drawSoon();
}

function showValue({ offsetX, offsetY }: PointerEvent): void {
  const { width, triangle, value } = painter.raster;
  const density = width / canvas.clientWidth;
  const pixel = Math.floor(density * offsetY) * width + Math.floor(density * offsetX);
  const { low, high } = quantities[quantity.selectedIndex].scale;
  const share = value[pixel] / FULL_SCALE;
  const text = (): string => `${quantity.value} ≈ ${formatNumber((1 - share) * low + share * high, 4)}`;
  byId("value").textContent = triangle[pixel] >= 0 ? text() : "";
}

let dragged: PointerEvent | undefined;
canvas.onpointerdown = (event) => canvas.setPointerCapture((dragged = event).pointerId);
canvas.onlostpointercapture = () => (dragged = undefined);
canvas.onpointermove = (event) => {
  if (!dragged) return showValue(event);
  if (event.pointerId !== dragged.pointerId) return;
  move(event.clientX - dragged.clientX, event.clientY - dragged.clientY, event.shiftKey);
  dragged = event;
};
canvas.onwheel = (event) => {
  event.preventDefault();
  const { clientWidth: width, clientHeight: height } = canvas;
  const fixed = [(event.offsetX - width / 2) / height, (event.offsetY - height / 2) / height];
  zoom(Math.exp(-(event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 0.002 : 0.06) * event.deltaY), fixed);
};
canvas.onkeydown = (event) => {
  const along = (back: string, forth: string): number => +(event.key === forth) - +(event.key === back);
  const [dx, dy, closer] = [along("ArrowLeft", "ArrowRight"), along("ArrowUp", "ArrowDown"), along("-", "+")];
  if (event.ctrlKey || event.metaKey || !(dx || dy || closer)) return;
  event.preventDefault();
  if (closer) zoom(1.25 ** closer, [0, 0]);
  else move(PIXELS_PER_KEY * dx, PIXELS_PER_KEY * dy, event.shiftKey);
};
canvas.ondblclick = () => {
  camera = home();
  drawSoon();
};
byId("controls").onchange = () => {
  showScale(quantities[quantity.selectedIndex].scale);
  byId("value").textContent = "";
  drawSoon();
};

const first = quantities[quantity.selectedIndex];
if (scene.dim === 3 && first.scale.levels.length > 0 && isDullOutside(first.values)) view.selectedIndex = 1;
showScale(first.scale);
new ResizeObserver(drawSoon).observe(canvas);
