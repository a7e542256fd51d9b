// Needs Chromium, on the PATH or named by CHROMIUM. With SCREENSHOTS set to a folder, it keeps a picture of each page.
import { existsSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { render, type Solution, solve } from "../../src/index.js";
import { colourScale } from "../../src/output/picture/colour-scale.js";
import {
  HOSTILE_AS_SHOWN,
  hostileSolution,
  inRepository,
  PROJECTION,
  runNode,
  scratchFolder,
} from "../output/support.js";

let browser: Browser;

beforeAll(async () => {
  const onPath = process.env.PATH!.split(delimiter).map((folder) => join(folder, "chromium"));
  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? onPath.find(existsSync),
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
});

afterAll(() => browser.close());

/** Opens a file, and fails the test if the page reports an error or asks for anything but files beside it. */
async function open(path: string, files = 1): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1200, height: 700 }, offline: true });
  page.setDefaultTimeout(120_000);
  const [faults, requests]: string[][] = [[], []];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => requests.push(new URL(request.url()).protocol));
  onTestFinished(async ({ task }) => {
    const { SCREENSHOTS } = process.env;
    if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `${task.name.replace(/\W+/g, "-")}.png`) });
    await page.close();
    expect([faults, requests]).toEqual([[], new Array(files).fill("file:")]);
  });
  await page.goto(pathToFileURL(path).href);
  return page;
}

const settled = (page: Page): Promise<unknown> => page.waitForSelector("#picture[aria-busy=false]");

async function openPage(solution: Solution): Promise<Page> {
  const path = join(scratchFolder(), "u.html");
  writeFileSync(path, await render(solution, "html"));
  const page = await open(path);
  await settled(page);
  return page;
}

/** Red, green and blue in the middle of the canvas. */
function middleColour(page: Page): Promise<number[]> {
  return page.locator("canvas").evaluate((canvas: HTMLCanvasElement) => {
    return [...canvas.getContext("2d")!.getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data].slice(0, 3);
  });
}

/** The value that the page shows with the pointer in the middle of the picture. */
async function middleValue(page: Page): Promise<number> {
  await settled(page);
  await page.mouse.move(0, 0);
  await page.hover("#picture");
  return Number((await page.textContent("#value"))!.split("≈")[1]);
}

test("a 2D page shows each field and component, the summary and the history", async () => {
  const exact = "x^2 + 3*x*y + 0.1";
  const solution = await solve({ form: "cghdg", mesh: "tri:9x9", patches: [3, 3], solver: "pcg", exact });
  const page = await openPage(solution);
  expect(await page.locator("#quantity option").allTextContents()).toEqual(["u", "|q|", "q[0]", "q[1]"]);
  const { levels, colours } = colourScale(0.1, 4.1);
  const colour = colours[levels.filter((level) => level < 1.1).length];
  expect(await middleColour(page)).toEqual([colour >> 16, (colour >> 8) & 255, colour & 255]);
  for (const [label, value, range] of [
    ["q[0]", 2.5, "0 to 5"],
    ["q[1]", 1.5, "0 to 3"],
    ["|q|", Math.hypot(2.5, 1.5), "0 to 5.83"],
    ["u", 1.1, "0.1 to 4.1"],
  ] as const) {
    await page.selectOption("#quantity", label);
    expect(await middleValue(page)).toBeCloseTo(value, 1);
    expect(await page.textContent("#range")).toBe(range);
  }
  expect(await page.textContent("aside")).toContain("162 tri cells in 9 patches");
  const points = (await page.getAttribute("#history polyline", "points"))!.split(" ");
  expect(points).toHaveLength(solution.summary.solver.iterations + 1);
});

test.each(["tet:2x2x2", "hex:2x2x2"])("the surface of %s turns, and hides what is behind it", async (mesh) => {
  const page = await openPage(await solve({ form: PROJECTION, mesh, order: 1, set: { f: "x + 2*y + 4*z" } }));
  const drag = async (dy: number): Promise<void> => {
    await page.mouse.move(300, 350);
    await page.mouse.down();
    await page.mouse.move(300, 350 + dy);
    await page.mouse.up();
  };
  const atFirst = await middleValue(page);
  await drag(250);
  expect(await middleValue(page)).toBeCloseTo(5.5, 1); // from above
  await page.selectOption("#view", "cut across z");
  expect(await middleValue(page)).toBeCloseTo(3.5, 1);
  await page.selectOption("#view", "whole");
  await drag(-250);
  await drag(-250);
  expect(await middleValue(page)).toBeCloseTo(1.5, 1); // from below
  await page.dblclick("#picture");
  expect(await middleValue(page)).toBe(atFirst);
});

test("a solid that is zero all over its boundary opens cut", async () => {
  const solution = await solve({ form: "cghdg", mesh: "hex:4x4x4", patches: [2, 2, 2], set: { f: 1 } });
  const page = await openPage(solution);
  expect(await page.inputValue("#view")).toBe("cut across x");
  expect(await middleValue(page)).toBeCloseTo(solution.field().at([0.5, 0.5, 0.5]) as number, 3);
});

test("a mesh finer than the page still shows its values", async () => {
  const page = await openPage(await solve({ form: PROJECTION, mesh: "tri:330x330", order: 0, set: { f: "x + 2*y" } }));
  expect(await middleValue(page)).toBeCloseTo(1.5, 1);
});

test("hostile names stay text in the page and the picture", async () => {
  const solution = await hostileSolution();
  const page = await openPage(solution);
  expect(await page.evaluate("[window.hacked, document.images.length, document.scripts.length]")).toEqual([
    undefined,
    0,
    2,
  ]);
  expect(await page.title()).toBe(`cg on ${HOSTILE_AS_SHOWN.replaceAll("/", "")}`);
  expect(await page.locator("td").allTextContents()).toContain(`${HOSTILE_AS_SHOWN}0`);
  const parse = (svg: string): unknown =>
    new DOMParser().parseFromString(svg, "image/svg+xml").querySelector("parsererror, tspan")!.textContent;
  expect(await page.evaluate(parse, await render(solution, "svg"))).toBe("θ");
});

test("the browser example solves again as a slider moves", async () => {
  expect(runNode(scratchFolder(), inRepository("examples/browser/build.js"))).toMatchObject({ status: 0, stderr: "" });
  const page = await open(inRepository("examples/browser/dist/index.html"), 2);
  expect(await page.evaluate("[crossOriginIsolated, typeof SharedArrayBuffer]")).toEqual([false, "undefined"]);
  const slide = async (name: string, value: string): Promise<number> => {
    const before = await page.textContent("output");
    await page.fill(`[name=${name}]`, value);
    await page.waitForFunction((text) => document.querySelector("output")!.value !== text, before);
    return Number(/Mean temperature (\S+)\. .*\(wasm\)/.exec((await page.textContent("output"))!)![1]);
  };
  await page.waitForFunction(() => !document.querySelector("output")!.value.startsWith("Loading"));
  expect(await page.textContent("output")).toContain("Mean temperature");
  const heated = await middleColour(page);
  // Without the heater the temperature falls linearly from the left edge to the right.
  expect(await slide("power", "0")).toBe(0.15);
  expect(await middleColour(page)).not.toEqual(heated);
  // The heater adds its power times the mean of x (2 - x) / 4 over its Gaussian, by reciprocity.
  expect(await slide("power", "1")).toBeCloseTo(0.15 + (1.2 * 0.8 - 0.15 ** 2 / 2) / 4, 3);
});
