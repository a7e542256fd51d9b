// A binding laid over a domain.
import { memo } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { FIRST_ROLE, IN_CELL } from "../../kernels/layout.js";
import type { CellClass } from "../unknowns/cell-classes.js";
import type { Domain } from "../unknowns/domain.js";
import type { Binding, BoundValue } from "./binding.js";
import { ClassData } from "./class-data.js";

export class BoundData {
  private readonly classes = new Map<CellClass, ClassData>();

  /** Refuses a value that is set on a group where nothing reads it. */
  constructor(
    readonly domain: Domain,
    readonly binding: Binding,
  ) {
    const unread = binding.values.find((value) => value.groups && !this.isRead(value));
    if (unread) throw this.unreadError(unread);
  }

  of(cellClass: CellClass): ClassData {
    return memo(this.classes, cellClass, () => new ClassData(this.domain, cellClass, this.binding));
  }

  /** Whether the form reads the datum anywhere that the value is meant for. */
  isRead({ datum, groups }: BoundValue): boolean {
    const { domain } = this;
    const isMeant = (cells: CellClass, site: number): boolean =>
      !groups || domain.groupsAt(cells, site).some((group) => groups.includes(group));
    const { readOn } = this.binding.form.data[datum];
    return domain.classes.some((cells) => domain.sitesIn(cells, readOn).some((site) => isMeant(cells, site)));
  }

  /** The first role on which a datum is read. */
  roleReading(datum: number): string | undefined {
    const { data, roles } = this.binding.form;
    return data[datum].readOn.map((set) => roles[set - FIRST_ROLE]).find(Boolean);
  }

  private unreadError({ key, datum, groups }: BoundValue): InputError {
    const { name, readOn } = this.binding.form.data[datum];
    const group = this.domain.topology.mesh.groups[groups![0]];
    const role = this.roleReading(datum);
    const remedy = group.of === "facets" ? `; bind the group to it, as with --on ${role}=${group.name}` : "";
    let help = `'${name}' is read ${readOn.includes(IN_CELL) ? "in cells" : "on other facets"}`;
    if (role !== undefined) help = `'${name}' is read on the role '${role}'${remedy}`;
    if (readOn.length === 0) help = `the form does not use '${name}'`;
    return new InputError([
      { message: `'${key}' is set, but nothing reads '${name}' on the group '${group.name}'`, help },
    ]);
  }
}
