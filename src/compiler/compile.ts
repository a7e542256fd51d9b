// The compiler's driver: a checked form to the kernels of one kind of cell.
import { sum } from "../base/collections.js";
import { FORMAT, type Layout } from "../kernels/layout.js";
import type { Form } from "../language/form.js";
import { BlockAlgebra } from "./algebra/blocks.js";
import { Context, type Target } from "./context.js";
import {
  describeData,
  describeFields,
  describeFixes,
  describePlainTerms,
  describeReports,
  usesPatches,
} from "./describe.js";
import type { Kernel, MapKernel } from "./ir/ir.js";
import { Lowering, type Output } from "./lower/lower.js";
import { exportedOutput, inversesIn, sizeOf, solverOutputs } from "./lower/outputs.js";
import { proposeSymmetry } from "./algebra/symmetry.js";
import { provesSymmetry } from "./algebra/symmetry-proof.js";
import { buildSystem, equationBlocks, type Symmetry, type CellSystem } from "./algebra/system.js";
import { operationsOf, statementsOf, unrollBySize, unrollInOrder } from "./ir/unroll.js";
import { matrixFreeKernels } from "./matrix-free/kernels.js";
import { needsCalculus } from "./needs-calculus.js";

export interface CompiledKernel extends Kernel {
  readonly rows: number;
  readonly columns: number;
  readonly about: string;
  readonly operations: number;
  readonly unrolled: boolean;
}

/** One form's kernels for one kind of cell, ready for either printer. */
export interface Program {
  readonly context: Context;
  readonly algebra: BlockAlgebra;
  readonly system: CellSystem;
  readonly symmetry: Symmetry;
  readonly layout: Layout;
  /** The kernels that the runtime calls. */
  readonly solver: readonly CompiledKernel[];
  /** Those of the `matrix` and `vector` statements, in order. */
  readonly exported: readonly CompiledKernel[];
  /** Those of a matrix-free operator, if the target asks for one. */
  readonly maps: readonly MapKernel[];
}

/** What is wanted of the kernels, still as symbolic matrices. */
interface Outputs {
  readonly solver: readonly Output[];
  readonly exported: readonly Output[];
  readonly recoveries: Layout["recoveries"];
}

type Kernels = Pick<Program, "solver" | "exported">;

export async function compileProgram(form: Form, target: Target): Promise<Program> {
  const calculus = needsCalculus(form, target) ? (await import("./symbolic/calculus.js")).calculus : undefined;
  const context = new Context(form, target, calculus);
  const algebra = new BlockAlgebra(context);
  const symmetry = findSymmetry(algebra);
  const system = buildSystem(algebra, symmetry);
  const outputs = chooseOutputs(algebra, system, symmetry);
  const lowering = new Lowering(context);
  const applied = target.matrixFree ? matrixFreeKernels(context, symmetry, lowering) : undefined;
  const kernels = lowerOutputs(context, lowering, outputs, applied?.outputs ?? []);
  const layout = {
    ...describeLayout(algebra, system, symmetry, outputs, kernels),
    ...(applied && { matrixFree: applied.layout }),
  };
  return { context, algebra, system, symmetry, layout, ...kernels, maps: applied?.maps ?? [] };
}

function findSymmetry(algebra: BlockAlgebra): Symmetry {
  const { claim, signs } = proposeSymmetry(algebra.context);
  const proved = claim === "proposed" && provesSymmetry(algebra.context, equationBlocks(algebra), signs);
  return { claim: proved ? "proved" : claim, signs };
}

function chooseOutputs(algebra: BlockAlgebra, system: CellSystem, symmetry: Symmetry): Outputs {
  const { context } = algebra;
  const { outputs, recoveries } = solverOutputs(algebra, system, symmetry.claim === "proved");
  const exactAlgebra = context.target.exports ? new BlockAlgebra(context, { exactVolume: true }) : undefined;
  const exported = exactAlgebra ? context.form.exports.map((each) => exportedOutput(exactAlgebra, each)) : [];
  return { solver: outputs, exported, recoveries };
}

/** Turns each output into loops, and unrolls the small ones. */
function lowerOutputs(
  context: Context,
  lowering: Lowering,
  { solver: outputs, exported: exports }: Outputs,
  more: readonly Output[],
): Kernels {
  // Steps that compute geometry grow as kernels ask for more, so no kernel is scheduled until all are lowered.
  const lastSteps = new Map([...outputs, ...exports, ...more].map((output) => [output, lowering.output(output)]));
  const looped = (output: Output): Kernel => ({
    name: output.name,
    outputs: output.rows * output.columns,
    steps: lowering.steps.schedule(lastSteps.get(output)!),
  });
  const finish = (wanted: readonly Output[], unrolled: Map<string, Kernel>): CompiledKernel[] =>
    wanted.map((output) => {
      const { name, about, rows, columns } = output;
      const kernel = unrolled.get(name) ?? looped(output);
      const operations = sum(statementsOf(kernel).map(({ item }) => operationsOf(item)));
      return { ...kernel, rows, columns, about, operations, unrolled: unrolled.has(name) };
    });
  // Kernels that run once after a solve gain too little from unrolling to be worth the code.
  const frequent = outputs.filter(({ name }) => name === "matrix" || name === "load");
  const solver = finish(outputs, unrollInOrder(context.scalars, frequent.map(looped)));
  const exported = finish(exports, unrollBySize(context.scalars, exports.map(looped), context.affine));
  solver.push(...more.flatMap((output) => finish([output], unrollInOrder(context.scalars, [looped(output)]))));
  return { solver, exported };
}

/** What the runtime must know to call the kernels. */
function describeLayout(
  algebra: BlockAlgebra,
  system: CellSystem,
  symmetry: Symmetry,
  { recoveries }: Outputs,
  { solver }: Kernels,
): Layout {
  const { context } = algebra;
  const { form, target } = context;
  const fields = describeFields(context, system);
  const fixes = describeFixes(algebra, fields);
  return {
    format: FORMAT,
    form: form.name,
    cell: target.cell,
    order: target.order,
    geometryOrder: target.geometryOrder,
    fields,
    roles: form.roles,
    data: describeData(algebra, fixes),
    fixes,
    reports: describeReports(context),
    usesPatches: usesPatches(context),
    symmetry: symmetry.claim,
    ...describePlainTerms(algebra, fields),
    inverses: inversesIn(algebra).map(({ span: { line, column } }) => ({ line, column })),
    systemSize: sizeOf(system.slots),
    stateSize: context.state.length,
    numbersPerSite: context.numbersPerSite,
    rules: [...context.pointSets.rules].sort((a, b) => a - b),
    kernels: Object.fromEntries(solver.map(({ name, outputs, operations }) => [name, { outputs, operations }])),
    recoveries,
  };
}
