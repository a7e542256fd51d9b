// Kernels compiled on demand, and remembered.
import type { Target } from "../compiler/context.js";
import { PRINTERS } from "../emit/printers.js";
import type { CellProgram } from "../kernels/layout.js";
import { checkValue } from "../language/meaning/check.js";
import type { Form } from "../language/form.js";
import type { BackendName } from "../backends/backend.js";
import type { Mesh } from "../mesh/mesh.js";
import type { KernelSource } from "../runtime/data/binding.js";
import { BUILD } from "./package.built.js";
import { declaredData, specialise } from "./specialise.js";

/** Somewhere to keep programs from one process to the next. It must never throw, nor return a damaged program. */
export interface ProgramStore {
  read(key: string): CellProgram | undefined;
  write(key: string, program: CellProgram): void;
}

export interface KernelChoices {
  readonly order: number;
  readonly backend: BackendName;
  readonly quadrature: number;
  readonly exact?: string;
  readonly store?: ProgramStore;
}

const MOST_REMEMBERED = 32;
const remembered = new Map<string, CellProgram>();

async function compileFor(form: Form, target: Target, backend: BackendName): Promise<CellProgram> {
  const program = await (await import("../compiler/compile.js")).compileProgram(form, target);
  return PRINTERS[backend](program);
}

/** Keeps the programs that were used last. */
function remember(key: string, program: CellProgram): void {
  remembered.delete(key);
  remembered.set(key, program);
  if (remembered.size > MOST_REMEMBERED) remembered.delete(remembered.keys().next().value!);
}

export function compilingSource(form: Form, mesh: Mesh, choices: KernelChoices): KernelSource {
  const { order, backend, quadrature, store } = choices;
  const exact =
    choices.exact === undefined ? undefined : checkValue(form, choices.exact, "--exact", form.fields[0].shape);
  const common = [BUILD, form.name, form.text, order, quadrature, backend, choices.exact];

  async function programFor(target: Target, dataKey: string): Promise<CellProgram> {
    const key = JSON.stringify([
      ...common,
      target.cell,
      target.geometryOrder,
      target.keepFields,
      target.matrixFree,
      dataKey,
    ]);
    let program = remembered.get(key) ?? store?.read(key);
    if (!program) {
      program = await compileFor(form, target, backend);
      store?.write(key, program);
    }
    remember(key, program);
    return program;
  }

  return {
    backend,
    file: form.file,
    data: declaredData(form),
    kernelsFor(given) {
      const { data, values, key } = specialise(form, given, exact !== undefined, mesh);
      return {
        values,
        key,
        program: ({ type: cell, geometryOrder }, variant) =>
          programFor({ cell, order, geometryOrder, quadrature, data, exact, ...variant }, key),
      };
    },
  };
}
