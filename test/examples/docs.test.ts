// Runs what the manual shows.
import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { fcc, scratchFolder } from "../support/command.js";

const fenced = (page, language) =>
  [...readFileSync(page, "utf8").matchAll(new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``, "g"))].map(
    ([, code]) => code,
  );

/** The arguments of each `fcc` command on a page. */
const commandsOn = (page) =>
  fenced(page, "sh")
    .flatMap((code) => code.replaceAll("\\\n", " ").split("\n"))
    .filter((line) => line.startsWith("fcc "))
    .map((line) => [...line.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word).slice(1));

function runAll(page, files = {}) {
  const cwd = scratchFolder();
  copyFileSync("examples/plate.msh", join(cwd, "plate.msh"));
  for (const [name, text] of Object.entries<string>(files)) writeFileSync(join(cwd, name), text);
  const results = commandsOn(page).map((args) => {
    const { status, stdout, stderr } = fcc([...args, "--json"], { cwd });
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  });
  return { cwd, results };
}

it("the tutorial says what happens", () => {
  const [form] = fenced("docs/tutorial.md", "wf");
  const { cwd, results } = runAll("docs/tutorial.md", { "transport.wf": form });
  const [polynomial, convergence, explanation, , plate] = results;
  expect(polynomial.fields.c.error).toBeLessThan(1e-13);
  expect(convergence.runs.at(-1).fields.c.rate).toBeCloseTo(3, 1);
  expect(explanation.symmetric).toBe(false);
  expect(plate.reports.lost.total).toBeGreaterThan(0.1);
  expect(plate.reports.lost.groups.hole).toBe(plate.reports.lost.total);
  expect(existsSync(join(cwd, "c.html"))).toBe(true);

  writeFileSync(join(cwd, "transport.wf"), form.replace("+ <leak * c, v>", "- <leak * c, v>"));
  expect(
    JSON.parse(fcc([...commandsOn("docs/tutorial.md")[0], "--json"], { cwd }).stdout).fields.c.error,
  ).toBeGreaterThan(0.1);
});

it("the README's commands run", () => {
  const { results } = runAll("README.md", { "poisson.wf": fenced("README.md", "wf")[0] });
  expect(results[0].fields.u.integral).toBeCloseTo(0.0351442537, 6); // the Fourier series of the unit square
});

it.each(fenced("docs/library.md", "js").map((code, i) => [i + 1, code] as const))(
  "the library's example %i prints what it says",
  (_, code) => {
    const [, expected] = /console\.log.*\/\/ (.*)/.exec(code);
    expect(execFileSync(process.execPath, ["--input-type=module", "--eval", code], { encoding: "utf8" }).trim()).toBe(
      expected,
    );
  },
);

it("every link in the manual leads somewhere", () => {
  const anchorsOf = (page) =>
    [...readFileSync(page, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const pages = [
    "README.md",
    ...readdirSync("docs")
      .filter((name) => name.endsWith(".md"))
      .map((name) => join("docs", name)),
  ];
  const broken = pages.flatMap((page) =>
    [
      ...readFileSync(page, "utf8")
        .replace(/```[^]*?```|`.*?`/g, "")
        .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
    ].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});
