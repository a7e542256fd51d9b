import { InputError } from "../base/errors.js";
import { didYouMean } from "../base/suggest.js";
import type { Group, Mesh } from "./mesh.js";

const MOST_LISTED = 30;

const canonical = (name: string): string => name.normalize("NFKC").trim();

function listGroups(groups: readonly Group[]): string {
  const shown = groups
    .slice(0, MOST_LISTED)
    .map(({ name, number }) => (name === String(number) ? name : `${name} (${number})`));
  return shown.join(", ") + (groups.length > MOST_LISTED ? ` and ${groups.length - MOST_LISTED} more` : "");
}

/**
 * The indices into `mesh.groups` of the groups with this name, or failing that with this number. There may be several,
 * since a file may use one name twice, and numbers its groups of cells and of facets separately.
 */
export function findGroups(mesh: Mesh, nameOrNumber: string, of?: "cells" | "facets"): number[] {
  const wanted = canonical(nameOrNumber);
  const search = (kind: typeof of): number[] => {
    const where = (test: (group: Group) => boolean): number[] =>
      mesh.groups.flatMap((group, index) => ((kind ?? group.of) === group.of && test(group) ? [index] : []));
    // A group without a name goes by its number, and so has no better claim than others of that number.
    const named = where(({ name, number }) => canonical(name) === wanted && name !== String(number));
    // Normalisation may make two names alike, such as T1 and T₁.
    const exact = named.filter((index) => mesh.groups[index].name.normalize() === nameOrNumber.normalize().trim());
    if (exact.length > 0) return exact;
    return named.length > 0 || !/^\d+$/.test(wanted) ? named : where(({ number }) => number === Number(wanted));
  };
  const found = search(of);
  if (found.length > 0) return found;

  const candidates = mesh.groups.filter((group) => (of ?? group.of) === group.of);
  const kind = of ? `groups of ${of}` : "groups";
  const help = candidates.length > 0 ? `its ${kind} are ${listGroups(candidates)}` : `it has no ${kind}`;
  const unusable = mesh.unusableGroups?.find(({ name }) => canonical(name) === wanted);
  let message = `${mesh.name} has no group '${nameOrNumber}'`;
  if (search(undefined).length > 0) {
    message = `group '${nameOrNumber}' of ${mesh.name} holds ${of === "cells" ? "facets" : "cells"}, not ${of}`;
  } else if (unusable) message = `group '${nameOrNumber}' of ${mesh.name} ${unusable.reason}`;
  else if (!/^\d+$/.test(wanted))
    message += didYouMean(
      wanted,
      candidates.map(({ name }) => name),
    );
  throw new InputError([{ message, help }]);
}
