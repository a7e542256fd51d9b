import { describe, expect, test } from "vitest";
import { boxMesh, InputError, render, type Solution, solve } from "../../../src/index.js";
import { colourScale, cssColour, describeRange } from "../../../src/output/picture/colour-scale.js";
import type { Scene } from "../../../src/output/viewer/scene.js";
import { HOSTILE_AS_SHOWN, hostileSolution, meshFile, PROJECTION } from "../support.js";

/** The lines of the path whose tag matches, each as its points in pixels. */
function linesOf(tag: string): number[][][] {
  return [.../ d="([^"]*)"/.exec(tag)![1].matchAll(/M[^M]+/g)].map(([line]) => {
    const numbers = line.match(/-?\d+/g)!.map(Number);
    let [x, y] = [0, 0];
    return Array.from({ length: numbers.length / 2 }, (_, i) => [
      (x += numbers[2 * i]) / 10,
      (y += numbers[2 * i + 1]) / 10,
    ]);
  });
}

const pathOf = (svg: string, kind: string): number[][][] =>
  linesOf(new RegExp(`<path class="${kind}".*`).exec(svg)![0]);

function encloses(lines: number[][][], [x, y]: number[]): boolean {
  const crossings = lines.flatMap((line) =>
    line.filter(([x0, y0], i) => {
      const [x1, y1] = line[(i + 1) % line.length];
      return y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);
    }),
  );
  return crossings.length % 2 === 1;
}

/** The colour that the field's last shape over a pixel gives it. */
function colourAt(svg: string, pixel: number[]): string {
  const shapes = /<g class="field".*?>\n(.*?)\n<\/g>/s.exec(svg)![1].split("\n");
  return /fill="(#\w+)"/.exec(shapes.findLast((tag) => tag.startsWith("<rect") || encloses(linesOf(tag), pixel))!)![1];
}

const project = (mesh: string, order: number, f: string, box?: number[]): Promise<Solution> =>
  solve({ form: PROJECTION, mesh, order, set: { f }, box });

describe("the colour scale", () => {
  test("has round levels and ticks, and no sliver for an overshoot", () => {
    const { levels, colours, ticks } = colourScale(-1e-6, 1.0001);
    expect(levels.map((level) => Math.round(100 * level))).toEqual(Array.from({ length: 19 }, (_, i) => 5 * i + 5));
    expect(new Set(colours).size).toBe(20);
    expect(ticks.map(({ text }) => text)).toEqual(["0", "0.2", "0.4", "0.6", "0.8", "1"]);
  });

  test("tells apart close values, and calls round-off constant", () => {
    expect(describeRange(colourScale(300.00012, 300.00057))).toBe("300.00012 to 300.00057");
    expect(describeRange(colourScale(-2e-30, 3e-30))).toBe("-2e-30 to 3e-30");
    expect(describeRange(colourScale(2 - 1e-12, 2))).toBe("2 everywhere");
    expect(describeRange(colourScale(0, 0))).toBe("0 everywhere");
  });

  test.each([1e-305, 1e-200, 1e200, 1e308])("has the same bands for values of size %d", (size) => {
    const scale = colourScale(-1.5 * size, 1.5 * size);
    expect(scale.colours).toEqual(colourScale(-1.5, 1.5).colours);
    expect(scale.ticks.map(({ at }) => 6 * at)).toEqual(
      [0, 1, 2, 3, 4, 5, 6].map((i): unknown => expect.closeTo(i, 9)),
    );
    expect(describeRange(scale)).toBe(`-1.5e${Math.log10(size)} to 1.5e${Math.log10(size)}`.replace(/e(?=\d)/g, "e+"));
  });

  test("does not call the smallest doubles constant", () => {
    expect(describeRange(colourScale(0, 3e-315))).toBe("0 to 3e-315");
  });
});

describe("an SVG picture", () => {
  test.each(["tri:3x2", "quad:3x2"])("gives each point of %s the colour of its value", async (mesh) => {
    const svg = await render(await project(mesh, 2, "(x - 0.5)^2 + 1.1*y", [0, 2, 0, 1]), "svg");
    const { levels, colours } = colourScale(0, 3.35);
    const points = Array.from({ length: 300 }, (_, i) => [2 * ((0.7549 * (i + 1)) % 1), (0.5698 * (i + 1)) % 1]);
    let checked = 0;
    for (const [x, y] of points) {
      const value = (x - 0.5) ** 2 + 1.1 * y;
      if (levels.some((level) => Math.abs(level - value) < 0.005)) continue; // within a pixel of a level line
      const band = levels.filter((level) => level < value).length;
      expect(colourAt(svg, [380 * x, 380 * (1 - y)])).toBe(cssColour(colours[band]));
      checked++;
    }
    expect(checked).toBeGreaterThan(250);
  });

  test("outlines the patches, leaves holes open, and shows the field that is asked for", async () => {
    const mesh = meshFile("examples/plate.msh");
    const solution = await solve({ form: "cghdg", mesh, order: 1, patches: "regions", exact: "3*x + 4*y" });
    const svg = await render(solution, "svg");
    const border = pathOf(svg, "patches").flat();
    expect(new Set(border.map(([x]) => x))).toEqual(new Set([0.7 * 380]));
    expect([Math.min(...border.map(([, y]) => y)), Math.max(...border.map(([, y]) => y))]).toEqual([0, 380]);
    expect([0.5, 1.35].map((x) => encloses(pathOf(svg, "boundary"), [380 * x, 190.03]))).toEqual([true, false]);
    expect(svg).toContain(">u</tspan>: 0 to 10<");
    expect(await render(solution, "svg", { field: "q" })).toContain(">|q|</tspan>: 5 everywhere<");
    expect(await render(solution, "svg", { field: "q[1]" })).toContain(">q[1]</tspan>: 4 everywhere<");
    await expect(render(solution, "svg", { field: "lam" })).rejects.toThrow("'lam' lives on facets");
    await expect(render(solution, "html", { field: "q[2]" })).rejects.toThrow("choose from u, |q|, q[0], q[1]");
  });

  test("follows curved edges", async () => {
    const mesh = meshFile("test/fixtures/meshes/disc-tri-g4-2.msh");
    const svg = await render(await solve({ form: PROJECTION, mesh, order: 1, set: { f: "x" } }), "svg");
    const [rim] = pathOf(svg, "boundary");
    expect(rim.length).toBeGreaterThan(60);
    for (const [x, y] of rim) expect(Math.abs(Math.hypot(x - 300, y - 300) - 300)).toBeLessThan(1);
  });

  test("stretches a thin strip, and says so", async () => {
    const svg = await render(await project("quad:4x1", 1, "x", [0, 1000, 0, 0.01]), "svg");
    expect(svg).toContain("not to scale");
    expect(colourAt(svg, [5, 12])).not.toBe(colourAt(svg, [750, 12]));
  });
});

test("pictures of a rough field on a large mesh stay small", async () => {
  const solution = await project("tri:350x350", 0, "sin(40000 * x * y)");
  const [svg, html] = [await render(solution, "svg"), await render(solution, "html")];
  expect(svg.length).toBeGreaterThan(1e5);
  expect(svg.length).toBeLessThan(1e6);
  expect(html.length).toBeLessThan(8e6);
});

/** The range and the stored values of a page's first quantity. */
function firstQuantity(html: string): Scene["quantities"][number] {
  return (JSON.parse(/id="scene">(.*?)<\/script>/.exec(html)![1]) as Scene).quantities[0];
}

test("a page that merges vertices keeps a narrow peak in its range", async () => {
  const box = boxMesh("tri", [330, 330]);
  const mesh = { ...box, points: box.points.map((x) => 0.5 + 4 * (x - 0.5) ** 3) };
  const peak = (x: number, y: number): number => +(Math.hypot(x - 0.5, y - 0.5) < 1e-5);
  const solution = await solve({ form: PROJECTION, mesh, order: 0, set: { f: peak } });
  expect(firstQuantity(await render(solution, "html")).high).toBeCloseTo(1, 10);
});

test("a page stores the largest values as it does others", async () => {
  const solution = await project("tri:2x2", 1, "x + y / 7");
  const [field] = solution.fields;
  const copyCell = (cell: number, out: Float64Array, at: number, step: number): void => {
    field.copyCell(cell, out, at, step);
    for (let k = 0; k < 3; k++) out[at + k * step] *= 2 ** 1015;
  };
  const fields = [Object.create(field, { copyCell: { value: copyCell } }) as unknown];
  const huge = Object.create(solution, { fields: { value: fields } }) as Solution;
  expect(firstQuantity(await render(huge, "html")).values).toBe(firstQuantity(await render(solution, "html")).values);
});

test("hostile names stay text", async () => {
  const solution = await hostileSolution();
  const vtu = Buffer.from(await render(solution, "vtu"));
  const texts = [vtu.toString("utf8", 0, vtu.indexOf("<AppendedData")), await render(solution, "html")];
  const escaped = HOSTILE_AS_SHOWN.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
  for (const text of texts) expect(text).toContain(escaped.replace(/"/g, "&quot;").replace(/'/g, "&#39;"));
  for (const text of [...texts, await render(solution, "svg")]) {
    expect(text).toContain("θ");
    expect(text).not.toMatch(/<img|<script>window|<!--|\]\]>|[^\P{Cc}\n]|[\p{Cs}\uffff\u202e]/u);
  }
});

test("render refuses what it cannot make", async () => {
  const solid = await project("hex:1x1x1", 1, "x");
  await expect(render(solid, "svg")).rejects.toThrow("needs a 2D mesh");
  await expect(render(solid, "png" as "svg")).rejects.toThrow("choose from vtu, svg, html");
  await expect(render(solid, "html", { feild: "u" } as object)).rejects.toThrow("did you mean 'field'");
  await expect(render(solid.summary as unknown as Solution, "vtu")).rejects.toThrow(InputError);
});
