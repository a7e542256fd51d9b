// A new user's first minutes, in an empty folder.
import { execFileSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { scratchFolder } from "../support/command.js";

const USER_CODE = `import { solve, type Solution } from "fcc-fem";
import { boxMesh, solve as run } from "fcc-fem/runtime";
import form from "./generated/cghdg/index.js";
import { box3 } from "./generated/cghdg/tri-p2.js";

const mesh = boxMesh("tri", [4, 4]);
const solutions: Solution[] = [
  await solve({ form: "cghdg", mesh, patches: 2, set: { gD: 2 }, threads: 2 }),
  await run({ form, mesh, patches: 2, set: { gD: (x, y) => 2 + 0 * x * y } }),
];
const out = new Float64Array(box3.rows * box3.columns);
box3(out, { coords: [0, 0, 1, 0, 0, 1], facets: { skeleton: 0b101 }, data: { kappa: 2 } });
console.log(JSON.stringify([...solutions.map((each) => [each.summary.backend, Number(each.field().at([0.5, 0.5])).toFixed(9)]), out[0] > 0]));
`;

/** A repository of the tracked files as they are now, committed or not. */
function repository() {
  const folder = scratchFolder();
  const git = (...args) =>
    execFileSync(
      "git",
      ["-c", "user.name=test", "-c", "user.email=test@example.com", `--git-dir=${folder}/.git`, ...args],
      { stdio: "pipe" },
    );
  execFileSync("git", ["init", "--quiet", folder]);
  git("--work-tree=.", "add", "--all");
  git("commit", "--quiet", "--message=snapshot");
  return folder;
}

const gitUrl = () => `git+${pathToFileURL(repository())}`;

function freshClone() {
  const folder = scratchFolder();
  execFileSync("git", ["clone", "--quiet", repository(), folder]);
  return folder;
}

const npm = (cwd, ...args) =>
  execFileSync("npm", [...args, "--prefer-offline", "--no-audit", "--no-fund"], {
    cwd,
    encoding: "utf8",
    stdio: "pipe",
  });

function tarball() {
  const folder = scratchFolder();
  execFileSync("npm", ["pack", "--ignore-scripts", "--pack-destination", folder], { stdio: "pipe" });
  return join(folder, readdirSync(folder)[0]);
}

it.each([
  ["tarball", tarball],
  ["git URL", gitUrl],
])("installs from a %s", (_, source) => {
  const cwd = scratchFolder();
  const run = (program, ...args) =>
    execFileSync(program, args, {
      cwd,
      encoding: "utf8",
      stdio: "pipe",
      env: { ...process.env, CC: "false", CXX: "false" },
    });
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ type: "module" }));
  run("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source());

  const fcc = join(cwd, "node_modules/.bin/fcc");
  expect(
    JSON.parse(run(fcc, "solve", "cghdg", "--mesh", "tri:4x4", "--exact", "x*y", "--json")).fields.u.error,
  ).toBeLessThan(1e-12);
  run(fcc, "compile", "cghdg", "--cell", "tri", "--order", "2", "--simd");
  writeFileSync(join(cwd, "user.ts"), USER_CODE);
  const strict =
    "--strict --noUnusedLocals --noUnusedParameters --noImplicitReturns --exactOptionalPropertyTypes --verbatimModuleSyntax".split(
      " ",
    );
  run(
    process.execPath,
    resolve("node_modules/typescript/bin/tsc"),
    ...strict,
    "--module",
    "nodenext",
    "--target",
    "es2022",
    "user.ts",
  );
  expect(JSON.parse(run(process.execPath, "user.js"))).toEqual([
    ["wasm", "2.000000000"],
    ["wasm", "2.000000000"],
    true,
  ]);
});

it.each([
  ["fresh clone", () => [freshClone(), "."]],
  ["git URL", () => [scratchFolder(), gitUrl()]],
])("installs globally from a %s", (_, place) => {
  const [cwd, source] = place();
  const prefix = scratchFolder();
  npm(cwd, "install", "--global", "--prefix", prefix, source);
  // Compiling loads the packages that the command does not hold itself.
  const args = ["compile", "cg", "--cell", "tri", "--order", "1", "--set", "kappa=1+x"];
  expect(execFileSync(join(prefix, "bin/fcc"), args, { cwd: prefix, encoding: "utf8" })).toMatch(/^compiled cg/);
});

it("lists the built package in a dry run in a fresh clone", () => {
  const output = npm(freshClone(), "pack", "--dry-run", "--json", "--foreground-scripts=false");
  expect(JSON.parse(output)[0].files.map(({ path }) => path)).toContain("dist/fcc.js");
});
