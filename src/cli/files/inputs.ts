import { existsSync, readFileSync, statSync } from "node:fs";
import { type FormInput, SHIPPED_NAMES } from "../../api/forms.js";
import { InputError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { parseBox } from "../../mesh/build/box.js";
import type { Mesh } from "../../mesh/mesh.js";
import { onFile } from "./file-errors.js";

/** A path, or the name of a shipped form where no file has that name. */
export function formFrom(argument: string): FormInput {
  const isFile = existsSync(argument) && !statSync(argument).isDirectory();
  if (!isFile && SHIPPED_NAMES.includes(argument)) return argument;
  if (!isFile && !/[/\\]/.test(argument) && !existsSync(argument)) {
    const near = didYouMean(argument.replace(/\.wf$/, ""), SHIPPED_NAMES);
    throw new InputError([
      {
        message: `no file or shipped form is named '${argument}'${near}`,
        help: `the shipped forms are ${SHIPPED_NAMES.join(", ")}`,
      },
    ]);
  }
  return { text: onFile("read the form", argument, () => readFileSync(argument)), file: argument };
}

/** A built-in box is left as its name, to be built once the problem is known to fit. */
export async function meshFrom(argument: string): Promise<Mesh | string> {
  if (!existsSync(argument) && parseBox(argument)) return argument;
  const bytes = onFile("read the mesh", argument, () => readFileSync(argument));
  return (await import("../../mesh/gmsh/read.js")).readGmsh(bytes, argument);
}
