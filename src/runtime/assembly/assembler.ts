// Chooses how much to condense, and keeps the structure of each choice for later numbers.
import { memo } from "../../base/collections.js";
import type { Team } from "../../machine/team.js";
import type { Variant } from "../data/binding.js";
import { BoundData } from "../data/bound-data.js";
import type { Run } from "../run.js";
import type { SolverOptions } from "../solve/global-solver.js";
import { Condensed, type MakeApplied, type Strategy } from "./condensed.js";
import type { Storage } from "./system-operator.js";

/** It is handed in, so that a bundle which has no kernels for it can leave it out. */
export interface MatrixFreeSupport {
  /** The data with matrix-free kernels, and what to store; or nothing, if a stored system is to be used. */
  plan(data: BoundData, options: SolverOptions, run: Run): Promise<{ data: BoundData; storage: Storage } | undefined>;
  readonly operatorFor: MakeApplied;
}

/** Kernels for other data may eliminate other fields, and then their rows differ. */
function keyOf({ binding }: BoundData, { cells, patches, symmetric, storage }: Strategy): string {
  const rows = binding.programs.map(({ layout }) => layout.fields.map(({ row }) => row));
  return [cells, patches, symmetric, storage, rows].join();
}

export class Assembler {
  private readonly known = new Map<string, Condensed>();

  constructor(
    private readonly team: Team,
    /** What the cells leave of the machine's memory. */
    private readonly spareBytes: number,
    private readonly matrixFree?: MatrixFreeSupport,
  ) {}

  /** Gives up the structures that have this storage, and returns them. */
  forget(storage: Storage): Condensed[] {
    const unwanted = [...this.known].filter(([, { strategy }]) => strategy.storage === storage);
    for (const [key] of unwanted) this.known.delete(key);
    return unwanted.map(([, condensed]) => condensed);
  }

  /** Starts from the strategy that saves most, and gives up one thing at a time where these numbers do not allow it. */
  async assemble(given: BoundData, storage: Storage, run: Run): Promise<Condensed> {
    const { team, spareBytes, matrixFree } = this;
    let data = given;
    let strategy: Strategy = { cells: storage === "entries", patches: true, symmetric: true, storage };
    for (;;) {
      if (data.binding.form.symmetry === "absent") strategy = { ...strategy, symmetric: false };
      const condensed = memo(
        this.known,
        keyOf(data, strategy),
        () => new Condensed(data, strategy, team, spareBytes, matrixFree?.operatorFor),
      );
      condensed.use(data);
      run.watch.lap("numbering");
      const obstacle = await condensed.fill(run);
      if (!obstacle) return condensed;
      if (obstacle !== "fields") strategy = { ...strategy, ...obstacle };
      else data = await varied(data, { ...data.binding.variant, keepFields: true }, run);
    }
  }
}

/** The same values with the kernels of another variant. */
export async function varied(data: BoundData, variant: Variant, { watch }: Run): Promise<BoundData> {
  if (!variant.keepFields && !variant.matrixFree) return data;
  const binding = await data.binding.vary(variant);
  watch.lap("compile");
  return new BoundData(data.domain, binding);
}
