// Which value each datum takes in a class of cells, and on each of its facets.
import { range } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { STEP_INWARDS } from "../../kernels/formula.js";
import {
  BOUNDARY,
  EXTENT_SLOT,
  SHARE_SLOT,
  FIRST_ROLE,
  type HostFunction,
  IN_CELL,
  type Layout,
} from "../../kernels/layout.js";
import type { CellClass } from "../unknowns/cell-classes.js";
import type { Setting } from "./binding.js";
import type { Domain } from "../unknowns/domain.js";

export interface SiteData {
  readonly numbers: Float64Array;
  readonly flags: Int32Array;
  /** For each site and then each datum, the index of the setting in force, or -1 for the default. */
  readonly chosen: Int32Array;
}

function groupsAt({ topology, sets }: Domain, { label, facetClasses }: CellClass, site: number): readonly number[] {
  return site === 0 ? topology.labels[label] : [...topology.labels[label], ...sets.groupsOf(facetClasses[site - 1])];
}

export function siteData(domain: Domain, cells: CellClass, layout: Layout, settings: readonly Setting[]): SiteData {
  const { data, roles, numbersPerSite } = layout;
  const sites = cells.facetClasses.length + 1;
  const setCount = FIRST_ROLE + roles.length;
  const numbers = new Float64Array(sites * numbersPerSite);
  const flags = new Int32Array(setCount + sites * data.length);
  const chosen = new Int32Array(sites * data.length);
  for (const set of range(setCount)) {
    cells.facetClasses.forEach((facetClass, facet) => (flags[set] |= +domain.sets.has(set, facetClass) << facet));
  }
  for (const site of range(sites)) {
    const here = groupsAt(domain, cells, site);
    numbers[site * numbersPerSite + EXTENT_SLOT] = domain.extent;
    numbers[site * numbersPerSite + SHARE_SLOT] =
      site === 0 || domain.sets.has(BOUNDARY, cells.facetClasses[site - 1]) ? 1 : 0.5;
    data.forEach(({ slot, initial }, datum) => {
      const index = settings.findLastIndex(
        (setting) => setting.datum === datum && (setting.groups?.some((group) => here.includes(group)) ?? true),
      );
      const value = settings[index] ?? initial;
      chosen[site * data.length + datum] = index;
      flags[setCount + site * data.length + datum] = value.piece;
      numbers.set(value.numbers ?? [], site * numbersPerSite + slot);
    });
  }
  return { numbers, flags, chosen };
}

export function callSetting(
  setting: Setting | undefined,
  components: number,
  component: number,
  point: readonly number[],
  normal: readonly number[],
): number {
  if (!setting?.function) return 0;
  const value = setting.function(point[0], point[1], point[2] ?? 0, normal);
  if (components === 1 ? typeof value === "number" : (value as number[])?.length === components) {
    return typeof value === "number" ? value : value[component];
  }
  const wanted = components === 1 ? "a number" : `a list of ${components} numbers`;
  throw new InputError(
    `the function for '${setting.key}' must return ${wanted}, but gave ${String(value)} at (${point.join(", ")})`,
  );
}

/** Lets kernels call the data that are functions, but only where the form reads them. */
export function hostFunction(
  { chosen }: SiteData,
  { data }: Layout,
  settings: readonly Setting[],
  { topology, extent }: Domain,
): HostFunction {
  return (datum, site, component, x, y, z, nx, ny, nz) => {
    const setting = settings[chosen[site * data.length + datum]];
    const { components } = data[datum];
    const normal = topology.dim === 2 ? [nx, ny] : [nx, ny, nz];
    const value = callSetting(setting, components, component, [x, y, z], normal);
    if (!Number.isNaN(value)) return value;
    const step = STEP_INWARDS * (Math.abs(x) + Math.abs(y) + Math.abs(z) + extent);
    return callSetting(setting, components, component, [x - step * nx, y - step * ny, z - step * nz], normal);
  };
}

/** The sites of a class at which the form reads a datum. */
export function sitesReading({ sets }: Domain, { facetClasses }: CellClass, readOn: readonly number[]): number[] {
  const reads = (site: number): boolean =>
    readOn.some((set) => (site === 0 ? set === IN_CELL : sets.has(set, facetClasses[site - 1])));
  return range(facetClasses.length + 1).filter(reads);
}

/** Refuses a value that is set on a group where nothing reads it. */
export function checkSettingsAreRead(domain: Domain, { data, roles }: Layout, settings: readonly Setting[]): void {
  for (const { key, datum, groups } of settings) {
    const { name, readOn } = data[datum];
    const readIn = (cells: CellClass): boolean =>
      sitesReading(domain, cells, readOn).some((site) =>
        groupsAt(domain, cells, site).some((group) => groups!.includes(group)),
      );
    if (!groups || domain.classes.some(readIn)) continue;
    const group = domain.topology.mesh.groups[groups[0]];
    const role = readOn.map((set) => roles[set - FIRST_ROLE]).find(Boolean);
    const help =
      role !== undefined
        ? `'${name}' is read on the role '${role}'${group.of === "facets" ? `; bind the group to it, as with --on ${role}=${group.name}` : ""}`
        : readOn.length === 0
          ? `the form does not use '${name}'`
          : `'${name}' is read ${readOn.includes(IN_CELL) ? "in cells" : "on other facets"}`;
    throw new InputError([
      { message: `'${key}' is set, but nothing reads '${name}' on the group '${group.name}'`, help },
    ]);
  }
}
