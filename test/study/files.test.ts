import { describe, expect, it } from "vitest";
import { withBlocks } from "../../scripts/paper/page.js";
import { scaleFor } from "../../src/output/plot/axis.js";
import { plot } from "../../src/output/plot/plot.js";
import { csv } from "../../src/study/csv.js";

const LOG = { label: "axis", scale: "log" };
const panel = (label, points) => ({ title: label, x: LOG, y: LOG, lines: [{ label, style: 0, points }] });

describe("plots", () => {
  it("keeps names as text", () => {
    const svg = plot("a & b", [panel('<script>"\u0001', [[1, 1]])]);
    expect(svg).not.toMatch(/<script|a & b/);
    expect(svg).not.toContain("\u0001");
    expect(svg).toContain("&#60;script&#62;&#34;");
  });

  it("leaves out points that log axes cannot show", () => {
    const good = [1, 10].map((x) => [x, x * x]);
    const bad = [0, -1, NaN, Infinity].map((y) => [3, y]);
    expect(plot("", [panel("u", [...good, ...bad])])).toBe(plot("", [panel("u", good)]));
    expect(plot("", [panel("u", bad)])).not.toMatch(/NaN|Infinity/);
  });

  it.each([
    ["log", [1e-300, 1e300]],
    ["log", [1e-14, 1]],
    ["log", [0.03, 0.25]],
    ["log", [7]],
    ["log2", [1, 100_000]],
    ["log2", [3]],
    ["whole", [1, 20]],
    ["whole", [2]],
  ])("spaces a %s axis over %j with room for each label", (scale, values) => {
    const { fraction, ticks } = scaleFor({ label: "", scale }, values);
    const places = ticks.map(({ value }) => fraction(value));
    expect(places.length).toBeGreaterThan(0);
    for (const place of [...places, ...values.map(fraction)]) expect(Math.abs(place - 0.5)).toBeLessThanOrEqual(0.5);
    for (let i = 1; i < places.length; i++) expect(places[i] - places[i - 1]).toBeGreaterThan(0.08);
  });
});

it("writes CSV that keeps names as text and missing values empty", () => {
  expect(csv([["=1+1", 'a,"b"', -1.5, null, undefined, NaN]])).toBe(`'=1+1,"a,""b""",-1.5,,,\n`);
});

it("replaces only what stands between a page's markers", () => {
  const page = (text) => `before\n<!-- paper:a -->\n\n${text}\n\n<!-- /paper:a -->\nafter`;
  expect(withBlocks(page("old"), { a: "$& new" })).toBe(page("$& new"));
  expect(() => withBlocks(page("old"), { b: "" })).toThrow(/paper:b/);
});
