// What is allowed, but is seldom what the user meant.
import { BOUNDARY, FIRST_ROLE, type Layout } from "../../kernels/layout.js";
import type { Setting } from "./binding.js";
import type { Domain } from "../unknowns/domain.js";
import type { Numbering } from "../unknowns/numbering.js";
import { PointData } from "./point-data.js";
import { resolutionWarnings } from "./resolution.js";
import { sitesReading } from "./site-data.js";

/** A value on a group that nothing reads is an error, so only those that hold everywhere are left. */
function unreadWarnings(domain: Domain, { data, roles }: Layout, settings: readonly Setting[]): string[] {
  return settings.flatMap(({ datum, groups }) => {
    const { name, readOn } = data[datum];
    if (groups || domain.classes.some((cells) => sitesReading(domain, cells, readOn).length > 0)) return [];
    const role = readOn.map((set) => roles[set - FIRST_ROLE]).find(Boolean);
    const reason = role
      ? `it is read on the role '${role}', which has no facets; bind some with --on ${role}=GROUP`
      : "no term of the solve reads it";
    return [`'${name}' is set, but has no effect: ${reason}`];
  });
}

function innerLoadWarnings(domain: Domain, layouts: readonly Layout[], settings: readonly Setting[]): string[] {
  const { loads, roles } = layouts[0];
  const isLoadedInside = (set: number): boolean =>
    domain.classes.some((cells) => {
      const layout = layouts[cells.block];
      const { formula } = layout.loads.find((load) => load.set === set)!;
      return sitesReading(domain, cells, [set]).some((site) => {
        if (domain.sets.has(BOUNDARY, cells.facetClasses[site - 1])) return false;
        return !new PointData(domain, cells, layout, settings).isZero(formula, site);
      });
    });
  return loads
    .filter(({ set }) => isLoadedInside(set))
    .map(
      ({ set }) =>
        `the role '${roles[set - FIRST_ROLE]}' has inner facets, and its load counts twice there, once from each side; halve it if it is meant once`,
    );
}

/** Only the `changed` data are tested for resolution; by default all are. Collective. */
export function dataWarnings(
  domain: Domain,
  layouts: readonly Layout[],
  settings: readonly Setting[],
  changed?: readonly number[],
): string[] {
  return [
    ...unreadWarnings(domain, layouts[0], settings),
    ...innerLoadWarnings(domain, layouts, settings),
    ...resolutionWarnings(domain, layouts, settings, changed),
  ];
}

export function systemWarnings({ total, fixedCount, layouts }: Numbering): string[] {
  const warnings: string[] = [];
  if (fixedCount === total)
    warnings.push("every unknown is fixed, so the equations play no part; refine the mesh, or raise the order");
  if (layouts[0].symmetry === "assumed") {
    warnings.push(
      `'${layouts[0].form}' was compiled by a release that only guessed that its matrix is symmetric, and its kernels ` +
        "hold just one half; if the guess was wrong, so is this answer. Run fcc compile again, which checks it",
    );
  }
  return warnings;
}
