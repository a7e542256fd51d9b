import { InputError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import type { Partition, Topology } from "../../mesh/mesh.js";
import type { SolvedField } from "./solved-field.js";
import type { Summary } from "./summary.js";

/** The result of one solve. It holds its own coefficients, so it outlives the problem that it came from. */
export class Solution {
  /** @internal */
  readonly topology: Topology;
  /** @internal */
  readonly patches: Partition | undefined;

  /** @internal */
  constructor(
    /** Sizes, norms, errors, reports and times. */
    readonly summary: Summary,
    /** The solved and recovered fields, as the form declares them. */
    readonly fields: readonly SolvedField[],
    topology: Topology,
    patches: Partition | undefined,
  ) {
    this.topology = topology;
    this.patches = patches;
  }

  /** The field with this name, or with none the form's first. */
  field(name?: string): SolvedField {
    const found =
      name === undefined ? this.fields[0] : this.fields.find((field) => field.name === name.normalize("NFKC"));
    if (found) return found;
    const names = this.fields.map((field) => field.name);
    throw new InputError([
      {
        message: `the solution has no field '${name}'${didYouMean(name!, names)}`,
        help: `its fields are ${names.join(", ")}`,
      },
    ]);
  }
}
