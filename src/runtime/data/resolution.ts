// Whether the rules of quadrature resolve the data, judged by what a finer rule makes of their integrals.
import { range, sum } from "../../base/collections.js";
import { degreeOf, HIGHEST_DATA_DEGREE } from "../../kernels/formula.js";
import { type DatumLayout, IN_CELL, SKELETON } from "../../kernels/layout.js";
import { firstText } from "../../machine/communicator.js";
import { formatPoint } from "../../mesh/geometry.js";
import type { Topology } from "../../mesh/mesh.js";
import type { Domain } from "../unknowns/domain.js";
import type { BoundData } from "./bound-data.js";
import type { ClassData } from "./class-data.js";
import { placePoints, siteRule } from "./places.js";

/** The share of a datum's integral that the rule may miss unremarked. A jump inside cells costs about this much. */
const MOST_MISSED = 0.05;
/** The finer rule has this many more points along each axis. */
const MORE_POINTS = 2;
/** Evaluations of one instruction that the full comparison may take. Past that, only the roughest cells get it. */
const BUDGET = 2e6;
const POINTS_AT_ONCE = 1024;

/** One site in some cells of a class. */
interface Region {
  readonly topology: Topology;
  readonly at: ClassData;
  readonly datum: DatumLayout;
  readonly site: number;
  readonly points: number;
  readonly cells: Int32Array;
}

/** For each cell: how far two rules disagree on the datum's integral, and the larger integral of its magnitude. */
interface Comparison {
  readonly missed: Float64Array;
  readonly size: Float64Array;
}

function compare({ topology, at, datum, site }: Region, cells: Int32Array, coarse: number, fine: number): Comparison {
  const rules = [coarse, fine].map((count) => siteRule(at.layout, site, count));
  const points = rules.flatMap((rule) => rule.points);
  const weights = rules.flatMap((rule) => [...rule.weights]);
  const [split, count] = [rules[0].points.length, points.length];
  const [missed, size] = [new Float64Array(cells.length), new Float64Array(cells.length)];
  const step = Math.ceil(POINTS_AT_ONCE / count);
  for (let first = 0; first < cells.length; first += step) {
    const places = placePoints(topology, at.cellClass.block, cells.subarray(first, first + step), site, points);
    for (const component of at.evaluate(datum.formula, places)) {
      for (let i = 0; i < places.cells.length; i++) {
        let [difference, coarseSize, fineSize] = [0, 0, 0];
        for (let q = 0; q < count; q++) {
          const term = places.measures[i * count + q] * weights[q] * component[i * count + q];
          difference += q < split ? term : -term;
          if (q < split) coarseSize += Math.abs(term);
          else fineSize += Math.abs(term);
        }
        // The solve itself reports data that are not finite where it reads them.
        if (!Number.isFinite(difference)) continue;
        missed[first + i] += Math.abs(difference);
        size[first + i] += Math.max(coarseSize, fineSize);
      }
    }
  }
  return { missed, size };
}

/** Compares the solve's rule with a finer one: in all cells, or in the `share` where the two least rules differ most. */
function compareRoughest(region: Region, share: number): Comparison {
  const { cells, points } = region;
  if (share >= 1) return compare(region, cells, points, points + MORE_POINTS);
  const { missed, size } = compare(region, cells, 1, 2);
  const count = Math.ceil(share * cells.length);
  const least = Math.max(Number.MIN_VALUE, missed.toSorted()[cells.length - count]);
  const roughest = Int32Array.from(cells.keys())
    .filter((i) => missed[i] >= least)
    .sort((i, j) => missed[j] - missed[i])
    .slice(0, count);
  const chosen = roughest.map((i) => cells[i]);
  const closer = compare(region, chosen, points, points + MORE_POINTS);
  // The other cells are taken to gain as much from the better rules as the smoothest of those that were tried.
  const tail = range(roughest.length).slice(roughest.length >> 1);
  const gain = sum(tail.map((k) => closer.missed[k])) / sum(tail.map((k) => missed[roughest[k]]));
  for (let i = 0; i < missed.length; i++) missed[i] *= Math.min(1, gain || 0);
  roughest.forEach((i, k) => {
    missed[i] = closer.missed[k];
    size[i] = closer.size[k];
  });
  return { missed, size };
}

/** Where a datum is read on one set, and is no polynomial. */
function regionsOf(data: BoundData, index: number, set: number): Region[] {
  const { domain } = data;
  return domain.classes.flatMap((cellClass) => {
    const at = data.of(cellClass);
    const datum = at.layout.data[index];
    const { points } = datum.sampled.find((each) => each.set === set)!;
    const sites = domain
      .sitesIn(cellClass, [set])
      .filter((site) => at.degreeOf(datum.formula, site) > HIGHEST_DATA_DEGREE);
    return sites.map((site) => ({
      topology: domain.topology,
      at,
      datum,
      site,
      points,
      cells: domain.ownCells(cellClass),
    }));
  });
}

function warningFor(domain: Domain, regions: readonly Region[]): string | undefined {
  const { topology, communicator } = domain;
  const costs = regions.map(
    ({ cells, points, datum, site }) =>
      2 * cells.length * (points + MORE_POINTS) ** (topology.dim - +(site > 0)) * datum.formula.instructions.length,
  );
  const totals = new Float64Array(2);
  const worst = { missed: 0, cell: 0 };
  for (const region of regions) {
    const { missed, size } = compareRoughest(region, BUDGET / sum(costs));
    const { first } = topology.blocks[region.at.cellClass.block];
    for (let i = 0; i < missed.length; i++) {
      totals[0] += missed[i];
      totals[1] += size[i];
      if (missed[i] > worst.missed) Object.assign(worst, { missed: missed[i], cell: first + region.cells[i] });
    }
  }
  communicator.sum(totals);
  if (!(totals[0] > MOST_MISSED * totals[1])) return undefined;
  const most = Float64Array.of(worst.missed);
  communicator.max(most);
  const own = formatPoint(topology.centres, topology.dim, worst.cell);
  const place = firstText(communicator, worst.missed === most[0] ? own : undefined);
  const percent = Math.round((100 * totals[0]) / totals[1]);
  return `the quadrature does not resolve '${regions[0].datum.name}' near ${place}: a finer rule changes its integrals by ${percent} %; refine the mesh there, or raise --quadrature`;
}

/** A warning if the datum varies faster than its rule can follow. Collective. */
export function resolutionWarning(data: BoundData, index: number): string | undefined {
  const { sampled, formula } = data.binding.programs[0].layout.data[index];
  if (degreeOf(formula) <= HIGHEST_DATA_DEGREE) return undefined;
  const sets = sampled.map(({ set }) => set);
  // Facets between cells show nothing that the cells do not.
  for (const set of sets.filter((each) => each === IN_CELL || each > SKELETON || !sets.includes(IN_CELL))) {
    const regions = regionsOf(data, index, set);
    const warning = regions.length > 0 ? warningFor(data.domain, regions) : undefined;
    if (warning) return warning;
  }
  return undefined;
}
