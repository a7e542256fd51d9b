// A steady solve whose condensed system the caller solves.
import { InputError } from "../base/errors.js";
import { Scales } from "../linalg/iterative.js";
import { type CsrMatrix, toCsr } from "../linalg/operator/to-csr.js";
import type { Solution } from "../runtime/results/solution.js";
import type { Call } from "./call.js";

/** The condensed system, without fixed values. */
export interface CondensedSystem {
  readonly matrix: CsrMatrix;
  readonly rhs: Float64Array;
}

export async function condensedSystem({ problem, binding, run }: Call): Promise<CondensedSystem> {
  const system = await problem.condensedSystemFor(binding, run);
  const matrix = system.withOwnMatrix(({ entries }) => toCsr(entries!));
  const b = await system.condensed.reduce(run.monitor);
  return { matrix, rhs: b.slice(0, matrix.size) };
}

export async function expandUnknowns(call: Call, unknowns: Float64Array): Promise<Solution> {
  const { problem, binding, run, solutionOf } = call;
  const system = await problem.condensedSystemFor(binding, run);
  const { operator, x } = system.condensed;
  if (unknowns.length !== operator.size)
    throw new InputError(`the condensed system has ${operator.size} unknowns, not ${unknowns.length}`);
  if (!unknowns.every(Number.isFinite)) throw new InputError("the unknowns handed to expand are not all finite");
  const b = await system.condensed.reduce(run.monitor);
  x.set(unknowns);
  const r = new Float64Array(b.length);
  r.set(unknowns);
  system.withOwnMatrix((own) => own.multiply(r, r));
  for (let i = 0; i < operator.size; i++) r[i] -= b[i];
  const scales = new Scales(operator);
  const residual = scales.length(r) / (scales.length(b) || 1);
  run.watch.lap("solve");
  return solutionOf(system, {
    solver: {
      method: "external",
      operator: "stored",
      preconditioner: "none",
      reason: "it was asked for",
      iterations: 0,
      residual,
      history: [],
    },
  });
}
