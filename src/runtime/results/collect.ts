// From a system's global unknowns to a whole solution.
import { memo } from "../../base/collections.js";
import type { Topology } from "../../mesh/mesh.js";
import type { Condensed } from "../assembly/condensed.js";
import type { Run } from "../run.js";
import { measureCells, summariseFields, summariseReports } from "./measures.js";
import { Solution } from "./solution.js";
import { CellIndex, type PointFinder, SolvedField } from "./solved-field.js";
import { secondsOf, type Summary } from "./summary.js";

/** What a summary says that the system itself does not know. */
export interface Extras extends Pick<Summary, "solver" | "nullSpace" | "warnings"> {
  readonly probes: readonly (readonly number[])[];
}

function countCells({ blocks }: Topology): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const { type, count } of blocks) counts[type] = (counts[type] ?? 0) + count;
  return counts;
}

/** Makes the solutions of one problem. They share its indices of cells, and hold none of its matrices. */
export class Collector {
  private readonly indices = new Map<Condensed, CellIndex>();

  constructor(private readonly finder: PointFinder) {}

  /** Collective. */
  async collect(condensed: Condensed, extras: Extras, { monitor, watch }: Run): Promise<Solution> {
    const { runner, domain, team, numbering, batches } = condensed;
    const { topology, sets, patches } = domain;
    const { form } = numbering;
    await condensed.expand(monitor);
    watch.lap("interior");
    const sums = await measureCells(condensed, monitor);
    const places = batches.map(({ batch: { block, cells, lanes } }) => ({ block, cells, lanes }));
    const cells = memo(this.indices, condensed, () => new CellIndex(this.finder, places));
    const states = runner.lendStates();
    const solved = form.fields.map((field, index) => new SolvedField(field, index, cells, runner.layouts, states));
    const probes = extras.probes.map((point) => this.finder.locate(point));
    const fields = summariseFields(condensed, sums, solved, probes);
    const reports = summariseReports(condensed, sums);
    const mesh = { cells: countCells(topology), measure: domain.measure(), patches: patches?.count ?? 1 };
    watch.lap("output");
    const summary: Summary = {
      form: form.name,
      order: form.order,
      backend: team.backend.name,
      threads: team.threads,
      ranks: domain.communicator.size,
      mesh,
      roles: Object.fromEntries(form.roles.map((role, index) => [role, sets.describe(index)])),
      unknowns: { total: numbering.total, global: condensed.condensedSize },
      solver: extras.solver,
      ...(extras.nullSpace && { nullSpace: extras.nullSpace }),
      fields,
      reports,
      warnings: extras.warnings,
      seconds: secondsOf(watch.seconds),
    };
    return new Solution(summary, solved, topology, patches);
  }
}
