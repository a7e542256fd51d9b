import { BACKENDS } from "../../backends/table.js";
import { InputError } from "../../base/errors.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { type CellProgram, FORMAT } from "../../kernels/layout.js";
import { upgraded } from "../../kernels/upgrade.js";
import { functionOf, type KernelSource, numbersOf, type Setting } from "./binding.js";
import { DEFAULT_ORDER, type RunOptions } from "../options.js";
import { SolvedField } from "../results/solved-field.js";

/** The default export of the `index.ts` that `fcc compile` writes. */
export interface GeneratedForm {
  readonly name: string;
  readonly programs: readonly object[];
}

/** Kernels from generated modules. The order defaults to the only one there is, and the back end to the fastest. */
export function generatedSource(form: GeneratedForm, options: RunOptions): KernelSource {
  if (!Array.isArray(form?.programs))
    throw new InputError("'form' must be the default export of an index.ts that `fcc compile` wrote");
  const stored = form.programs as readonly CellProgram[];
  if (stored.some(({ layout }) => layout.format > FORMAT))
    throw new InputError(`'${form.name}' was compiled by a later release of fcc; update this one`);
  const all = stored.map((program) => ({ ...program, layout: upgraded(program.layout) }));
  const orders = [...new Set(all.map(({ layout }) => layout.order))];
  const order = options.order ?? (orders.length === 1 ? orders[0] : DEFAULT_ORDER);
  const programs = all.filter(
    ({ layout }) => layout.order === order && REFERENCE_CELLS[layout.cell].dim === options.mesh.dim,
  );
  const missing = (cell: string, geometryOrder: number): InputError => {
    const flags = `--cell ${cell} --order ${order}${geometryOrder > 1 ? ` --geometry 1,${geometryOrder}` : ""}`;
    const message = `'${form.name}' was not compiled for ${geometryOrder > 1 ? "curved " : ""}${cell} cells of order ${order}`;
    return new InputError([{ message, help: `run fcc compile with ${flags}` }]);
  };
  if (programs.length === 0) throw missing(options.mesh.blocks[0].type, options.mesh.blocks[0].geometryOrder);
  const backend = options.backend ?? Object.values(BACKENDS).find((each) => !each.missingFrom(programs[0]))!.name;
  const lack = BACKENDS[backend].missingFrom(programs[0]);
  if (lack) throw new InputError([{ message: `'${form.name}' was compiled without ${lack.what}`, help: lack.help }]);
  const { data } = programs[0].layout;
  return {
    backend,
    dataNames: data.map(({ name }) => name),
    bind: (assignments) => ({
      key: "",
      file: `${form.name}.wf`,
      settings: assignments.map(({ value, ...place }): Setting => {
        const { pieces, components } = data[place.datum];
        const callable = typeof value === "function" || value instanceof SolvedField;
        const piece = typeof value === "string" ? -1 : pieces.indexOf(callable ? "function" : "number");
        if (piece < 0) {
          const message = `generated kernels cannot take '${place.key}' as ${callable ? "a function" : typeof value === "string" ? "an expression" : "a number"}`;
          throw new InputError([
            {
              message,
              help: "they take a param as a number and a given as a function too; fcc compile --set builds an expression in",
            },
          ]);
        }
        return callable
          ? { ...place, piece, function: functionOf(place.key, value, components) }
          : { ...place, piece, numbers: numbersOf(place.key, value, components) };
      }),
      async program(cell, geometryOrder) {
        const program = programs.find(({ layout }) => layout.cell === cell && layout.geometryOrder === geometryOrder);
        if (!program) throw missing(cell, geometryOrder);
        return program;
      },
    }),
  };
}
