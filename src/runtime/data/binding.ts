// The seam between data and kernels. A driver makes one binding, and the runtime takes all that it needs from that.
import type { BackendName } from "../../backends/backend.js";
import type { CellType } from "../../elements/cells.js";
import { factsOf, type FormFacts } from "../../kernels/form-facts.js";
import type { CellProgram } from "../../kernels/layout.js";
import { agreeOn, type Declared, type Value } from "./values.js";

/** A value, and the piece of its datum through which kernels take it. It keeps `field` only if they read that. */
export interface BoundValue extends Value {
  readonly piece: number;
}

/** Cells that share their kernels. */
interface CellKind {
  readonly type: CellType;
  readonly geometryOrder: number;
}

/** The kernels that suit some values. */
export interface Kernels {
  readonly values: readonly BoundValue[];
  /** Equal keys mean the same programs. */
  readonly key: string;
  /** With `keepFields`, one that eliminates nothing by itself, if there can be such. */
  program(cells: CellKind, keepFields: boolean): Promise<CellProgram>;
}

/** Where a solve gets its kernels: from the compiler, or from generated modules. */
export interface KernelSource {
  readonly backend: BackendName;
  /** The form's, for messages. */
  readonly file: string;
  readonly data: readonly Declared[];
  kernelsFor(values: readonly Value[]): Kernels;
}

export interface Binding {
  readonly form: FormFacts;
  readonly file: string;
  readonly values: readonly BoundValue[];
  /** One for each block of cells. Bindings with equal keys have the same. */
  readonly programs: readonly CellProgram[];
  readonly key: string;
  /** The same with kernels that eliminate no field, for data that make such a block singular. */
  readonly keepingFields?: () => Promise<Binding>;
}

export async function bind(
  source: KernelSource,
  values: readonly Value[],
  blocks: readonly CellKind[],
  keepFields: boolean = false,
): Promise<Binding> {
  const kernels = source.kernelsFor(values);
  const programs: CellProgram[] = [];
  for (const block of blocks) programs.push(await kernels.program(block, keepFields));
  const form = factsOf(programs.map(({ layout }) => layout));
  const eliminates = !keepFields && form.fields.some(({ use, inSystem }) => use === "solved" && !inSystem);
  return {
    form,
    file: source.file,
    values: kernels.values,
    programs,
    key: `${keepFields} ${kernels.key}`,
    keepingFields: eliminates ? () => bind(source, values, blocks, true) : undefined,
  };
}

export function haveSameMatrix(a: Binding, b: Binding): boolean {
  const matters = (datum: number): boolean => a.form.data[datum].inMatrix || b.form.data[datum].inMatrix;
  return a.form.data.every((_, datum) => !matters(datum) || agreeOn(datum, a.values, b.values));
}
