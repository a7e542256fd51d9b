// Installs the dependencies if they are not there, so that a fresh clone can be started, tested, packed and installed.
import { execSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

/**
 * npm hands its options on to scripts, so these undo each one that would change what is installed, or where. Those
 * that say how to reach the registry still apply.
 */
const OPTIONS = [
  "--prefix=.",
  "--global=false",
  "--location=project",
  "--dry-run=false",
  "--package-lock",
  "--package-lock-only=false",
  "--install-strategy=hoisted",
  "--bin-links",
  "--include=dev",
  "--include=optional",
  "--ignore-scripts",
  "--json=false",
  "--no-audit",
  "--no-fund",
];
/** Standard output belongs to the outer command, as in `npm pack --json`. */
const STDERR = 2;

const { dependencies, devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const missing = Object.keys({ ...dependencies, ...devDependencies }).some(
  (name) => !existsSync(`node_modules/${name}/package.json`),
);
if (missing) execSync(`npm ci ${OPTIONS.join(" ")}`, { stdio: ["ignore", STDERR, STDERR] });
