import { ELEMENT_TYPES, unsupportedName, type ElementType } from "./element-types.js";
import { NodeStore, grown } from "./nodes.js";
import type { Scanner } from "./scanner.js";

/** What a run of elements belongs to. */
export interface Owner {
  readonly dim: number;
  entity: number;
  physicals: number[];
  /** A partition's own border or its ghost cells, which are no part of the user's model. */
  artificial: boolean;
}

/** The file's elements of one type. */
export class ElementList {
  count = 0;
  nodes = new Int32Array(0);
  /** Indices into `Contents.owners`. */
  owner = new Int32Array(0);
  ids = new Float64Array(0);

  constructor(readonly type: ElementType) {}

  reserve(more: number): void {
    if (this.count + more <= this.ids.length) return;
    const capacity = Math.max(this.count + more, 2 * this.ids.length);
    this.nodes = grown(this.nodes, capacity * this.type.nodes);
    this.owner = grown(this.owner, capacity);
    this.ids = grown(this.ids, capacity);
  }
}

/** What the sections of a file hold, whatever its version. */
export class Contents {
  version: 2 | 4 | 4.1 = 2;
  readonly nodes: NodeStore;
  readonly elements = new Map<number, ElementList>();
  readonly owners: Owner[] = [];
  readonly names: { dim: number; number: number; name: string }[] = [];
  /** Version 2.0's names, which do not say of which dimension their group is. */
  readonly bareNames: { number: number; name: string }[] = [];
  /** Names that Gmsh made up for a group's share of a partition. They are no longer among `names`. */
  readonly shareNames: string[] = [];
  /** The partitions that the file has elements of, and how many the whole mesh has at least. */
  readonly partitions = { present: new Set<number>(), total: 0 };
  readonly warnings: string[] = [];
  private readonly ownerIndex = new Map<string, number>();

  constructor(readonly scanner: Scanner) {
    this.nodes = new NodeStore(scanner);
  }

  /** The index of an entity's owner. In version 2 each element names one physical group itself. */
  ownerOf(dim: number, entity: number, physical = 0): number {
    const key = `${dim} ${entity} ${physical}`;
    if (!this.ownerIndex.has(key)) {
      this.ownerIndex.set(key, this.owners.length);
      this.owners.push({ dim, entity, physicals: physical === 0 ? [] : [Math.abs(physical)], artificial: false });
    }
    return this.ownerIndex.get(key)!;
  }

  /** The list for a type number, or `undefined` if cells of that type are not read. */
  listOf(code: number): ElementList | undefined {
    const type = ELEMENT_TYPES.get(code);
    if (type && !this.elements.has(code)) this.elements.set(code, new ElementList(type));
    return this.elements.get(code);
  }

  refuseType(code: number, id: number, start: number): never {
    const help = "mesh with triangles, quadrilaterals, tetrahedra or hexahedra; in Gmsh, extrude without Recombine";
    return this.scanner.fail(`element ${id} is ${unsupportedName(code)}, which is not supported`, start, help);
  }

  /** Reads the nodes of an element that began at `start`, for which `list` has room. */
  readElement(list: ElementList, id: number, owner: number, start: number): void {
    const { scanner, nodes } = this;
    const width = list.type.nodes;
    const wide = this.version === 4.1;
    const element = list.count++;
    list.ids[element] = id;
    list.owner[element] = owner;
    for (let k = 0; k < width; k++) {
      const tag = wide ? scanner.size() : scanner.int();
      const node = nodes.indexOf(tag);
      if (node < 0) this.refuseMissing(id, tag, width - 1 - k, start);
      list.nodes[element * width + k] = node;
    }
    scanner.endRecord(start);
  }

  private refuseMissing(id: number, tag: number, unread: number, start: number): never {
    // A line that lacks a number is the likelier fault, if there is one.
    for (let k = 0; k < unread && !this.scanner.binary; k++) this.scanner.int();
    this.scanner.endRecord(start);
    const where = this.nodes.count === 0 ? "no $Nodes section comes before it" : "$Nodes does not list it";
    return this.scanner.fail(`element ${id} uses node ${tag}, but ${where}`, start);
  }
}
