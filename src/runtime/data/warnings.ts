// Data that are allowed, but are seldom what the user meant.
import { BOUNDARY, FIRST_ROLE } from "../../kernels/layout.js";
import type { BoundData } from "./bound-data.js";
import { resolutionWarning } from "./resolution.js";
import { agreeOn, type Declared, type Value } from "./values.js";

export function overriddenWarnings(values: readonly Value[], data: readonly Declared[]): string[] {
  const isOverridden = ({ groups, datum }: Value, i: number): boolean =>
    groups !== undefined && values.slice(i + 1).some((later) => later.datum === datum && !later.groups);
  return values
    .filter(isOverridden)
    .map(({ key, datum }) => `'${key}' has no effect, because a later value of '${data[datum].name}' holds everywhere`);
}

/** A value on a group that nothing reads is an error, so only those that hold everywhere are left. */
function unreadWarnings(data: BoundData): string[] {
  const { values, form } = data.binding;
  const unread = values.filter((value) => !data.isRead(value));
  return unread.map(({ datum }) => {
    const role = data.roleReading(datum);
    const reason = role
      ? `it is read on the role '${role}', which has no facets; bind some with --on ${role}=GROUP`
      : "no term of the solve reads it";
    return `'${form.data[datum].name}' is set, but has no effect: ${reason}`;
  });
}

function innerLoadWarnings(data: BoundData): string[] {
  const { domain } = data;
  const loaded = new Set<number>();
  for (const cells of domain.classes) {
    const own = data.of(cells);
    for (const { set, formula } of own.layout.loads) {
      const inner = domain
        .sitesIn(cells, [set])
        .filter((site) => !domain.sets.has(BOUNDARY, cells.facetClasses[site - 1]));
      if (inner.some((site) => !own.isZero(formula, site))) loaded.add(set);
    }
  }
  return [...loaded].map(
    (set) =>
      `the role '${data.binding.form.roles[set - FIRST_ROLE]}' has inner facets, and its load counts twice there, once from each side; halve it if it is meant once`,
  );
}

/** Gives the warnings for one set of data after another, and tests the resolution only of those that have changed. */
export class DataWarnings {
  private values?: readonly Value[];
  private unresolved: (string | undefined)[] = [];

  /** Collective. */
  of(data: BoundData): string[] {
    const { values, form } = data.binding;
    this.unresolved = form.data.map((_, datum) =>
      this.values && agreeOn(datum, this.values, values) ? this.unresolved[datum] : resolutionWarning(data, datum),
    );
    this.values = values;
    const unresolved = this.unresolved.filter((warning) => warning !== undefined);
    return [...unreadWarnings(data), ...innerLoadWarnings(data), ...unresolved];
  }
}
