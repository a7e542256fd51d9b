// The files that `fcc solve --out` writes. Each format's code loads only when it is asked for.
import { basename, dirname, extname, join, resolve } from "node:path";
import { type FormInput, readForm } from "../../api/forms.js";
import { boxOf } from "../../api/prepare.js";
import { range } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { checkForm } from "../../language/meaning/check.js";
import type { Communicator } from "../../machine/communicator.js";
import type { Mesh } from "../../mesh/mesh.js";
import { printable } from "../../output/markup.js";
import { chooseQuantity, requirePlane } from "../../output/picture/quantity.js";
import type { Problem } from "../../analysis/prepared.js";
import type { Solution } from "../../runtime/results/solution.js";
import { type File, writeTogether } from "./write-together.js";
import { requireWritable } from "./write-whole.js";

const EXTENSIONS = [".vtu", ".pvtu", ".svg", ".html", ".mtx"];

export interface OutputFlags {
  readonly out?: readonly string[];
  /** What the pictures show. */
  readonly field?: string;
}

const extensionOf = (path: string): string => extname(path).toLowerCase();

export function writesMatrix({ out = [] }: OutputFlags): boolean {
  return out.map(extensionOf).includes(".mtx");
}

/** `A.rhs.mtx` for `A.mtx`. */
const rhsPath = (path: string): string => path.replace(/\.mtx$/i, ".rhs$&");

/** `u_3.vtu` for `u.pvtu` and rank 3. The index has to spell the name in XML. */
const piecePath = (path: string, rank: number): string =>
  join(dirname(path), `${printable(basename(path, extname(path)))}_${rank}.vtu`);

const distinct = (paths: readonly string[]): string[] => [
  ...new Map(paths.map((path) => [resolve(path), path])).values(),
];

/** The files that one `--out` makes on this rank. */
function pathsOf(path: string, { rank, size }: Communicator): string[] {
  const extension = extensionOf(path);
  if (!EXTENSIONS.includes(extension)) {
    const help = `end its name with one of ${EXTENSIONS.join(", ")}`;
    throw new InputError([{ message: `cannot tell which format to write to '${path}'`, help }]);
  }
  if (extension === ".pvtu") return [...(rank === 0 ? [path] : []), piecePath(path, rank)];
  if (size > 1) {
    const help = "write a .pvtu file, which has one piece for each rank, or run on one rank";
    throw new InputError([{ message: `cannot write '${path}' from ${size} ranks`, help }]);
  }
  return extension === ".mtx" ? [path, rhsPath(path)] : [path];
}

/** Refuses, before the solve, all that is already known to be impossible to write. */
export function checkOutputs(
  flags: OutputFlags,
  form: FormInput,
  mesh: Mesh | string,
  communicator: Communicator,
): void {
  const { out = [], field } = flags;
  const paths = distinct(out).flatMap((path) => pathsOf(path, communicator));
  const taken = new Set<string>();
  for (const path of paths) {
    const target = requireWritable(path);
    if (target === undefined) continue;
    if (taken.has(target)) throw new InputError(`two outputs would both be written to '${path}'`);
    taken.add(target);
  }
  const extensions = out.map(extensionOf);
  if (!extensions.includes(".svg") && !extensions.includes(".html")) {
    if (field !== undefined)
      throw new InputError("--field chooses what a picture shows, so it needs --out with an .svg or .html file");
    return;
  }
  const dim = typeof mesh === "string" ? REFERENCE_CELLS[boxOf(mesh).type].dim : mesh.dim;
  if (extensions.includes(".svg")) requirePlane(dim);
  if (field === undefined) return;
  const fields = checkForm(readForm(form), dim).fields.filter(({ use }) => use !== "auxiliary");
  chooseQuantity(
    fields.map(({ name, kind, shape }) => ({ name, kind, components: shape[0] ?? 1 })),
    field,
  );
}

async function filesOf(
  path: string,
  field: string | undefined,
  problem: Problem,
  solution: Solution,
  { rank, size }: Communicator,
): Promise<File[]> {
  const extension = extensionOf(path);
  if (extension === ".svg") return [[path, (await import("../../output/picture/svg.js")).svgPicture(solution, field)]];
  if (extension === ".html") return [[path, (await import("../../output/viewer/html.js")).htmlPage(solution, field)]];
  if (extension === ".mtx") {
    const { matrixMarketMatrix, matrixMarketVector } = await import("../../output/matrix-market.js");
    const { matrix, rhs } = await problem.system();
    return [
      [path, matrixMarketMatrix(matrix)],
      [rhsPath(path), matrixMarketVector(rhs)],
    ];
  }
  const { pvtuIndex, vtuPiece } = await import("../../output/vtk/vtu.js");
  if (extension === ".vtu") return [[path, vtuPiece(solution)]];
  const piece: File = [piecePath(path, rank), vtuPiece(solution)];
  const names = range(size).map((other) => basename(piecePath(path, other)));
  return rank === 0 ? [piece, [path, pvtuIndex(solution, names)]] : [piece];
}

/** Writes every file or none, and adds the time to the summary's. All ranks call it together. */
export async function writeOutputs(
  { out = [], field }: OutputFlags,
  problem: Problem,
  solution: Solution,
  communicator: Communicator,
): Promise<void> {
  if (out.length === 0) return;
  const start = performance.now();
  const files: File[] = [];
  for (const path of distinct(out)) files.push(...(await filesOf(path, field, problem, solution, communicator)));
  writeTogether(
    files.filter(([path]) => extensionOf(path) !== ".pvtu"),
    files.filter(([path]) => extensionOf(path) === ".pvtu"),
    communicator,
  );
  solution.summary.seconds.output += (performance.now() - start) / 1000;
}
