import type { Contents, ElementList, Owner } from "./contents.js";
import type { Scanner } from "./scanner.js";

function readTags(scanner: Scanner, things: string, as: "int" | "size" = "size"): number[] {
  return Array.from({ length: scanner.count(things, 1, as) }, () => scanner.int());
}

/** Calls `readHead` for each entity, after its tag, and then reads its box, groups and boundary. */
function readEntityList(contents: Contents, readHead?: (owner: Owner) => void): void {
  const { scanner } = contents;
  const counts = [0, 1, 2, 3].map(() => scanner.count("entities", 5));
  counts.forEach((count, dim) => {
    for (let i = 0; i < count; i++) {
      const owner = contents.owners[contents.ownerOf(dim, scanner.int())];
      readHead?.(owner);
      const coordinates = dim === 0 && contents.version === 4.1 ? 3 : 6;
      for (let k = 0; k < coordinates; k++) scanner.real();
      // A negative tag only reverses the entity within its group.
      const physicals = readTags(scanner, "physical tags").map(Math.abs);
      if (physicals.length > 0) owner.physicals = physicals.filter((tag) => tag !== 0);
      if (dim > 0) readTags(scanner, "bounding entities");
    }
  });
}

export function readEntities(contents: Contents): void {
  readEntityList(contents);
}

export function readPartitionedEntities(contents: Contents): void {
  const { scanner, owners, partitions } = contents;
  partitions.total = scanner.size();
  const ghosts = Array.from({ length: scanner.count("ghost entities", 2) }, () => [scanner.int(), scanner.int()][0]);
  const parts: [dim: number, partitions: number[]][] = [];
  readEntityList(contents, (owner) => {
    const parentDim = scanner.int();
    const parent = owners[contents.ownerOf(parentDim, scanner.int())];
    parts.push([owner.dim, readTags(scanner, "partitions")]);
    // A border between partitions carries the physical tags of its parent, which mean nothing in its own dimension.
    owner.artificial = parentDim !== owner.dim;
    owner.entity = parent.entity;
    owner.physicals = parent.physicals;
  });
  const top = parts.reduce((highest, [dim]) => Math.max(highest, dim), 0);
  for (const ghost of ghosts) owners[contents.ownerOf(top, ghost)].artificial = true;
  const present = parts.flatMap(([dim, numbers]) => (dim === top ? numbers : []));
  for (const number of present) partitions.present.add(number);
}

/** Reads the head of $Nodes or $Elements, calls `readBlock` for each block, and checks their total. */
function readBlocks(
  contents: Contents,
  things: string,
  readBlock: (dim: number, entity: number, kind: number, count: number, start: number) => void,
  reserve?: (total: number) => void,
): void {
  const { scanner, version } = contents;
  const numbers = things === "nodes" ? 4 : 2;
  const head = scanner.mark();
  const blocks = scanner.count("blocks", 4);
  const total = scanner.count(things, numbers);
  // The least and greatest tag.
  for (let k = 0; k < 2 && version === 4.1; k++) scanner.size();
  reserve?.(total);
  let found = 0;
  for (let block = 0; block < blocks; block++) {
    const start = scanner.mark();
    const [first, second, kind] = [scanner.int(), scanner.int(), scanner.int()];
    const [dim, entity] = version === 4.1 ? [first, second] : [second, first];
    const count = scanner.count(things, numbers);
    if (dim < 0 || dim > 3) scanner.fail(`a block of ${things} has dimension ${dim}`, start);
    readBlock(dim, entity, kind, count, start);
    found += count;
  }
  if (found !== total)
    scanner.fail(`$${scanner.section} counts ${total} ${things}, but its blocks hold ${found}`, head);
}

function readNodeBlock({ scanner, nodes, version }: Contents, count: number, parameters: number): void {
  nodes.reserve(count);
  for (let i = 0; i < count && version === 4.1; i++) nodes.tags[nodes.count + i] = scanner.size();
  for (let i = 0; i < count; i++) {
    const start = scanner.mark();
    if (version === 4) nodes.tags[nodes.count] = scanner.int();
    nodes.readPosition();
    for (let k = 0; k < parameters; k++) scanner.real();
    scanner.endRecord(start);
  }
}

export function readNodes4(contents: Contents): void {
  readBlocks(
    contents,
    "nodes",
    (dim, _entity, parametric, count) => readNodeBlock(contents, count, parametric ? dim : 0),
    (total) => contents.nodes.reserve(total),
  );
}

function readElementBlock(contents: Contents, list: ElementList, owner: number, count: number): void {
  const { scanner } = contents;
  list.reserve(count);
  for (let i = 0; i < count; i++) {
    const start = scanner.mark();
    contents.readElement(list, contents.version === 4.1 ? scanner.size() : scanner.int(), owner, start);
  }
}

export function readElements4(contents: Contents): void {
  const { scanner } = contents;
  readBlocks(contents, "elements", (dim, entity, code, count, start) => {
    if (count === 0) return;
    const list =
      contents.listOf(code) ??
      contents.refuseType(code, contents.version === 4.1 ? scanner.size() : scanner.int(), scanner.at);
    if (list.type.dim !== dim) {
      scanner.fail(`a block of dimension ${dim} holds elements of type ${code}, of dimension ${list.type.dim}`, start);
    }
    scanner.checkCount(count, "elements", 1 + list.type.nodes, start);
    readElementBlock(contents, list, contents.ownerOf(dim, entity), count);
  });
}
