// Norms, errors, reports and probes of a solution, over all ranks.
import { range, sum } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { elementOf } from "../../elements/element.js";
import { traitsOf } from "../../elements/kinds.js";
import type { Monitor } from "../../machine/monitor.js";
import type { Location } from "../../mesh/mesh.js";
import { laneIndex } from "../assembly/lanes.js";
import { Pass } from "../assembly/cell-work.js";
import type { Condensed } from "../assembly/condensed.js";
import type { SolvedField } from "./solved-field.js";
import type { FieldSummary, ReportSummary } from "./summary.js";

interface Sums {
  /** For each field: its components' integrals, its norm and its error. */
  readonly norms: readonly Float64Array[];
  /** For each report: its total, then its share from each of the mesh's groups. */
  readonly reports: Float64Array;
}

/** Beyond this, or its reciprocal, a squared norm may have lost terms to underflow or overflow. */
const SAFE_SQUARE = 1e180;

const normCount = (fields: readonly { components: number }[]): number =>
  sum(fields.map(({ components }) => components + 2));

/** The `norms` kernel's outputs over all ranks, field by field. */
function sumNorms({ runner, domain, data }: Condensed): Float64Array[] {
  const { items, sums, measures } = runner.work;
  const { fields } = data.binding.form;
  const norms = new Float64Array(normCount(fields));
  for (let item = 0; 3 * item < items.length; item++)
    for (let k = 0; k < norms.length; k++) norms[k] += sums[item * measures + k];
  domain.communicator.sum(norms);
  return fields.map(({ components }, index) => {
    const start = normCount(fields.slice(0, index));
    return norms.subarray(start, start + components + 2);
  });
}

/** For each field, the power of two that brings its largest coefficient to about 1. */
function scalesOf({ runner, domain, batches, data }: Condensed): Float64Array {
  const largest = new Float64Array(data.binding.form.fields.length);
  batches.forEach(({ batch: { block, count, lanes } }, index) => {
    const { cell, fields, stateSize } = runner.layouts[block];
    const { state } = runner.work.inputs[index];
    fields.forEach((field, k) => {
      const end = field.state + elementOf(cell, field).size;
      for (let i = 0; i < count; i++) {
        for (let at = field.state; at < end; at++)
          largest[k] = Math.max(largest[k], Math.abs(state[laneIndex(i, at, stateSize, lanes)]));
      }
    });
  });
  domain.communicator.max(largest);
  const exponentOf = (size: number): number => Math.max(-1000, Math.min(1000, Math.round(Math.log2(size))));
  return largest.map((size) => (size > 0 && size < Infinity ? 2 ** -exponentOf(size) : 1));
}

function sumReports({ runner, domain, batches, data }: Condensed): Float64Array {
  const { items, sums, measures } = runner.work;
  const { topology, sets, communicator } = domain;
  const { fields, reports: names } = data.binding.form;
  const stride = topology.mesh.groups.length + 1;
  const reports = new Float64Array(names.length * stride);
  for (let item = 0; 3 * item < items.length; item++) {
    const { label, facetClasses } = batches[items[3 * item]].cellClass;
    const sites = facetClasses.length + 1;
    const own = sums.subarray(item * measures, item * measures + normCount(fields) + names.length * sites);
    if (!own.every(Number.isFinite)) {
      const place = runner.blame(item);
      throw new InputError(`${culprit(fields, names, own, sites)} is not finite in ${place}`);
    }
    for (let report = 0, at = normCount(fields); report < names.length; report++) {
      for (let site = 0; site < sites; site++, at++) {
        reports[report * stride] += own[at];
        for (const group of site === 0 ? topology.labels[label] : sets.groupsOf(facetClasses[site - 1]))
          reports[report * stride + 1 + group] += own[at];
      }
    }
  }
  communicator.sum(reports);
  return reports;
}

/** Computes the recovered fields too. */
export async function measureCells(condensed: Condensed, monitor: Monitor): Promise<Sums> {
  const { runner, data } = condensed;
  const measureWith = async (scales: Float64Array): Promise<Float64Array[]> => {
    runner.scaleFields(scales);
    await runner.run(Pass.Measure, monitor);
    return sumNorms(condensed);
  };
  let scales: Float64Array = new Float64Array(data.binding.form.fields.length).fill(1);
  let squares = await measureWith(scales);
  const unsafe = squares.map((own) => !(own.at(-2)! > 1 / SAFE_SQUARE && own.at(-2)! < SAFE_SQUARE));
  if (unsafe.includes(true)) scales = scalesOf(condensed).map((scale, field) => (unsafe[field] ? scale : 1));
  if (scales.some((scale) => scale !== 1)) squares = await measureWith(scales);
  const norms = squares.map((own, field) =>
    own.map((value, k) => (k < own.length - 2 ? value : Math.sqrt(value)) / scales[field]),
  );
  return { norms, reports: sumReports(condensed) };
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
  { data, domain }: Condensed,
  { norms }: Sums,
  solved: readonly SolvedField[],
  probes: readonly Location[],
): Record<string, FieldSummary> {
  const { fields } = data.binding.form;
  const entries = fields.map(({ name, components, exactScale, kind }, index) => {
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
      integral: shaped(norms[index].subarray(0, components)),
      norm: norms[index][components],
      ...(exactScale !== undefined && { error: norms[index][components + 1] }),
      ...(probes.length > 0 && !traitsOf(kind).trace && { probes: probes.map(probe) }),
    };
    return [name, summary] as const;
  });
  return Object.fromEntries(entries);
}

/** A report lists the groups that its integrals reach. */
export function summariseReports({ data, domain }: Condensed, { reports }: Sums): Record<string, ReportSummary> {
  const { mesh, labels } = domain.topology;
  const entries = data.binding.form.reports.map(({ name, sets }, report) => {
    const values = reports.subarray(report * (mesh.groups.length + 1));
    const reached = domain.classes.flatMap((cells) =>
      domain
        .sitesIn(cells, sets)
        .flatMap((site) => (site === 0 ? labels[cells.label] : domain.sets.groupsOf(cells.facetClasses[site - 1]))),
    );
    const groups = new Map<string, number>();
    for (const group of [...new Set(reached)].sort((a, b) => a - b)) {
      groups.set(mesh.groups[group].name, (groups.get(mesh.groups[group].name) ?? 0) + values[1 + group]);
    }
    return [name, { total: values[0], groups: Object.fromEntries(groups) }] as const;
  });
  return Object.fromEntries(entries);
}
