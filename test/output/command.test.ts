import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { matrixMarketMatrix, matrixMarketVector } from "../../src/output/matrix-market.js";
import { inRepository, runCommand, scratchFolder } from "./support.js";

/** No solution exists, so only a refusal before the solve gives status 2. */
const UNSOLVABLE = "solve cg --set f=1 --on neumann=xmin,xmax,ymin,ymax --mesh tri:2x2";

test("one solve writes every format, and nothing else", () => {
  const folder = scratchFolder();
  const outs = ["u.vtu", "./u.vtu", "a&b.pvtu", "u.SVG", "u.html", "A.mtx"].flatMap((name) => ["--out", name]);
  const { status, stdout, stderr } = runCommand(
    folder,
    "solve hdg --mesh tri:2x2 --set f=1 --field q[1] --json",
    ...outs,
  );
  expect([status, stderr, JSON.parse(stdout).form]).toEqual([0, "", "hdg"]);
  expect(readdirSync(folder).sort()).toEqual([
    "A.mtx",
    "A.rhs.mtx",
    "a&b.pvtu",
    "a&b_0.vtu",
    "u.SVG",
    "u.html",
    "u.vtu",
  ]);
  const read = (name: string): string => readFileSync(join(folder, name), "latin1");
  expect(read("a&b.pvtu").match(/<Piece .*/g)).toEqual(['<Piece Source="a&amp;b_0.vtu"/>']);
  expect(read("a&b_0.vtu")).toBe(read("u.vtu"));
  expect(read("u.SVG")).toContain("<title>q[1]: hdg");
  expect(read("u.html")).toContain("<option selected>q[1]</option>");
});

test.each([
  ["--out u.png", "end its name with one of .vtu, .pvtu, .svg, .html, .mtx"],
  ["--out missing/u.vtu", "no such file or folder"],
  [`--out ${"n".repeat(300)}.vtu`, "its name is too long"],
  ["--out taken.mtx", "cannot write 'taken.rhs.mtx': it is a folder"],
  ["--out A.mtx --out A.rhs.mtx", "two outputs would both be written to 'A.rhs.mtx'"],
  ["--out u.svg --field w", "there is no field 'w'"],
  ["--out u.vtu --field u", "--field chooses what a picture shows"],
  ["--out u.svg --mesh hex:1x1x1 --on neumann=zmin,zmax", "needs a 2D mesh"],
])("output %# is refused before solving", (flags, message) => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "taken.rhs.mtx"));
  const { status, stdout, stderr } = runCommand(folder, `${UNSOLVABLE} ${flags}`);
  expect([status, stdout, readdirSync(folder)]).toEqual([2, "", ["taken.rhs.mtx"]]);
  expect(stderr).toContain(message);
});

test.each([
  ["solve", UNSOLVABLE, 3],
  ["write", "solve cg --mesh tri:8x8 --set f=1", 2],
])("a failed %s prints no result and touches no file", (_, line, expected) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "u.vtu"), "earlier");
  // The limit on a file's size lets the first two through, and stops the page.
  const script = `ulimit -f 400; exec "$0" "$1" ${line} --out u.vtu --out u.svg --out u.html`;
  const args = ["-c", script, process.execPath, inRepository("dist/fcc.js")];
  const { status, stdout, stderr } = spawnSync("sh", args, { cwd: folder, encoding: "utf8" });
  expect([status, stdout, readdirSync(folder)]).toEqual([expected, "", ["u.vtu"]]);
  expect(stderr.includes("cannot write 'u.html'")).toBe(expected === 2);
  expect(readFileSync(join(folder, "u.vtu"), "utf8")).toBe("earlier");
});

test("Matrix Market counts from 1, halves a symmetric matrix and keeps every digit", () => {
  const [rowStart, columns] = [Int32Array.of(0, 2, 3), Int32Array.of(0, 1, 0)];
  const matrix = { size: 2, rowStart, columns, values: Float64Array.of(1 / 3, -2e-300, -2e-300) };
  const text = (symmetric: boolean): string => [...matrixMarketMatrix({ ...matrix, symmetric })].join("");
  const banner = "%%MatrixMarket matrix";
  expect(text(true)).toBe(`${banner} coordinate real symmetric\n2 2 2\n1 1 0.3333333333333333\n2 1 -2e-300\n`);
  expect(text(false)).toBe(
    `${banner} coordinate real general\n2 2 3\n1 1 0.3333333333333333\n1 2 -2e-300\n2 1 -2e-300\n`,
  );
  expect([...matrixMarketVector(Float64Array.of(1, 0.5))].join("")).toBe(`${banner} array real general\n2 1\n1\n0.5\n`);
});
