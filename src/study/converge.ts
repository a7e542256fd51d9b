// Errors against an exact solution, over orders or over uniform refinements.
import { type FormInput, readForm } from "../api/forms.js";
import { boxOf, outlineOf, prepareProblem, SOLVE_OPTIONS, type SolveOptions } from "../api/prepare.js";
import type { ProgramStore } from "../api/kernel-source.js";
import { product, range } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { REFERENCE_CELLS } from "../elements/cells.js";
import { checkForm } from "../language/meaning/check.js";
import type { Form } from "../language/form.js";
import { MAX_CELLS } from "../mesh/build/blocks.js";
import { boxMesh } from "../mesh/build/box.js";
import type { Mesh } from "../mesh/mesh.js";
import { refine } from "../mesh/build/refine.js";
import { checkMemory, checkOrder, type Outline } from "../runtime/limits.js";
import { checkOptions, DEFAULT_ORDER, entriesOf, requireMesh, requireWhole } from "../runtime/options.js";
import { solveOnce } from "../analysis/prepared.js";
import type { FieldSummary, Summary } from "../runtime/results/summary.js";

/** One solve of a study. `rate` is the power of the cell size at which an error fell since the mesh before. */
export interface ConvergenceRun extends Summary {
  readonly fields: Readonly<Record<string, FieldSummary & { readonly rate?: number }>>;
}

/** Where a run stands in its study. */
export interface RunPlace {
  /** An index into `forms`. */
  readonly form: number;
  readonly order: number;
  /** How often the mesh was refined. */
  readonly level: number;
}

export interface ConvergeOptions extends Omit<SolveOptions, "form" | "order" | "exact" | "tolerance"> {
  /** A datum or role applies to those of them that have it. */
  readonly forms: readonly FormInput[];
  readonly exact: string;
  readonly order?: number | readonly number[];
  /** Solves on the mesh and on this many uniform refinements of it, at each order. */
  readonly refine?: number;
  /** The default is round-off, so that the solver never limits the error. */
  readonly tolerance?: number;
  /** Hears of each run as it finishes, so none is lost if a later one fails. */
  readonly onRun?: (run: ConvergenceRun, place: RunPlace) => void;
}

export interface ConvergeCircumstances {
  readonly store?: ProgramStore;
  readonly onWarning?: (warning: string) => void;
  readonly onStart?: (place: RunPlace, done: number, total: number) => void;
}

const CONVERGE_OPTIONS = [...SOLVE_OPTIONS.filter((name) => name !== "form"), "forms", "refine", "onRun"];
/** Below any residual that can be reached, so each solver stops at its round-off floor. */
const ROUND_OFF = 1e-16;

/** A mesh and its refinements, each made when it is first needed. */
class MeshLevels {
  readonly dim: number;
  private readonly meshes: Mesh[] = [];
  private readonly blocks: Outline["blocks"];

  constructor(private readonly coarsest: Mesh | string) {
    if (typeof coarsest === "string") {
      const { type, counts } = boxOf(coarsest);
      const one = boxMesh(type, new Array<number>(counts.length).fill(1));
      this.blocks = [{ type, count: one.blocks[0].count * product(counts) }];
    } else {
      this.meshes.push(requireMesh(coarsest));
      this.blocks = coarsest.blocks;
    }
    this.dim = REFERENCE_CELLS[this.blocks[0].type].dim;
  }

  blocksAt(level: number): Outline["blocks"] {
    return this.blocks.map(({ type, count }) => ({ type, count: count * 2 ** (this.dim * level) }));
  }

  /** A built-in box doubles its counts, so a run equals a solve on the finer box. */
  at(level: number): Mesh | string {
    if (typeof this.coarsest !== "string") return (this.meshes[level] ??= refine(this.at(level - 1) as Mesh));
    const { type, counts } = boxOf(this.coarsest);
    return `${type}:${counts.map((count) => count * 2 ** level).join("x")}`;
  }
}

/** Refuses at once what the last run would refuse after all the others. */
async function checkLimits(forms: readonly Form[], meshes: MeshLevels, order: number, level: number): Promise<void> {
  checkOrder(order, meshes.dim);
  const blocks = meshes.blocksAt(level);
  if (blocks.reduce((cells, { count }) => cells + count, 0) > MAX_CELLS)
    throw new InputError(`the mesh is too large after ${level} refinements: the limit is ${MAX_CELLS} cells`);
  for (const form of forms) await checkMemory(outlineOf(form, order, blocks));
}

/** Leaves out what only other forms have. A name that none has stays, to be refused with a suggestion. */
function entriesFor<Value>(
  entries: readonly (readonly [string, Value])[],
  own: readonly string[],
  all: readonly string[],
): (readonly [string, Value])[] {
  return entries.filter(([key]) => {
    const name = key.split("@")[0].trim().normalize("NFKC");
    return own.includes(name) || !all.includes(name);
  });
}

function withRates(run: Summary, coarser: Summary): ConvergenceRun {
  const fields = Object.entries(run.fields).map(([name, field]) => {
    const before = coarser.fields[name].error;
    return [name, field.error === undefined ? field : { ...field, rate: Math.log2(before! / field.error) }];
  });
  return { ...run, fields: Object.fromEntries(fields) };
}

/** The runs go form by form, then order by order, then from the coarsest mesh to the finest. */
export async function studyConvergence(
  options: ConvergeOptions,
  { onStart, ...circumstances }: ConvergeCircumstances = {},
): Promise<{ runs: ConvergenceRun[] }> {
  checkOptions({ ...options, order: undefined }, CONVERGE_OPTIONS);
  const { forms: inputs, order = DEFAULT_ORDER, refine: finest = 0, onRun, tolerance = ROUND_OFF, ...shared } = options;
  const orders = [order].flat();
  if (!Array.isArray(inputs) || inputs.length === 0) throw new InputError("'forms' must list at least one form");
  if (options.exact === undefined) throw new InputError("a convergence study needs an exact solution");
  if (orders.length === 0) throw new InputError("'order' must list at least one order");
  for (const each of orders) requireWhole("the order", each, 0);
  requireWhole("the number of refinements", finest, 0);
  const meshes = new MeshLevels(options.mesh);
  const forms = inputs.map((input) => checkForm(readForm(input), meshes.dim));
  await checkLimits(forms, meshes, Math.max(...orders), finest);

  const dataOf = (form: Form): string[] => form.data.map(({ name }) => name);
  const rolesOf = (form: Form): readonly string[] => form.roles;
  const places = forms.flatMap((_, form) =>
    orders.flatMap((order) => range(finest + 1).map((level): RunPlace => ({ form, order, level }))),
  );
  const runs: ConvergenceRun[] = [];
  for (const place of places) {
    onStart?.(place, runs.length, places.length);
    const form = forms[place.form];
    const problem: SolveOptions = {
      ...shared,
      form: inputs[place.form],
      mesh: meshes.at(place.level),
      order: place.order,
      tolerance,
      set: entriesFor(entriesOf(options.set), dataOf(form), forms.flatMap(dataOf)),
      on: entriesFor(entriesOf(options.on), rolesOf(form), forms.flatMap(rolesOf)),
    };
    const { summary } = await solveOnce(prepareProblem(problem, circumstances));
    runs.push(place.level > 0 ? withRates(summary, runs.at(-1)!) : summary);
    onRun?.(runs.at(-1)!, place);
  }
  return { runs };
}
