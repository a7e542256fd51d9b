import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, describe, expect, it } from "vitest";

// Inside the package, so that the bundle finds its dependencies.
mkdirSync("node_modules/.cache", { recursive: true });
const folder = resolve(mkdtempSync("node_modules/.cache/fcc-study-"));
const read = (name) => readFileSync(join(folder, name), "utf8");
const fcc = (line) => spawnSync(process.execPath, ["fcc.mjs", ...line.split(" ")], { cwd: folder, encoding: "utf8" });

beforeAll(() => {
  const target = { platform: "node", format: "esm", packages: "external", outExtension: { ".js": ".mjs" } };
  buildSync({ entryPoints: { fcc: "src/cli/main.ts" }, bundle: true, splitting: true, outdir: folder, ...target });
});
afterAll(() => rmSync(folder, { recursive: true }));

describe("fcc converge", () => {
  const STUDY = "--exact x^3+y^4 --set sigma=1 --threads 1";

  it("prints the forms side by side, and writes a table and a plot", () => {
    const { status, stdout } = fcc(
      `converge cg cg --mesh tri:4x4 --order 1 --refine 2 ${STUDY} --out a.csv --out a.svg`,
    );
    expect(status).toBe(0);
    expect(stdout).toMatch(/p +cells +cg \(1\): u +cg \(2\): u\n/);
    const [header, ...rows] = read("a.csv").trim().split("\n");
    expect(rows).toHaveLength(6);
    expect(Number(rows[5].split(",")[header.split(",").indexOf("u_rate")])).toBeCloseTo(2, 1);
    expect(read("a.svg")).toContain(">cg (2), p = 1</text>");
  });

  it("keeps the runs before a failure, and an earlier file", () => {
    writeFileSync(join(folder, "old.csv"), "earlier");
    const failing = `converge cg --mesh tri:1x1 --order 1 --refine 6 --solver pcg --max-iterations 1 ${STUDY}`;
    const { status, stdout, stderr } = fcc(`${failing} --json --out old.csv --out new.csv`);
    expect(status).toBe(3);
    expect(stderr).toMatch(/did not converge/);
    const { runs } = JSON.parse(stdout);
    expect(runs.length).toBeGreaterThan(1);
    expect(read("new.csv").trim().split("\n")).toHaveLength(runs.length + 1);
    expect(read("old.csv")).toBe("earlier");
  });

  it.each([
    ["--order 1..2", /--exact/],
    ["--exact x", /--refine/],
    ["--exact x --order 1 --out b.png", /\.csv or \.svg/],
  ])("refuses %s", (flags, message) => {
    const { status, stdout, stderr } = fcc(`converge cg --mesh tri:2x2 --out b.csv ${flags}`);
    expect([status, stdout, existsSync(join(folder, "b.csv"))]).toEqual([2, "", false]);
    expect(stderr).toMatch(message);
  });
});

describe("fcc cost", () => {
  it("shows the formulas and their values", () => {
    const { stdout } = fcc("cost --cell quad --patches 4 --size 8 --order 3");
    expect(stdout).toMatch(/condensed unknowns +2 n \(n-1\) \(p\+1\) +2 P Ne \(P \+ Ne - 2\) \(p\+1\)\n/);
    expect(stdout).toMatch(/condensed unknowns +2560 +7936\n/);
  });

  it("tabulates and plots a range", () => {
    const { stdout } = fcc("cost --cell quad,hex --patches 1 --size 1..32 --order 1 --out c.svg");
    expect(stdout).toMatch(new RegExp(`\nhex +1 +32 +1 .* ${36 * 32 ** 4} +${36 * 32 ** 4 * 16}\n`));
    expect(read("c.svg")).toContain(">hex, p = 1, P = 1</text>");
  });
});
