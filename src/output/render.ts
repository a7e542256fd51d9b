import { InputError } from "../base/errors.js";
import { requireOneOf } from "../runtime/options.js";
import { Solution } from "../runtime/results/solution.js";
import { htmlPage } from "./viewer/html.js";
import { svgPicture } from "./picture/svg.js";
import { vtuPiece } from "./vtk/vtu.js";

function joined(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(chunks.reduce((total, { length }) => total + length, 0));
  chunks.reduce((at, chunk) => (bytes.set(chunk, at), at + chunk.length), 0);
  return bytes;
}

/** The library's `render`. */
export function renderSolution(
  solution: Solution,
  format: string,
  options: { readonly field?: string } = {},
): string | Uint8Array {
  if (!(solution instanceof Solution)) throw new InputError("render takes a solution: the awaited result of a solve");
  requireOneOf("format", String(format), ["vtu", "svg", "html"]);
  if (typeof options !== "object" || !options) throw new InputError('the options of render look like { field: "u" }');
  for (const key of Object.keys(options)) requireOneOf("option", key, ["field"]);
  if (format === "vtu") return joined([...vtuPiece(solution)]);
  return (format === "svg" ? svgPicture : htmlPage)(solution, options.field);
}
