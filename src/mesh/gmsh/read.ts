import type { Mesh } from "../mesh.js";
import { checkCells } from "../inspect/validate.js";
import { buildMesh } from "./build.js";
import { Contents } from "./contents.js";
import { checkCopy } from "./copies.js";
import { notAMesh, plainBytes } from "./encoding.js";
import { placeNames, readNames } from "./names.js";
import { mayLackPartitions, restoreGroups } from "./partitions.js";
import { Scanner } from "./scanner.js";
import { readElements2, readNodes2 } from "./version2.js";
import { readElements4, readEntities, readNodes4, readPartitionedEntities } from "./version4.js";

function readFormat(contents: Contents): void {
  const { scanner } = contents;
  scanner.binary = false;
  scanner.binaryFile = false;
  scanner.littleEndian = true;
  const start = scanner.mark();
  const [version, fileType, dataSize] = [scanner.real(), scanner.int(), scanner.int()];
  if (version === 4 || version === 4.1) contents.version = version;
  else if (version >= 2 && version < 3) contents.version = 2;
  else {
    const help = `convert it with: gmsh ${scanner.name} -save -format msh41 -o new.msh`;
    scanner.fail(`version ${version} of Gmsh's format is not supported, only 2.2, 4.0 and 4.1`, start, help);
  }
  if (fileType === 0) return;
  if (fileType !== 1) scanner.fail(`the file type is ${fileType}, not 0 (text) or 1 (binary)`, start);
  if (dataSize !== 8 && !(dataSize === 4 && version === 4.1)) scanner.fail(`unsupported data size ${dataSize}`, start);
  scanner.restOfLine();
  scanner.binary = true;
  scanner.sizeBytes = dataSize;
  const one = scanner.int();
  if (one !== 1 && one !== 1 << 24) scanner.fail("the file says it is binary, but lacks the byte-order check", start);
  scanner.littleEndian = one === 1;
  scanner.binaryFile = true;
}

function skipPeriodic({ scanner, warnings, version }: Contents): void {
  if (version === 2) scanner.binary = false;
  if ((version === 4.1 ? scanner.size() : scanner.int()) > 0) {
    warnings.push("the $Periodic section is ignored: the sides that it pairs are ordinary boundaries here");
  }
  scanner.skipSection();
}

function readSection(contents: Contents): void {
  const { scanner } = contents;
  const old = contents.version === 2;
  const { section } = scanner;
  if (section === "MeshFormat") readFormat(contents);
  else if (section === "PhysicalNames") readNames(contents);
  else if (section === "Entities" && !old) readEntities(contents);
  else if (section === "PartitionedEntities" && !old) readPartitionedEntities(contents);
  else if (section === "ParametricNodes" && old) readNodes2(contents, true);
  else if (section === "Nodes" && old) readNodes2(contents, false);
  else if (section === "Nodes") readNodes4(contents);
  else if (section === "Elements") {
    contents.nodes.index();
    (old ? readElements2 : readElements4)(contents);
  } else if (section === "Periodic") return skipPeriodic(contents);
  else return scanner.skipSection();
  scanner.closeSection();
}

/**
 * Reads from an open $MeshFormat to the end of one mesh, and says whether another $MeshFormat is open then. Files of
 * partitions that were joined end to end hold one mesh between them.
 */
function readOneMesh(contents: Contents): boolean {
  const { scanner, elements } = contents;
  let inPieces = false;
  let more: boolean;
  let ended: boolean;
  do {
    readSection(contents);
    more = scanner.openSection();
    const atHeader = scanner.section === "MeshFormat" && elements.size > 0;
    inPieces ||= atHeader && mayLackPartitions(contents);
    ended = !more || (atHeader && !inPieces);
  } while (!ended);
  placeNames(contents);
  restoreGroups(contents);
  return more;
}

/** Reads a mesh in version 2, 4.0 or 4.1 of Gmsh's format, text or binary. `name` is used in messages. */
export function readGmsh(bytes: Uint8Array | string, name: string): Mesh {
  const scanner = new Scanner(plainBytes(bytes), name);
  const contents = new Contents(scanner);
  let opened = scanner.openSection();
  while (opened && /^Comments?$/.test(scanner.section)) {
    scanner.skipSection();
    opened = scanner.openSection();
  }
  if (!opened || scanner.section !== "MeshFormat") throw notAMesh(scanner.bytes, name);
  let more = readOneMesh(contents);
  while (more) {
    const start = scanner.at;
    const copy = new Contents(scanner);
    more = readOneMesh(copy);
    checkCopy(contents, copy, start);
  }
  const mesh = buildMesh(contents);
  checkCells(mesh);
  return mesh;
}
