// Writes a section's output into the page and its folder of figures.
import { mkdirSync, readFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem, type } from "node:os";
import { fileURLToPath } from "node:url";
import { format, resolveConfig } from "prettier";
import { writeWhole } from "../../src/cli/files/inputs.js";

const PAGE = fileURLToPath(new URL("../../docs/cg-hdg.md", import.meta.url));
const FIGURES = fileURLToPath(new URL("../../docs/images/paper/", import.meta.url));

export function describeMachine(section: string): string {
  const hardware = `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
  return `_Built by \`npm run paper -- ${section}\` on ${hardware}, ${type()}, Node ${process.versions.node}._`;
}

/** Replaces the text between each block's markers. */
export function withBlocks(page: string, blocks: Readonly<Record<string, string>>): string {
  return Object.entries(blocks).reduce((text, [name, markdown]) => {
    const [open, close] = [`<!-- paper:${name} -->`, `<!-- /paper:${name} -->`];
    const [from, to] = [text.indexOf(open), text.indexOf(close)];
    if (from < 0 || to < from) throw new Error(`the page needs the markers ${open} and ${close}`);
    return `${text.slice(0, from)}${open}\n\n${markdown}\n\n${text.slice(to)}`;
  }, page);
}

export async function publish(
  blocks: Readonly<Record<string, string>>,
  files: Readonly<Record<string, string>>,
): Promise<void> {
  const style = { ...(await resolveConfig(PAGE)), filepath: PAGE };
  const page = await format(withBlocks(readFileSync(PAGE, "utf8"), blocks), style);
  mkdirSync(FIGURES, { recursive: true });
  writeWhole([...Object.entries(files).map(([name, text]) => [FIGURES + name, text] as const), [PAGE, page]]);
}
