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
import { specialise } from "./specialise.js";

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

export function compilingSource(
  form: Form,
  mesh: Mesh,
  { order, backend, quadrature, exact: exactText, store }: KernelChoices,
): KernelSource {
  const exact = exactText === undefined ? undefined : checkValue(form, exactText, "--exact", form.fields[0].shape);
  return {
    backend,
    dataNames: form.data.map(({ name }) => name),
    bind(assignments) {
      const { data, settings, key: dataKey } = specialise(form, assignments, exact !== undefined, mesh);
      return {
        settings,
        key: dataKey,
        file: form.file,
        async program(cell, geometryOrder, keepFields) {
          const key = JSON.stringify([
            BUILD,
            form.name,
            form.text,
            cell,
            order,
            geometryOrder,
            quadrature,
            backend,
            keepFields,
            exactText,
            dataKey,
          ]);
          let program = remembered.get(key) ?? store?.read(key);
          if (!program) {
            program = await compileFor(
              form,
              { cell, order, geometryOrder, quadrature, data, exact, keepFields },
              backend,
            );
            store?.write(key, program);
          }
          remembered.delete(key);
          remembered.set(key, program);
          if (remembered.size > MOST_REMEMBERED) remembered.delete(remembered.keys().next().value!);
          return program;
        },
      };
    },
  };
}
