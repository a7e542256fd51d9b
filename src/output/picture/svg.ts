// A 2D field as filled contours, with the boundary, the patch outlines and a colour bar.
import { sum } from "../../base/collections.js";
import type { Solution } from "../../runtime/results/solution.js";
import { describeCells } from "./caption.js";
import { type ColourScale, colourScale, cssColour, describeRange, rangeOf, shareOf } from "./colour-scale.js";
import { closeRim, fillGaps, levelLines } from "./contours.js";
import { escapeMarkup } from "../markup.js";
import { outlines } from "./outlines.js";
import { PATH_UNITS, pathData, type Polyline } from "./polylines.js";
import { chooseQuantity, requirePlane, valuesOf } from "./quantity.js";
import { Raster } from "./raster.js";
import { boundsOf, type Surface, surfaceOf } from "./surface.js";

/** Lengths in pixels. A mesh thinner than `leastSide` is stretched. */
const PLOT = { width: 760, height: 600, leastSide: 24, margin: 20, top: 60 };
const BAR = { gap: 24, width: 16, leastHeight: 180, characterWidth: 7.5 };
const TOLERANCE = 0.12;
/** Pixels of the raster outside the mesh's box, which keep its rim out of sight. */
const RIM = 3;
const TRIANGLES = 250_000;
/** Characters of path data for the contours, and for each kind of outline. Together they stay under a megabyte. */
const BUDGET = { contours: 600_000, outline: 150_000 };
/** More of these would cover the field with their outlines. */
const MOST_OUTLINED = { cells: 2000, patches: 2500 };

/** Where the mesh lies in the picture. */
interface Frame {
  readonly width: number;
  readonly height: number;
  readonly stretched: boolean;
  /** Takes x or y of the mesh, by the parity of `index`, to pixels from the plot's top left corner. */
  readonly toPixels: (coordinate: number, index: number) => number;
}

function frameAround(positions: Float64Array): Frame {
  const { lower, sizes } = boundsOf(positions, 2);
  const scale = Math.min(PLOT.width / sizes[0], PLOT.height / sizes[1]);
  const [width, height] = sizes.map((size) => Math.max(PLOT.leastSide, scale * size));
  return {
    width,
    height,
    stretched: scale * Math.min(...sizes) < PLOT.leastSide,
    toPixels: (coordinate, index) =>
      index % 2 === 0
        ? (width * (coordinate - lower[0])) / sizes[0]
        : height * (1 - (coordinate - lower[1]) / sizes[1]),
  };
}

/** The field on a grid whose points are `spacing` pixels apart. */
function rasterise({ corners, positions }: Surface, values: Float64Array, frame: Frame, spacing: number): Raster {
  const raster = new Raster(Math.ceil(frame.width / spacing) + 2 * RIM, Math.ceil(frame.height / spacing) + 2 * RIM);
  const screen = new Float32Array(3 * values.length);
  for (let vertex = 0; vertex < values.length; vertex++) {
    for (let k = 0; k < 2; k++) screen[3 * vertex + k] = frame.toPixels(positions[2 * vertex + k], k) / spacing + RIM;
  }
  for (let triangle = 0; 3 * triangle < corners.length; triangle++) raster.draw(triangle, corners, screen, values);
  // A part of the mesh that is thinner than the grid may cover none of its points.
  for (let vertex = 0; vertex < values.length; vertex++) {
    const pixel = Math.floor(screen[3 * vertex + 1]) * raster.width + Math.floor(screen[3 * vertex]);
    if (raster.triangle[pixel] < 0) [raster.triangle[pixel], raster.value[pixel]] = [0, values[vertex]];
  }
  fillGaps(raster);
  closeRim(raster);
  return raster;
}

/** For each level, the region at or above it. A field too rough for the budget is drawn from a coarser grid. */
function contourPaths(
  surface: Surface,
  values: Float64Array,
  { low, high, levels }: ColourScale,
  frame: Frame,
): string[] {
  const shares = values.map((value) => shareOf(value, low, high));
  for (let spacing = 1; ; spacing *= 2) {
    const raster = rasterise(surface, shares, frame, spacing);
    const paths: string[] = [];
    const withinBudget = levels.every((level) => {
      const lines = levelLines(raster, shareOf(level, low, high)).map((line) => line.map((x) => (x - RIM) * spacing));
      paths.push(pathData(lines, TOLERANCE * spacing));
      return sum(paths.map(({ length }) => length)) <= BUDGET.contours;
    });
    if (withinBudget) return paths;
  }
}

function outlinePath(lines: readonly Polyline[], frame: Frame): string {
  const inPixels = lines.map((line) => line.map(frame.toPixels));
  for (let tolerance = TOLERANCE; tolerance < PLOT.width; tolerance *= 2) {
    const path = pathData(inPixels, tolerance);
    if (path.length <= BUDGET.outline) return path;
  }
  return "";
}

function patchPath({ topology, patches }: Solution, frame: Frame): string {
  if (!patches || patches.count > MOST_OUTLINED.patches) return "";
  const { partOf } = patches;
  const borders = outlines(topology, (cell, other) => other >= 0 && partOf[cell] !== partOf[other]);
  return outlinePath(borders, frame);
}

function cellPath({ topology }: Solution, frame: Frame): string {
  if (topology.cellCount > MOST_OUTLINED.cells) return "";
  const edges = outlines(topology, (_, other) => other >= 0);
  return outlinePath(edges, frame);
}

const px = (length: number): string => String(Math.round(10 * length) / 10);

function colourBar({ low, high, levels, colours, ticks }: ColourScale, height: number): string[] {
  const starts = [0, ...levels.map((level) => shareOf(level, low, high))];
  return [
    // Each band reaches the top, so that no background shows between two.
    ...colours.map(
      (colour, band) =>
        `<rect width="${BAR.width}" height="${px(height * (1 - starts[band]))}" fill="${cssColour(colour)}"/>`,
    ),
    `<rect width="${BAR.width}" height="${px(height)}" fill="none" stroke="#222"/>`,
    ...ticks.map(({ at, text }) => {
      const y = height * (1 - at);
      return `<path d="M${BAR.width} ${px(y)}h4" stroke="#222"/><text x="${BAR.width + 8}" y="${px(y + 4)}">${text}</text>`;
    }),
  ];
}

/** `field` is a field's name or a component such as `q[0]`. The default is the form's first field. */
export function svgPicture(solution: Solution, field?: string): string {
  const { topology, summary } = solution;
  requirePlane(topology.dim);
  const quantity = chooseQuantity(solution.fields, field);
  const surface = surfaceOf(solution, TRIANGLES);
  const values = valuesOf(quantity, surface.sample(quantity.field));
  const scale = colourScale(...rangeOf(values));
  const frame = frameAround(surface.positions);
  const boundary = outlinePath(
    outlines(topology, (_, other) => other < 0),
    frame,
  );
  const [edges, borders] = [cellPath(solution, frame), patchPath(solution, frame)];

  const caption = [
    `${summary.form}, order ${summary.order}, ${describeCells(summary.mesh)}`,
    ...(summary.mesh.patches > 1 && !borders ? ["too many to outline"] : []),
    ...(frame.stretched ? ["not to scale"] : []),
  ].join(", ");
  const [label, range] = [escapeMarkup(quantity.label), describeRange(scale)];
  const barHeight = Math.max(frame.height, BAR.leastHeight);
  const barLeft = PLOT.margin + frame.width + BAR.gap;
  const barWidth = BAR.width + 8 + BAR.characterWidth * Math.max(...scale.ticks.map(({ text }) => text.length));
  const textWidth = Math.min(PLOT.width, BAR.characterWidth * caption.length);
  const width = Math.ceil(Math.max(barLeft + barWidth, textWidth) + PLOT.margin);
  const height = Math.ceil(PLOT.top + barHeight + PLOT.margin);
  // Pictures that are pasted into one page must not share an id, unless they share the boundary too.
  const id = `mesh${[...boundary].reduce((hash, c) => (31 * hash + c.charCodeAt(0)) >>> 0, 0).toString(36)}`;
  const lineWidth = (pixels: number): string => `stroke-width="${px(pixels * PATH_UNITS)}"`;
  const borderWidth = summary.mesh.patches > 100 ? 0.5 : 1.6;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#222">`,
    `<title>${label}: ${escapeMarkup(caption)}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    `<text x="${PLOT.margin}" y="28" font-size="15"><tspan font-weight="bold">${label}</tspan>: ${range}</text>`,
    `<text x="${PLOT.margin}" y="46" fill="#666">${escapeMarkup(caption)}</text>`,
    `<g transform="translate(${PLOT.margin} ${px(PLOT.top + (barHeight - frame.height) / 2)}) scale(${1 / PATH_UNITS})" stroke-linejoin="round">`,
    `<clipPath id="${id}"><path clip-rule="evenodd" d="${boundary}"/></clipPath>`,
    `<g class="field" clip-path="url(#${id})" fill-rule="evenodd">`,
    `<rect width="${px(PATH_UNITS * frame.width)}" height="${px(PATH_UNITS * frame.height)}" fill="${cssColour(scale.colours[0])}"/>`,
    ...contourPaths(surface, values, scale, frame).map(
      (path, level) => `<path fill="${cssColour(scale.colours[level + 1])}" d="${path}"/>`,
    ),
    `</g>`,
    ...(edges ? [`<path class="cells" fill="none" stroke="#fff" opacity=".22" ${lineWidth(0.6)} d="${edges}"/>`] : []),
    ...(borders ? [`<path class="patches" fill="none" stroke="#fff" ${lineWidth(borderWidth)} d="${borders}"/>`] : []),
    `<path class="boundary" fill="none" stroke="#222" ${lineWidth(1)} d="${boundary}"/>`,
    `</g>`,
    `<g class="colour-bar" transform="translate(${px(barLeft)} ${PLOT.top})">`,
    ...colourBar(scale, barHeight),
    `</g>`,
    `</svg>\n`,
  ].join("\n");
}
