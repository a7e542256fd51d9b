// Reads the layouts of earlier formats.
import { FORMAT, type Layout } from "./layout.js";

/** Format 1 called a system `symmetric` on a guess, and recorded nothing that later checks of the form and data read. */
function fromFormat1(layout: Layout & { readonly symmetric?: boolean }): Layout {
  return {
    ...layout,
    format: FORMAT,
    symmetry: layout.symmetric ? "assumed" : "absent",
    data: layout.data.map((datum) => ({ ...datum, sampled: [] })),
    reactions: [],
    loads: [],
    inverses: [],
  };
}

export function upgraded(layout: Layout): Layout {
  return layout.format === 1 ? fromFormat1(layout) : layout;
}
