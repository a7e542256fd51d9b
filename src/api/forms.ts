import { InputError } from "../base/errors.js";
import { didYouMean } from "../base/suggest.js";
import { type FormSyntax, parseForm } from "../language/syntax/parse.js";
import { SHIPPED_FORMS } from "./package.built.js";

/** A shipped form's name such as `"cghdg"`, a form's text, or the contents of a `.wf` file with a name for messages. */
export type FormInput = string | { readonly text: string | Uint8Array; readonly file?: string };

export const SHIPPED_NAMES: readonly string[] = SHIPPED_FORMS.map(([name]) => name);

export function readForm(input: FormInput): FormSyntax {
  if (typeof input !== "string") {
    if (typeof input?.text !== "string" && !(input?.text instanceof Uint8Array))
      throw new InputError("'form' must be a shipped form's name, a form's text, or { text, file }");
    return parseForm(input.text, input.file ?? "form.wf");
  }
  if (/\s/.test(input)) return parseForm(input, "form.wf");
  const shipped = SHIPPED_FORMS.find(([name]) => name === input);
  if (shipped) return parseForm(shipped[1], `${input}.wf`);
  const message = `no shipped form is named '${input}'${didYouMean(input, SHIPPED_NAMES)}`;
  throw new InputError([
    { message, help: `the shipped forms are ${SHIPPED_NAMES.join(", ")}; for your own, pass its text` },
  ]);
}
