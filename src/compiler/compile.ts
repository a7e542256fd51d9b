// The compiler's driver: checked form -> element algebra -> elimination -> loop IR -> unrolling.
import { sum } from "../base/collections.js";
import { FORMAT, type Layout } from "../kernels/layout.js";
import type { Form } from "../language/form.js";
import { BlockAlgebra } from "./algebra/blocks.js";
import { Context, type Target } from "./context.js";
import { type Calculus, NeedsCalculus } from "./symbolic/derivative.js";
import {
  describeData,
  describeFields,
  describeFixes,
  describePlainTerms,
  describeReports,
  usesPatches,
} from "./describe.js";
import type { Kernel } from "./ir/ir.js";
import { Lowering, type Output } from "./lower/lower.js";
import { exportedOutput, inversesIn, sizeOf, solverOutputs } from "./lower/outputs.js";
import { proposeSymmetry } from "./algebra/symmetry.js";
import { provesSymmetry } from "./algebra/symmetry-proof.js";
import { buildSystem, equationBlocks, type Symmetry, type System } from "./algebra/system.js";
import { operationsOf, statementsOf, unrollBySize, unrollInOrder } from "./ir/unroll.js";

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
  readonly system: System;
  readonly symmetry: Symmetry;
  readonly layout: Layout;
  /** The kernels that the runtime calls. */
  readonly solver: readonly CompiledKernel[];
  /** Those of the `matrix` and `vector` statements, in order. */
  readonly exported: readonly CompiledKernel[];
}

function symmetryOf(algebra: BlockAlgebra): Symmetry {
  const { claim, signs } = proposeSymmetry(algebra.context);
  const proved = claim === "proposed" && provesSymmetry(algebra.context, equationBlocks(algebra), signs);
  return { claim: proved ? "proved" : claim, signs };
}

function compileWith(form: Form, target: Target, calculus?: Calculus): Program {
  const context = new Context(form, target, calculus);
  const algebra = new BlockAlgebra(context);
  const symmetry = symmetryOf(algebra);
  const system = buildSystem(algebra, symmetry);
  const { outputs, recoveries } = solverOutputs(algebra, system, symmetry.claim === "proved");
  const exactAlgebra = target.exports ? new BlockAlgebra(context, true) : undefined;
  const exports = exactAlgebra ? form.exports.map((statement) => exportedOutput(exactAlgebra, statement)) : [];

  // Steps that compute geometry grow as kernels ask for more, so no kernel is scheduled until all are lowered.
  const lowering = new Lowering(context);
  const lastSteps = new Map([...outputs, ...exports].map((output) => [output, lowering.output(output)]));
  const looped = (output: Output): Kernel => ({
    name: output.name,
    outputs: output.rows * output.columns,
    steps: lowering.steps.schedule(lastSteps.get(output)!),
  });
  const finish = (wanted: Output[], unrolled: Map<string, Kernel>): CompiledKernel[] =>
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
  const fields = describeFields(context, system);
  const fixes = describeFixes(algebra, fields);
  const layout: Layout = {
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
  return {
    context,
    algebra,
    system,
    symmetry,
    layout,
    solver,
    exported,
  };
}

export async function compileProgram(form: Form, target: Target): Promise<Program> {
  try {
    return compileWith(form, target);
  } catch (error) {
    if (!(error instanceof NeedsCalculus)) throw error;
    return compileWith(form, target, (await import("./symbolic/calculus.js")).calculus);
  }
}
