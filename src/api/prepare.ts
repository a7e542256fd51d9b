import { type Caller, Problem } from "../analysis/prepared.js";
import { product } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { Stopwatch } from "../base/stopwatch.js";
import { REFERENCE_CELLS } from "../elements/cells.js";
import { traitsOf } from "../elements/kinds.js";
import { checkForm } from "../language/meaning/check.js";
import type { Form } from "../language/form.js";
import { boxMesh, parseBox } from "../mesh/build/box.js";
import type { Mesh } from "../mesh/mesh.js";
import { checkMemory, checkOrder, checkQuadrature, type Outline } from "../runtime/limits.js";
import { matrixFree } from "../runtime/matrix-free/plan.js";
import { checkOptions, DEFAULT_ORDER, requireMesh, RUN_OPTIONS, type RunOptions } from "../runtime/options.js";
import { type FormInput, readForm } from "./forms.js";
import { compilingSource, type ProgramStore } from "./kernel-source.js";

/** All that `fcc solve` takes. */
export interface SolveOptions extends Omit<RunOptions, "mesh"> {
  readonly form: FormInput;
  /** A mesh, or a built-in box such as `"tri:8x8"`. */
  readonly mesh: Mesh | string;
  /** The range of a built-in box, axis by axis. The default is 0 to 1. */
  readonly box?: readonly number[];
  /** The exact value of the form's first field. Data that are not set follow from it, and errors are measured. */
  readonly exact?: string;
  /** The least degree of any quadrature rule. */
  readonly quadrature?: number;
}

export const SOLVE_OPTIONS: readonly string[] = [...RUN_OPTIONS, "form", "box", "exact", "quadrature"];

/** Before the form is compiled, take the smaller guess: it is symmetric, and discontinuous vectors are eliminated. */
export function outlineOf(form: Form, order: number, blocks: Outline["blocks"]): Outline {
  const fields = form.fields
    .filter(({ use }) => use !== "auxiliary")
    .map(({ kind, shape, degree, use }) => ({
      kind,
      degree: degree(order),
      components: shape[0] ?? 1,
      inSystem: use === "solved" && !(traitsOf(kind).cellLocal && shape.length > 0),
    }));
  return { blocks, fields, symmetric: true };
}

export function boxOf(name: string): NonNullable<ReturnType<typeof parseBox>> {
  const box = parseBox(name);
  if (box) return box;
  throw new InputError([
    { message: `'${name}' is not a built-in mesh such as tri:8x8`, help: "to use a Gmsh file, pass readMesh(bytes)" },
  ]);
}

export async function prepareProblem(
  options: SolveOptions,
  caller: Caller & { readonly store?: ProgramStore } = {},
): Promise<Problem> {
  const { watch = new Stopwatch(), store, communicator } = caller;
  checkOptions(options, SOLVE_OPTIONS);
  const { order = DEFAULT_ORDER, backend = "wasm", quadrature = 0, exact } = options;
  const syntax = readForm(options.form);
  const box = typeof options.mesh === "string" ? boxOf(options.mesh) : undefined;
  const given = box ? undefined : requireMesh(options.mesh);
  if (given && options.box)
    throw new InputError(`a box gives the range of a built-in mesh, and ${given.name} is not one`);
  const dim = given?.dim ?? REFERENCE_CELLS[box!.type].dim;
  checkOrder(order, dim);
  checkQuadrature(quadrature, dim);
  const form = checkForm(syntax, dim);
  const blocks = given?.blocks ?? [
    { type: box!.type, count: product(box!.counts) * REFERENCE_CELLS[box!.type].boxCells.length },
  ];
  await checkMemory(outlineOf(form, order, blocks), communicator?.size, caller.memory);
  watch.lap("compile");
  const mesh = given ?? boxMesh(box!.type, box!.counts, options.box);
  watch.lap("read");
  const source = compilingSource(form, mesh, {
    order,
    backend,
    quadrature,
    exact: exact === undefined ? undefined : String(exact),
    store,
  });
  return Problem.prepare(source, { ...options, mesh }, { ...caller, watch, matrixFree });
}
