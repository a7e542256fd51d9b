import type { Contents, ElementList } from "./contents.js";

/** Reads a section's count, which is a line of text even in a binary file. */
function readCount({ scanner }: Contents, things: string, numbers: number): number {
  scanner.binary = false;
  const start = scanner.mark();
  const count = scanner.count(things, numbers);
  scanner.endRecord(start);
  scanner.restOfLine();
  scanner.binary = scanner.binaryFile;
  return count;
}

export function readNodes2(contents: Contents, parametric: boolean): void {
  const { scanner, nodes } = contents;
  const count = readCount(contents, "nodes", 4);
  nodes.reserve(count);
  for (let i = 0; i < count; i++) {
    const start = scanner.mark();
    nodes.tags[nodes.count] = scanner.int();
    nodes.readPosition();
    if (parametric) {
      const dim = scanner.int();
      scanner.int();
      for (let k = 0; k < dim && dim < 3; k++) scanner.real();
    }
    scanner.endRecord(start);
  }
}

/** An element's further tags: a count, its own partition, and then, negated, those in which it is a ghost. */
function readPartitionTags({ scanner, partitions }: Contents, tagCount: number): void {
  const count = scanner.int();
  for (let k = 1; k < tagCount; k++) {
    const partition = scanner.int();
    if (k > count) continue;
    if (partition > 0) partitions.present.add(partition);
    partitions.total = Math.max(partitions.total, Math.abs(partition));
  }
}

export function readElements2(contents: Contents): void {
  const { scanner } = contents;
  const total = readCount(contents, "elements", 2);
  let list: ElementList | undefined;
  let [code, tagCount, leftInRun] = [0, 0, 0];
  let [lastCode, lastPhysical, lastEntity, owner] = [0, 0, 0, -1];
  for (let i = 0; i < total; i++) {
    const start = scanner.mark();
    // A binary file gives the type and the number of tags once for a run of elements.
    while (scanner.binary && leftInRun === 0) {
      code = scanner.int();
      leftInRun = scanner.count("elements", 2, "int");
      tagCount = scanner.count("tags", 1, "int");
      if (leftInRun > total - i) scanner.fail(`$Elements holds more than the ${total} elements that it counts`, start);
    }
    leftInRun--;
    const id = scanner.int();
    if (!scanner.binary) {
      code = scanner.int();
      tagCount = scanner.count("tags", 1, "int");
    }
    if (!list || code !== lastCode) {
      list = contents.listOf(code) ?? contents.refuseType(code, id, start);
      lastCode = code;
      owner = -1;
    }
    const physical = tagCount > 0 ? scanner.int() : 0;
    const entity = tagCount > 1 ? scanner.int() : 0;
    if (tagCount > 2) readPartitionTags(contents, tagCount - 2);
    if (owner < 0 || physical !== lastPhysical || entity !== lastEntity) {
      owner = contents.ownerOf(list.type.dim, entity, physical);
      lastPhysical = physical;
      lastEntity = entity;
    }
    list.reserve(1);
    contents.readElement(list, id, owner, start);
  }
}
