// Writes a section's whole output to the report folder, and what the page keeps of it to the page.
import { mkdirSync, readFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { writeWhole } from "../../src/cli/files/write-whole.js";
import type { SectionOutput } from "./section.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const PAGE = join(ROOT, "docs/cg-hdg.md");
/** As the page links to it. */
const PAGE_FIGURES = "images/paper";
const REPORT = join(ROOT, "paper-report");

type Texts = Readonly<Record<string, string>>;
type OutputFile = readonly [path: string, contents: string];

const openingOf = (block: string): string => `<!-- paper:${block} -->`;
const closingOf = (block: string): string => `<!-- /paper:${block} -->`;

function describeMachine(section: string): string {
  const hardware = `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
  return `_Built by \`npm run paper -- ${section}\` on ${hardware}, ${type()}, Node ${process.versions.node}._`;
}

/** Replaces the text between each block's markers. */
export function withBlocks(page: string, blocks: Texts): string {
  return Object.entries(blocks).reduce((text, [name, markdown]) => {
    const open = openingOf(name);
    const close = closingOf(name);
    const from = text.indexOf(open);
    const to = text.indexOf(close);
    if (from < 0 || to < from) throw new Error(`the page needs the markers ${open} and ${close}`);
    return `${text.slice(0, from)}${open}\n\n${markdown}\n\n${text.slice(to)}`;
  }, page);
}

function reportFiles(section: string, blocks: Texts, files: Texts): OutputFile[] {
  const links = Object.keys(files).map((name) => `${name.endsWith(".svg") ? "!" : ""}[${name}](${name})`);
  const paragraphs = [
    `# CG-HDG: ${section}`,
    "[The manual](../docs/cg-hdg.md) gives the method and the notation.",
    ...Object.values(blocks),
    ...links,
  ];
  const all = { ...files, [`${section}.md`]: `${paragraphs.join("\n\n")}\n` };
  return Object.entries(all).map(([name, contents]) => [join(REPORT, name), contents]);
}

/** The page keeps a block by holding its markers, and a figure by showing it. */
function pageFiles(blocks: Texts, files: Texts): OutputFile[] {
  const page = readFileSync(PAGE, "utf8");
  const kept = Object.entries(blocks).filter(([name]) => page.includes(openingOf(name)));
  const figures = Object.entries(files)
    .filter(([name]) => page.includes(`(${PAGE_FIGURES}/${name})`))
    .map(([name, contents]): OutputFile => [join(ROOT, "docs", PAGE_FIGURES, name), contents]);
  return [...figures, [PAGE, withBlocks(page, Object.fromEntries(kept))]];
}

export function publish(section: string, output: SectionOutput): void {
  const blocks = { ...output.blocks, [`${section}-machine`]: describeMachine(section) };
  const files = output.files ?? {};
  // The report goes first, so that a broken marker in the page does not cost the measurements.
  mkdirSync(REPORT, { recursive: true });
  writeWhole(reportFiles(section, blocks, files));
  writeWhole(pageFiles(blocks, files));
}
