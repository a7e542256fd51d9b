import { execFile, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { FCC, fcc, scratchFolder } from "../support/command.js";

const SMALL = ["solve", "cg", "--mesh", "tri:4x4"];
const PLATE = ["solve", "cg", "--mesh", "examples/plate.msh"];

describe("fcc solve", () => {
  it("prints the documented JSON", () => {
    const { stdout, stderr } = fcc([
      "solve",
      "cghdg",
      "--mesh",
      "quad:4x4",
      "--box=-1,1,0,1",
      "--order",
      "1",
      "--order",
      "3",
      "--patches",
      "2x2",
      "--exact",
      "x^3-y^2",
      "--probe",
      "-0.5,0.25",
      "--json",
    ]);
    const summary = JSON.parse(stdout);
    expect(stderr).toBe("");
    expect(summary).toMatchObject({
      form: "cghdg",
      order: 3,
      backend: "wasm",
      threads: 1,
      ranks: 1,
      mesh: { cells: { quad: 16 }, patches: 4 },
      unknowns: { global: 32 },
    });
    expect(summary.fields.u.probes[0]).toBeCloseTo(-0.1875, 11);
    expect(summary.fields.q.probes[0][1]).toBeCloseTo(-0.5, 10);
    expect(summary.reports.inflow.groups.xmax).toBeCloseTo(3, 10);
    const { read, compile, solution, output, ...phases } = summary.seconds;
    expect(Math.min(read, compile, output)).toBeGreaterThan(0);
    expect(Object.values<number>(phases).reduce((a, b) => a + b)).toBeCloseTo(solution, 9);
  });

  it("shows people what each role got", () => {
    const { stdout } = fcc([...PLATE, "--set", "f=1", "--on", "dirichlet=left,right"]);
    expect(stdout).toMatch(/dirichlet +\d+ facets: left, right/);
    expect(stdout).toMatch(/neumann +\d+ facets: .*hole/);
  });

  it("runs the TypeScript back end without any WebAssembly", () => {
    const run = (backend) =>
      spawnSync(
        process.execPath,
        ["--no-expose-wasm", FCC, ...SMALL, "--exact", "x*y", "--backend", backend, "--json"],
        { encoding: "utf8" },
      );
    expect(JSON.parse(run("ts").stdout).fields.u.error).toBeLessThan(1e-13);
    expect(run("wasm").status).not.toBe(0);
  });

  it.each([
    [[...SMALL, "--set", "kapa=2"], /kapa.*did you mean 'kappa'/],
    [[...SMALL, "--set", "f=0,5"], /decimal/],
    [[...SMALL, "--set", "f"], /--set takes a name and a value/],
    [[...SMALL, "--set", "f=1/0"], /'f' is not finite/],
    [[...SMALL, "--set", "f=sqrt(x-0.5)"], /'f' is not finite.*at \(/],
    [[...SMALL, "--set", "gD=log(x)"], /'gD' is not finite.*at \(0, /],
    [[...SMALL, "--set", "kappa=1+n[0]"], /--set kappa:1:3: the normal/],
    [[...PLATE, "--set", "gN@hole=2"], /nothing reads 'gN' on the group 'hole'/],
    [[...PLATE, "--on", "dirichlet=left", "--on", "neumann=left"], /two roles/],
    [[...PLATE, "--on", "dirichelt=left"], /did you mean 'dirichlet'/],
    [[...SMALL, "--probe", "2,2"], /outside/],
    [[...SMALL, "--box=0,10²,0,1"], /--box takes numbers/],
    [[...SMALL, "--order", "25"], /limit of 24/],
    [[...SMALL, "--order", "two"], /whole number/],
    [[...SMALL, "--solver", "drect"], /did you mean 'direct'/],
    [[...SMALL, "--tol", "0"], /tolerance/],
    [[...SMALL, "--ordr", "2"], /--order/],
    [["solve", "cg", "--mesh", "hex:300x300x300", "--order", "10"], /too large/],
    [["solve", "convection", "--mesh", "tri:2x2", "--solver", "pcg"], /symmetric/],
    [["solve", "cgg", "--mesh", "tri:2x2"], /did you mean 'cg'/],
    [["solve", "cg", "--mesh", "absent.msh"], /absent\.msh.*no such file/],
    [["compile", "cg", "--cell", "tet", "--order", "11"], /limit of 10/],
  ])("refuses %j", (args, message) => {
    const { status, stdout, stderr } = fcc(args);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  });

  it("exits with 3 when it does not converge", () => {
    const { status, stdout, stderr } = fcc([
      "solve",
      "hdg",
      "--mesh",
      "tri:16x16",
      "--set",
      "f=1",
      "--solver",
      "pcg",
      "--max-iterations",
      "1",
    ]);
    expect({ status, stdout }).toEqual({ status: 3, stdout: "" });
    expect(stderr).toContain("did not converge");
  });

  it("ends quietly when its reader has gone", async () => {
    const child = spawn(process.execPath, [FCC, ...SMALL]);
    child.stdout.destroy();
    const [errors, [status]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
    expect({ errors, status }).toEqual({ errors: [], status: 0 });
  });
});

describe("the cache", () => {
  const args = [...SMALL, "--set", "f=1", "--json"];
  const integral = (stdout) => JSON.parse(stdout).fields.u.integral;

  it("is keyed by expressions but not by numbers", () => {
    const env = { FCC_CACHE_DIR: scratchFolder() };
    const first = integral(fcc(args, { env }).stdout);
    const files = readdirSync(env.FCC_CACHE_DIR);
    expect(integral(fcc([...args, "--set", "kappa=4"], { env }).stdout)).toBeCloseTo(first / 4, 14);
    expect(readdirSync(env.FCC_CACHE_DIR)).toEqual(files);
    expect(integral(fcc([...args, "--set", "kappa=4+x"], { env }).stdout)).toBeLessThan(first / 4.1);
    expect(readdirSync(env.FCC_CACHE_DIR)).toHaveLength(files.length + 1);
  });

  it("keeps no number from the solve that filled it", () => {
    const env = { FCC_CACHE_DIR: scratchFolder() };
    const halved = integral(fcc([...args, "--set", "kappa=2"], { env }).stdout);
    expect(integral(fcc(args, { env }).stdout)).toBeCloseTo(2 * halved, 14);
  });

  it("changes no result when it is shared, damaged or unwritable", async () => {
    const env = { ...process.env, FCC_CACHE_DIR: scratchFolder() };
    const together = await Promise.all(
      [1, 2].map(() => promisify(execFile)(process.execPath, [FCC, ...args], { env })),
    );
    const [expected, other] = together.map(({ stdout }) => integral(stdout));
    expect(other).toBe(expected);
    const damages = [
      (bytes) => bytes.fill(bytes[bytes.length - 200] ^ 1, bytes.length - 200, bytes.length - 199),
      (bytes) => bytes.subarray(0, 1024),
    ];
    for (const damage of damages) {
      for (const path of readdirSync(env.FCC_CACHE_DIR).map((name) => join(env.FCC_CACHE_DIR, name)))
        writeFileSync(path, damage(readFileSync(path)));
      expect(integral(fcc(args, { env }).stdout)).toBe(expected);
    }
    expect(integral(fcc(args, { env: { FCC_CACHE_DIR: join(FCC, "cache") } }).stdout)).toBe(expected);
  });

  it("keeps the workers' bytecode, and does without it", () => {
    const env = { FCC_CACHE_DIR: scratchFolder() };
    const larger = ["solve", "hdg", "--mesh", "tri:90x90", "--order", "3", "--set", "f=1", "--json", "--threads"];
    const expected = integral(fcc([...larger, "1"], { env }).stdout);
    const before = readdirSync(env.FCC_CACHE_DIR);
    const onTwo = (env) => integral(fcc([...larger, "2"], { env }).stdout);
    expect(onTwo(env)).toBeCloseTo(expected, 11);
    const added = readdirSync(env.FCC_CACHE_DIR).filter((name) => !before.includes(name));
    expect(added).toHaveLength(1);
    expect(onTwo(env)).toBeCloseTo(expected, 11);
    const path = join(env.FCC_CACHE_DIR, added[0]);
    writeFileSync(path, readFileSync(path).fill(7, 4096, 8192));
    expect(onTwo(env)).toBeCloseTo(expected, 11);
    expect(onTwo({ FCC_CACHE_DIR: join(FCC, "cache") })).toBeCloseTo(expected, 11);
  });
});

describe("fcc compile", () => {
  it("writes a folder, and --check notices an edit to the form without writing", () => {
    const cwd = scratchFolder();
    const text = readFileSync("forms/cg.wf", "utf8");
    const args = ["compile", "mine.wf", "--cell", "tri", "--order", "1", "--simd"];
    writeFileSync(join(cwd, "mine.wf"), text);
    expect(fcc([...args, "--check"], { cwd }).status).toBe(1);
    expect(existsSync(join(cwd, "generated"))).toBe(false);
    expect(fcc(args, { cwd }).status).toBe(0);
    expect(readdirSync(join(cwd, "generated/cg"))).toEqual(["index.ts", "tri-p1.simd.ts", "tri-p1.ts"]);
    expect(fcc([...args, "--check"], { cwd }).status).toBe(0);
    writeFileSync(join(cwd, "mine.wf"), text.replace("+ (sigma * u, v)", "- (sigma * u, v)"));
    expect(fcc([...args, "--check"], { cwd }).stderr).toMatch(/stale.*tri-p1\.ts/);
  });
});

it("describes a mesh", () => {
  expect(JSON.parse(fcc(["mesh", "tet:2x2x2", "--box=0,2,0,1,0,1", "--json"]).stdout)).toMatchObject({
    cells: { tet: 48 },
    measure: 2,
    box: [0, 2, 0, 1, 0, 1],
  });
  expect(fcc(["mesh", "examples/plate.msh"]).stdout).toMatch(/steel +\d+ +\d+ cells/);
});

it("has a version, and an example in every command's help", () => {
  expect(fcc(["--version"]).stdout.trim()).toBe(JSON.parse(readFileSync("package.json", "utf8")).version);
  for (const command of ["solve", "compile", "converge", "cost", "explain", "mesh"]) {
    expect(fcc([command, "--help"]).stdout).toMatch(new RegExp(`--json[^]*Example:\\s+fcc ${command} `));
  }
});
