import { defineTask, type Task } from "../../machine/thread.js";
import type { Elements } from "./elements.js";
import { runOnce, type Workspace } from "../workspace.js";

/** The rows of all elements as links, numbered from 1, and chained by the unknown that they belong to. */
export interface Incidence {
  readonly groups: readonly Elements[];
  /** For each group, the first unknown that is a fixed value. */
  readonly limits: readonly number[];
  /** Each group's first element and first link. Elements are numbered through all groups. */
  readonly firstElement: Int32Array;
  readonly firstLink: Int32Array;
  readonly groupOf: Int32Array;
  /** Each unknown's first link, or 0. */
  readonly head: Int32Array;
  /** Of link k, the next link at 2 k and the element at 2 k + 1. */
  readonly links: Int32Array;
}

function chainGroup(incidence: Incidence, group: number, from: number, to: number): void {
  const { head, links } = incidence;
  const { count, size, unknowns } = incidence.groups[group];
  const firstElement = incidence.firstElement[group];
  const firstLink = incidence.firstLink[group];
  for (let element = 0; element < count; element++) {
    for (let k = element * size; k < (element + 1) * size; k++) {
      const unknown = unknowns[k];
      if (unknown < from || unknown >= to) continue;
      links[2 * (firstLink + k)] = head[unknown];
      links[2 * (firstLink + k) + 1] = firstElement + element;
      head[unknown] = firstLink + k;
    }
  }
}

export const incidenceTask: Task<Incidence> = defineTask("chain rows", (incidence: Incidence, thread) => () => {
  const [from, to] = [thread.from(incidence.head.length), thread.to(incidence.head.length)];
  incidence.limits.forEach((limit, group) => chainGroup(incidence, group, from, Math.min(to, limit)));
});

export function incidenceOf(
  { team, tables }: Workspace,
  size: number,
  groups: readonly Elements[],
  limits = groups.map(() => size),
): Incidence {
  const firstElement = new Int32Array(groups.length + 1);
  const firstLink = new Int32Array(groups.length + 1).fill(1);
  groups.forEach((group, index) => {
    firstElement[index + 1] = firstElement[index] + group.count;
    firstLink[index + 1] = firstLink[index] + group.count * group.size;
  });
  const groupOf = tables.ints(firstElement[groups.length]);
  for (let group = 1; group < groups.length; group++) groupOf.fill(group, firstElement[group], firstElement[group + 1]);
  const links = tables.ints(2 * firstLink[groups.length]);
  const incidence = { groups, limits, firstElement, firstLink, groupOf, head: tables.ints(size), links };
  runOnce(team, links.length, incidenceTask, incidence);
  return incidence;
}
