// Line plots as SVG: panels in a grid over one legend. Lines differ in marker and dash too, so they read in grey.
import { type Axis, canShow, scaleFor } from "./axis.js";

export type Point = readonly [x: number, y: number];

export interface Line {
  /** Lines of one label share an entry of the legend. */
  readonly label: string;
  /** Chooses the colour, marker and dash. */
  readonly style: number;
  /** Thin, dotted and with small solid markers: a companion to the line of the same style. */
  readonly faint?: boolean;
  /** Those that the axes cannot show, such as NaN or zero on a log axis, are left out. */
  readonly points: readonly Point[];
}

/** A triangle that shows the slope of `y = x^power` on log axes. It stands under a point, and runs to its right. */
export interface Slope {
  readonly power: number;
  readonly below: Point;
}

export interface Panel {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly lines: readonly Line[];
  readonly slopes?: readonly Slope[];
  /** Draws a rule across the panel at this y, such as 1 for a ratio. */
  readonly level?: number;
}

const FRAME = { width: 330, height: 250, left: 76, right: 18, top: 34, bottom: 50 };
const PANEL_WIDTH = FRAME.left + FRAME.width + FRAME.right;
const PANEL_HEIGHT = FRAME.top + FRAME.height + FRAME.bottom;
const LEGEND = { row: 22, sample: 44, gap: 26, letter: 7.6, longest: 44 };
/** More markers than this on a line would hide it. */
const MOST_MARKERS = 24;
const SLOPE = { run: 1.5, drop: 2.5 };

// From Okabe and Ito's palette. The three lists have coprime lengths, so combinations do not soon repeat.
const COLOURS = ["#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#b07800", "#56b4e9"];
const DASHES = ["none", "8 4", "none", "10 3 2 3", "4 3"];
const MARKERS = [
  "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
  "m-3.8-3.8h7.6v7.6h-7.6z",
  "m0-5l4.6 8h-9.2z",
  "m0-5l5 5l-5 5l-5-5z",
  "m0 5l4.6-8h-9.2z",
  "m-4-4l8 8m0-8l-8 8",
];

/** XML cannot hold most control characters, even escaped. */
function escaped(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function shortened(text: string): string {
  const letters = [...text];
  return letters.length > LEGEND.longest ? `\u2026${letters.slice(1 - LEGEND.longest).join("")}` : text;
}

const pixels = (...values: number[]): string => values.map((value) => Number(value.toFixed(1))).join(" ");

function text(x: number, y: number, markup: string, anchor: string = "middle", more: string = ""): string {
  return `<text x="${pixels(x)}" y="${pixels(y)}" text-anchor="${anchor}"${more}>${markup}</text>`;
}

function path(points: readonly Point[], attributes: string): string {
  return `<path d="M${points.map((point) => pixels(...point)).join("L")}" fill="none" ${attributes}/>`;
}

function drawLine({ style, faint }: Line, points: readonly Point[], marked: readonly Point[]): string[] {
  const colour = COLOURS[style % COLOURS.length];
  const dash = faint ? "1.5 3" : DASHES[style % DASHES.length];
  const look = `fill="${faint ? colour : "none"}" stroke="${colour}" stroke-width="1.3"`;
  return [
    path(points, `stroke="${colour}" stroke-width="${faint ? 1.2 : 1.6}" stroke-dasharray="${dash}"`),
    ...marked.map((point) => {
      const place = `translate(${pixels(...point)})${faint ? " scale(0.5)" : ""}`;
      return `<path transform="${place}" d="M0 0${MARKERS[style % MARKERS.length]}" ${look}/>`;
    }),
  ];
}

/** At least a marker's width apart, once there are many. */
function thinned(points: readonly Point[]): readonly Point[] {
  let last = -Infinity;
  const apart = ([x]: Point): boolean => Math.abs(x - last) >= 14 && Number.isFinite((last = x));
  return points.length > MOST_MARKERS ? points.filter(apart) : points;
}

function triangleOf({ power, below: [x, y] }: Slope): Point[] {
  const [foot, right] = [y / SLOPE.drop, x * SLOPE.run];
  return [
    [x, foot],
    [right, foot],
    [right, foot * SLOPE.run ** power],
  ];
}

function drawPanel({ title, x, y, lines, slopes = [], level }: Panel): string[] {
  const { width, height } = FRAME;
  const shown = (point: Point): boolean => canShow(x, point[0]) && canShow(y, point[1]);
  const usable = slopes.filter((slope) => triangleOf(slope).every(shown));
  const all = [...lines.flatMap(({ points }) => points), ...usable.flatMap(triangleOf)].filter(shown);
  const across = scaleFor(
    x,
    all.map((point) => point[0]),
  );
  const up = scaleFor(y, [...all.map((point) => point[1]), ...(level === undefined ? [] : [level])]);
  const toX = (value: number): number => width * across.fraction(value);
  const toY = (value: number): number => height * (1 - up.fraction(value));
  const place = (point: Point): Point => [toX(point[0]), toY(point[1])];
  const rule = (d: string, colour: string): string => `<path d="${d}" stroke="${colour}"/>`;
  return [
    ...across.ticks.flatMap(({ value, markup }) => [
      rule(`M${pixels(toX(value))} 0v${height}`, "#e4e4e4"),
      text(toX(value), height + 19, markup),
    ]),
    ...up.ticks.flatMap(({ value, markup }) => [
      rule(`M0 ${pixels(toY(value))}h${width}`, "#e4e4e4"),
      text(-7, toY(value) + 4, markup, "end"),
    ]),
    ...(level === undefined ? [] : [rule(`M0 ${pixels(toY(level))}h${width}`, "#555")]),
    `<rect width="${width}" height="${height}" fill="none" stroke="#555"/>`,
    text(width / 2, -11, escaped(shortened(title)), "middle", ' font-weight="bold"'),
    text(width / 2, height + 39, escaped(x.label)),
    text(-height / 2, 17 - FRAME.left, escaped(y.label), "middle", ' transform="rotate(-90)"'),
    ...usable.flatMap((slope) => {
      const [foot, corner, top] = triangleOf(slope).map(place);
      const label = text(corner[0] + 5, (corner[1] + top[1]) / 2 + 6, String(slope.power), "start");
      return [path([foot, corner, top, foot], 'stroke="#555"'), label];
    }),
    ...lines.flatMap((line) => {
      const points = line.points.filter(shown).sort((a, b) => a[0] - b[0]);
      return points.length > 0 ? drawLine(line, points.map(place), thinned(points.map(place))) : [];
    }),
  ];
}

function drawLegend(panels: readonly Panel[], width: number): { parts: string[]; height: number } {
  const drawn = panels.flatMap(({ x, y, lines }) =>
    lines.filter(({ points }) => points.some((point) => canShow(x, point[0]) && canShow(y, point[1]))),
  );
  const lines = [...new Map(drawn.map((line) => [line.label, line])).values()];
  const letters = lines.reduce((most, { label }) => Math.max(most, [...shortened(label)].length), 0);
  const entry = LEGEND.sample + 8 + letters * LEGEND.letter + LEGEND.gap;
  const rows = Math.ceil(lines.length / Math.max(1, Math.floor(width / entry)));
  const columns = Math.ceil(lines.length / rows);
  const parts = lines.flatMap((line, index) => {
    const x = (width - columns * entry + LEGEND.gap) / 2 + (index % columns) * entry;
    const y = (Math.floor(index / columns) + 0.7) * LEGEND.row;
    const at = (share: number): Point => [x + share * LEGEND.sample, y];
    const label = text(x + LEGEND.sample + 8, y + 4.5, escaped(shortened(line.label)), "start");
    return [...drawLine(line, [at(0), at(1)], [at(0.5)]), label];
  });
  return { parts, height: (rows + 0.6) * LEGEND.row };
}

/** A whole SVG document. `title` is for screen readers, and `most` limits the panels in a row. */
export function plot(title: string, panels: readonly Panel[], most: number = panels.length === 3 ? 3 : 2): string {
  const columns = Math.max(1, Math.min(most, panels.length));
  const [width, top] = [columns * PANEL_WIDTH, Math.ceil(panels.length / columns) * PANEL_HEIGHT];
  const legend = drawLegend(panels, width);
  const height = Math.ceil(top + legend.height);
  const group = (x: number, y: number, parts: string[]): string =>
    `<g transform="translate(${x} ${y})">\n${parts.join("\n")}\n</g>`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13">`,
    `<title>${escaped(title)}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    ...panels.map((panel, index) => {
      const [column, row] = [index % columns, Math.floor(index / columns)];
      return group(column * PANEL_WIDTH + FRAME.left, row * PANEL_HEIGHT + FRAME.top, drawPanel(panel));
    }),
    group(0, top, legend.parts),
    "</svg>\n",
  ].join("\n");
}
