import { BACKENDS } from "../backends/table.js";
import { InputError } from "../base/errors.js";
import { REFERENCE_CELLS } from "../elements/cells.js";
import { type CellProgram, FORMAT, type Layout } from "../kernels/layout.js";
import { upgraded } from "../kernels/upgrade.js";
import type { BoundValue, KernelSource } from "../runtime/data/binding.js";
import type { Value } from "../runtime/data/values.js";
import { DEFAULT_ORDER, type RunOptions } from "../runtime/options.js";

/** The default export of the `index.ts` that `fcc compile` writes. */
export interface GeneratedForm {
  readonly name: string;
  readonly programs: readonly object[];
}

function programsIn(form: GeneratedForm): CellProgram[] {
  if (!Array.isArray(form?.programs))
    throw new InputError("'form' must be the default export of an index.ts that `fcc compile` wrote");
  const stored = form.programs as readonly CellProgram[];
  if (stored.some(({ layout }) => layout.format > FORMAT))
    throw new InputError(`'${form.name}' was compiled by a later release of fcc; update this one`);
  return stored.map((program) => ({ ...program, layout: upgraded(program.layout) }));
}

/** Generated kernels read no field's coefficients, so they take a field as a function. */
function boundValue({ data }: Layout, value: Value): BoundValue {
  const kind = value.numbers ? "number" : "function";
  const piece = value.expression === undefined ? data[value.datum].pieces.indexOf(kind) : -1;
  if (piece >= 0) return { ...value, field: undefined, piece };
  const message = `generated kernels cannot take '${value.key}' as ${value.expression === undefined ? `a ${kind}` : "an expression"}`;
  const help = "they take a param as a number and a given as a function too; fcc compile --set builds an expression in";
  throw new InputError([{ message, help }]);
}

/** Kernels from generated modules. The order defaults to the only one there is, and the back end to the fastest. */
export function generatedSource(form: GeneratedForm, options: RunOptions): KernelSource {
  const all = programsIn(form);
  // Modules of the first format always condense.
  if (
    options.operator === "matrix-free" &&
    options.solver !== "direct" &&
    (form.programs[0] as CellProgram).layout.format > 1
  ) {
    const message = `the modules of '${form.name}' hold no matrix-free kernels`;
    throw new InputError([{ message, help: "give the form's text to the entry fcc-fem, or use the operator stored" }]);
  }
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
  const [first] = programs;
  const backend = options.backend ?? Object.values(BACKENDS).find((each) => !each.missingFrom(first))!.name;
  const lack = BACKENDS[backend].missingFrom(first);
  if (lack) throw new InputError([{ message: `'${form.name}' was compiled without ${lack.what}`, help: lack.help }]);
  return {
    backend,
    file: `${form.name}.wf`,
    data: first.layout.data,
    kernelsFor: (values) => ({
      key: "",
      values: values.map((value) => boundValue(first.layout, value)),
      async program({ type, geometryOrder }) {
        const program = programs.find(({ layout }) => layout.cell === type && layout.geometryOrder === geometryOrder);
        if (!program) throw missing(type, geometryOrder);
        return program;
      },
    }),
  };
}
