import { InputError } from "../../base/errors.js";

/** The file's bytes without a byte-order mark, and in UTF-8 if they were in UTF-16. */
export function plainBytes(input: Uint8Array | string): Uint8Array {
  let bytes = typeof input === "string" ? new TextEncoder().encode(input) : input;
  const [a, b, c, d] = bytes;
  const littleEndian = (a === 0xff && b === 0xfe) || (a > 0 && b === 0 && c > 0 && d === 0);
  const bigEndian = (a === 0xfe && b === 0xff) || (a === 0 && b > 0 && c === 0 && d > 0);
  if (littleEndian || bigEndian) bytes = fromUtf16(bytes, bigEndian ? "utf-16be" : "utf-16le");
  while (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) bytes = bytes.subarray(3);
  // A view of one class keeps the scanner monomorphic, whether or not the caller had a Node Buffer.
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Converts in pieces, since a large mesh is longer than a string may be. */
function fromUtf16(bytes: Uint8Array, encoding: string): Uint8Array {
  const PIECE = 1 << 24;
  const decoder = new TextDecoder(encoding);
  const pieces: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at += PIECE) {
    pieces.push(new TextEncoder().encode(decoder.decode(bytes.subarray(at, at + PIECE), { stream: true })));
  }
  const joined = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    joined.set(piece, at);
    at += piece.length;
  }
  return joined;
}

/** Windows-1252 from 0x80 to 0x9f. Some releases of Node decode these bytes as Latin-1. */
const WINDOWS_EXTRAS = "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";

/** Text in UTF-8, or failing that in the Western European code page of Windows. */
export function decodeText(bytes: Uint8Array): { text: string; guessed: boolean } {
  try {
    return { text: new TextDecoder("utf-8", { fatal: true }).decode(bytes), guessed: false };
  } catch {
    const text = Array.from(bytes, (byte) => WINDOWS_EXTRAS[byte - 0x80] ?? String.fromCharCode(byte)).join("");
    return { text, guessed: true };
  }
}

const CONVERT = "open it in Gmsh and export it as a .msh file";

const OTHER_FORMATS: readonly (readonly [RegExp, string, string])[] = [
  [/^\s*\$NOD\b/, "a mesh in version 1 of Gmsh's format", "convert it with: gmsh FILE -save -format msh41 -o new.msh"],
  [/^\p{Cc}‹/u, "a gzip archive", "unpack it first"],
  [/^PK\p{Cc}/u, "a zip archive", "unpack it first"],
  [/^version https:\/\/git-lfs/, "a Git LFS pointer", "fetch the mesh itself with: git lfs pull"],
  [/^\s*ISO-10303|^\s*DBRep_|^\s*CASCADE Topology/, "a CAD model", "mesh it with: gmsh -3 FILE -o mesh.msh"],
  [/^\s*solid\b/, "an STL surface", "mesh the volume that it encloses with Gmsh"],
  [/^# vtk DataFile/, "a VTK file", CONVERT],
  [/^\s*\(\d+\s/, "a Fluent mesh, which only shares the extension", "convert it to Gmsh's format"],
  [/^\s*</, "an XML or HTML file", "if it is a mesh, convert it to Gmsh's format"],
];

/** Says what a file without a `$MeshFormat` section seems to be. */
export function notAMesh(bytes: Uint8Array, name: string): InputError {
  const head = decodeText(bytes.subarray(0, 4096)).text;
  const refuse = (message: string, help?: string): InputError =>
    new InputError([{ message: `${name} ${message}`, help }]);
  if (bytes.length <= 4096 && head.trim() === "") return refuse("is empty");
  if (/\.geo(_unrolled)?$/i.test(name) || /^\s*(SetFactory|Point|Rectangle|Box|Disk|Sphere)\s*\(/m.test(head)) {
    const output = `${name.replace(/\.\w+$/, "")}${/\.msh$/i.test(name) ? "-mesh" : ""}.msh`;
    const help = `mesh it with: gmsh -2 ${name} -o ${output} (or -3 for a volume)`;
    return refuse("is a Gmsh geometry script, not a mesh", help);
  }
  const format = OTHER_FORMATS.find(([pattern]) => pattern.test(head));
  if (format)
    return refuse(
      `is ${format[1]}, and cannot be read`,
      format[2].replace("FILE", () => name),
    );
  return refuse("is not a Gmsh mesh: it does not start with a $MeshFormat section", CONVERT);
}
