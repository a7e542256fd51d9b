// Norms, errors, reports and probes of a solution, over all ranks.
import { range, sum } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { isTrace } from "../elements/spaces.js";
import type { Monitor } from "../machine/monitor.js";
import type { Location } from "../mesh/locate.js";
import { Pass } from "./cell-task.js";
import type { Condensed } from "./condensed.js";
import { sitesReading } from "./site-data.js";
import type { SolvedField } from "./solved-field.js";
import type { FieldSummary, ReportSummary } from "./summary.js";

interface Sums {
  readonly norms: Float64Array;
  /** For each report: its total, then its share from each of the mesh's groups. */
  readonly reports: Float64Array;
}

/** Computes the recovered fields too. */
export async function measureCells({ runner, domain, batches }: Condensed, monitor: Monitor): Promise<Sums> {
  await runner.run(Pass.Measure, monitor);
  const { items, sums, measures } = runner.work;
  const { topology, sets, communicator } = domain;
  const { kernels, reports: names } = runner.layouts[0];
  const stride = topology.mesh.groups.length + 1;
  const norms = new Float64Array(kernels.norms.outputs);
  const reports = new Float64Array(names.length * stride);
  for (let item = 0; 3 * item < items.length; item++) {
    const { label, facetClasses } = batches[items[3 * item]].cellClass;
    const own = sums.subarray(
      item * measures,
      item * measures + norms.length + names.length * (facetClasses.length + 1),
    );
    if (!own.every(Number.isFinite)) {
      const place = runner.blame(item);
      throw new InputError(
        `${culprit(runner.layouts[0].fields, names, own, facetClasses.length + 1)} is not finite in ${place}`,
      );
    }
    let at = 0;
    for (; at < norms.length; at++) norms[at] += own[at];
    for (let report = 0; report < names.length; report++) {
      for (let site = 0; site <= facetClasses.length; site++, at++) {
        reports[report * stride] += own[at];
        for (const group of site === 0 ? topology.labels[label] : sets.groupsOf(facetClasses[site - 1]))
          reports[report * stride + 1 + group] += own[at];
      }
    }
  }
  communicator.sum(norms);
  communicator.sum(reports);
  return { norms, reports };
}

function culprit(
  fields: readonly { name: string; components: number }[],
  reports: readonly { name: string }[],
  sums: Float64Array,
  sites: number,
): string {
  const meanings = [
    ...fields.flatMap(({ name, components }) => [
      ...range(components + 1).map(() => `the field '${name}'`),
      `the exact value of '${name}'`,
    ]),
    ...reports.flatMap(({ name }) => range(sites).map(() => `the report '${name}'`)),
  ];
  return meanings[sums.findIndex((value) => !Number.isFinite(value))];
}

export function summariseFields(
  { runner, domain }: Condensed,
  { norms }: Sums,
  solved: readonly SolvedField[],
  probes: readonly Location[],
): Record<string, FieldSummary> {
  const { fields } = runner.layouts[0];
  const entries = fields.map(({ name, components, exact, kind }, index) => {
    const start = sum(fields.slice(0, index).map((field) => field.components + 2));
    const shaped = (values: ArrayLike<number>): number | number[] =>
      components === 1 ? values[0] : Array.from(values);
    const probe = ({ cell, reference }: Location): number | number[] => {
      const values = solved[index].has(cell)
        ? Float64Array.from(solved[index].inCell(cell, reference))
        : new Float64Array(components);
      domain.communicator.sum(values);
      return shaped(values);
    };
    const summary: FieldSummary = {
      integral: shaped(norms.subarray(start, start + components)),
      norm: Math.sqrt(norms[start + components]),
      ...(exact && { error: Math.sqrt(norms[start + components + 1]) }),
      ...(probes.length > 0 && !isTrace(kind) && { probes: probes.map(probe) }),
    };
    return [name, summary] as const;
  });
  return Object.fromEntries(entries);
}

/** A report lists the groups that its integrals reach. */
export function summariseReports({ runner, domain }: Condensed, { reports }: Sums): Record<string, ReportSummary> {
  const { mesh, labels } = domain.topology;
  const entries = runner.layouts[0].reports.map(({ name, sets }, report) => {
    const values = reports.subarray(report * (mesh.groups.length + 1));
    const reached = domain.classes.flatMap((cells) =>
      sitesReading(domain, cells, sets).flatMap((site) =>
        site === 0 ? labels[cells.label] : domain.sets.groupsOf(cells.facetClasses[site - 1]),
      ),
    );
    const groups = new Map<string, number>();
    for (const group of [...new Set(reached)].sort((a, b) => a - b)) {
      groups.set(mesh.groups[group].name, (groups.get(mesh.groups[group].name) ?? 0) + values[1 + group]);
    }
    return [name, { total: values[0], groups: Object.fromEntries(groups) }] as const;
  });
  return Object.fromEntries(entries);
}
