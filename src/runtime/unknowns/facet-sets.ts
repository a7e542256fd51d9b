import { InputError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { ALL_FACETS, BOUNDARY, FIRST_ROLE, SKELETON } from "../../kernels/layout.js";
import { FACET_INSIDE, FACET_OUTSIDE, FACET_PLACES } from "../../linalg/routines/mesh-entities.js";
import { itemsOf } from "../../linalg/workspace.js";
import { findGroups } from "../../mesh/groups.js";
import type { Mesh, Partition, Topology } from "../../mesh/mesh.js";
import { entriesOf, type Roles } from "../options.js";

export interface RoleBinding {
  /** Each named group with its role, in the order given. */
  readonly named: readonly { readonly group: number; readonly role: number }[];
  /** The role of boundary facets that are in no named group, or -1. */
  readonly rest: number;
}

export function bindRoles(on: Roles | undefined, roles: readonly string[], mesh: Mesh): RoleBinding {
  const named: { group: number; role: number }[] = [];
  const mentioned = new Set<number>();
  for (const [key, groups] of entriesOf(on)) {
    const name = key.trim().normalize("NFKC");
    const role = roles.indexOf(name);
    if (role < 0) {
      const help = roles.length > 0 ? `its roles are ${roles.join(", ")}` : "it has no 'boundary' statement";
      throw new InputError([{ message: `the form has no role '${name}'${didYouMean(name, roles)}`, help }]);
    }
    mentioned.add(role);
    for (const group of [groups].flat().flatMap((each) => findGroups(mesh, String(each), "facets"))) {
      const other = named.find((earlier) => earlier.group === group && earlier.role !== role);
      if (other)
        throw new InputError(
          `group '${mesh.groups[group].name}' is named for two roles, '${roles[other.role]}' and '${name}'`,
        );
      named.push({ group, role });
    }
  }
  return { named, rest: roles.findIndex((_, role) => !mentioned.has(role)) };
}

/** Sorts facets into classes, within which kernels and data see no difference. Class 0 is in no set and no group. */
export class FacetSets {
  readonly classOf: Int32Array;
  /** How many facets each class has. */
  readonly counts: Int32Array;
  private readonly roleOfLabel: number[];

  constructor(
    readonly topology: Topology,
    private readonly binding: RoleBinding,
    patches?: Partition,
  ) {
    const { space, facetCount, facetCells, facetLabel, labels } = topology;
    this.roleOfLabel = labels.map(
      (groups) => binding.named.findLast(({ group }) => groups.includes(group))?.role ?? -1,
    );
    const classOf = space.bank.ints(facetCount);
    const counts = space.bank.ints(labels.length * FACET_PLACES);
    space.bank.borrow(() => {
      const partOf = space.intsFrom(patches?.partOf ?? []);
      const hasRole = space.intsFrom(this.roleOfLabel.map((role) => +(role >= 0)));
      space.once(
        "classifyFacets",
        itemsOf(facetCount),
        facetCells,
        facetLabel,
        hasRole,
        partOf.length,
        partOf,
        classOf,
        counts,
      );
    });
    this.classOf = classOf;
    this.counts = counts;
  }

  groupsOf(facetClass: number): readonly number[] {
    return this.topology.labels[Math.floor(facetClass / FACET_PLACES)];
  }

  roleOf(facetClass: number): number {
    const named = this.roleOfLabel[Math.floor(facetClass / FACET_PLACES)];
    return named < 0 && facetClass % FACET_PLACES === FACET_OUTSIDE ? this.binding.rest : named;
  }

  has(set: number, facetClass: number): boolean {
    if (set === SKELETON) return facetClass % FACET_PLACES !== FACET_INSIDE;
    if (set === BOUNDARY) return facetClass % FACET_PLACES === FACET_OUTSIDE;
    return set === ALL_FACETS || (set >= FIRST_ROLE && this.roleOf(facetClass) === set - FIRST_ROLE);
  }

  /** What a role got; with -1, the boundary facets that have none. */
  describe(role: number): { facets: number; groups: string[] } {
    const classes = [...this.counts.keys()].filter(
      (each) => this.counts[each] > 0 && this.roleOf(each) === role && (role >= 0 || this.has(BOUNDARY, each)),
    );
    const groups = [...new Set(classes.flatMap((each) => this.groupsOf(each)))].sort((a, b) => a - b);
    return {
      facets: classes.reduce((total, each) => total + this.counts[each], 0),
      groups: groups.map((group) => this.topology.mesh.groups[group].name),
    };
  }
}
