// Whether a system is stored, or applied cell by cell.
import { InputError } from "../../base/errors.js";
import { traitsOf } from "../../elements/kinds.js";
import type { FormFacts } from "../../kernels/form-facts.js";
import { BANK_BYTES } from "../../machine/bank.js";
import { type MatrixFreeSupport, varied } from "../assembly/assembler.js";
import type { BoundData } from "../data/bound-data.js";
import type { SolverOptions } from "../solve/global-solver.js";
import { isStretched, MATRIX_FREE_START, matrixFreeBytes, matrixFreeCost, storedCost } from "./cost.js";
import { MatrixFreeOperator } from "./operator.js";

function requireApplicable({ fields, name }: FormFacts): void {
  const joined = fields.find(
    ({ use, kind }) => use === "solved" && (traitsOf(kind).trace || traitsOf(kind).patchLocal),
  );
  if (!joined) return;
  const message = `'${name}' cannot be solved matrix-free: '${joined.name}' is ${joined.kind}, and such a method rests on static condensation`;
  throw new InputError([{ message, help: "use the operator stored or auto" }]);
}

/** Whether p-multigrid could serve, and repay compiling its kernels. */
function isWorthTrying(data: BoundData, { solver, solves }: SolverOptions): boolean {
  const { fields, symmetry } = data.binding.form;
  const solved = fields.filter(({ use }) => use === "solved");
  const suits = solved.every(({ kind }) => traitsOf(kind).conforming) && solved.some(({ degree }) => degree > 1);
  if (!suits || symmetry !== "proved" || solver === "gmres") return false;
  return storedCost(data, solves) > MATRIX_FREE_START && !isStretched(data.domain.topology);
}

export const matrixFree: MatrixFreeSupport = {
  async plan(given, options, run) {
    const asked = options.operator === "matrix-free";
    if (asked) requireApplicable(given.binding.form);
    else if (!isWorthTrying(given, options)) return undefined;
    const data = await varied(given, { matrixFree: true }, run);
    const hasLevels = data.binding.programs.every(({ layout }) => layout.matrixFree!.levels.length > 1);
    const fits = hasLevels && matrixFreeBytes(data) < BANK_BYTES;
    if (asked) return { data, storage: hasLevels && options.solver !== "gmres" ? "factors" : "both" };
    const pays = fits && matrixFreeCost(data, options.solves) < storedCost(given, options.solves);
    return pays ? { data, storage: "factors" } : undefined;
  },
  operatorFor: (condensed, stored) => new MatrixFreeOperator(condensed, stored),
};
