import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { compileForm } from "../../api/compile.js";
import type { CellType } from "../../elements/cells.js";
import { onFile } from "../files/file-errors.js";
import { formFrom } from "../files/inputs.js";
import { given, parseList, parsePair, parseRanges, parseWhole } from "../flags.js";
import { requireGenerated, textOf } from "../files/generated-files.js";
import { print, printError, printJson, progressBar } from "../terminal.js";
import { counted } from "../text.js";
import { writeWhole } from "../files/write-whole.js";

export interface CompileFlags {
  readonly cell?: string;
  readonly order?: string;
  readonly geometry?: string;
  readonly set?: string[];
  readonly quadrature?: string;
  readonly out: string;
  readonly simd?: boolean;
  readonly check?: boolean;
  readonly json?: boolean;
}

/** What `--check` exits with when files are stale. */
const STALE = 1;

export async function runCompile(formArgument: string, flags: CompileFlags): Promise<void> {
  const { name, files } = await compileForm({
    form: formFrom(formArgument),
    cells: flags.cell === undefined ? undefined : (parseList(flags.cell) as CellType[]),
    orders: given("--order", flags.order, parseRanges),
    geometry: given("--geometry", flags.geometry, parseRanges),
    set: flags.set?.map((text) => parsePair("--set", text, "kappa=1+x")),
    quadrature: given("--quadrature", flags.quadrature, parseWhole),
    simd: flags.simd,
    onProgress: progressBar(),
  });
  const folder = join(flags.out, name);
  const pathOf = (file: string): string => join(folder, file);
  const changed = [...files].filter(([file, text]) => textOf(pathOf(file)) !== text);
  const paths = [...files.keys()].map(pathOf);

  if (flags.check) {
    const stale = changed.map(([file]) => pathOf(file));
    if (flags.json) printJson({ form: name, files: paths, stale });
    else if (stale.length === 0) print(`${folder} is up to date (${counted(files.size, "file")})`);
    if (stale.length === 0) return;
    printError(
      `${counted(stale.length, "generated file is", "generated files are")} stale or missing: ${stale.join(", ")}\n  help: run the same command without --check`,
    );
    process.exitCode = STALE;
    return;
  }
  requireGenerated(changed.map(([file]) => pathOf(file)));
  onFile("create", folder, () => mkdirSync(folder, { recursive: true }));
  writeWhole(changed.map(([file, text]) => [pathOf(file), text]));
  if (flags.json) printJson({ form: name, files: paths });
  else print(`compiled ${name} into ${folder} (${counted(files.size, "file")}, ${changed.length} changed)`);
}
