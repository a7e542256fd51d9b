// Runs the study behind docs/cg-hdg.md: all of it, or the sections named as arguments.
//
// A section is a file scripts/paper/NAME.section.ts whose default export is a `Section`. All that it returns goes to
// paper-report/. A block also replaces the text between `<!-- paper:BLOCK -->` and `<!-- /paper:BLOCK -->`, if the page
// has those markers. The block NAME-machine, which names the command and the hardware, is added for it.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { publish } from "./paper/page.js";
import type { Section } from "./paper/section.js";

const SUFFIX = ".section.ts";
const folder = new URL("paper/", import.meta.url);
const known = readdirSync(folder)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const names = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = names.find((name) => !known.includes(name));

if (unknown !== undefined) {
  console.error(`no section is named '${unknown}'; choose from ${known.join(", ")}`);
  process.exitCode = 2;
} else if (names.length > 1) {
  // A process for each, so that no section's heap or optimised code colours the times of the next.
  for (const name of names)
    execFileSync(process.execPath, [...process.execArgv, fileURLToPath(import.meta.url), name], { stdio: "inherit" });
} else {
  const [name] = names;
  const section: Section = (await import(new URL(name + SUFFIX, folder).href)).default;
  publish(name, await section());
  console.error(`${name}: done in ${process.uptime().toFixed(0)} s; see paper-report/${name}.md`);
}
