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

/** Kernels beside the usual ones. */
export interface Variant {
  /** They eliminate no field by themselves, for data that make such a block singular. */
  readonly keepFields?: boolean;
  /** They can apply the system without forming it. */
  readonly matrixFree?: boolean;
}

/** The kernels that suit some values. */
export interface Kernels {
  readonly values: readonly BoundValue[];
  /** Equal keys mean the same programs. */
  readonly key: string;
  /** Of this variant, if there can be such. */
  program(cells: CellKind, variant: Variant): Promise<CellProgram>;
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
  readonly variant: Variant;
  /** The same values with other kernels. */
  readonly vary: (variant: Variant) => Promise<Binding>;
}

export async function bind(
  source: KernelSource,
  values: readonly Value[],
  blocks: readonly CellKind[],
  variant: Variant = {},
): Promise<Binding> {
  const kernels = source.kernelsFor(values);
  const programs: CellProgram[] = [];
  for (const block of blocks) programs.push(await kernels.program(block, variant));
  return {
    form: factsOf(programs.map(({ layout }) => layout)),
    file: source.file,
    values: kernels.values,
    programs,
    key: [variant.keepFields, variant.matrixFree, kernels.key].join(),
    variant,
    vary: (other) => bind(source, values, blocks, other),
  };
}

export function haveSameMatrix(a: Binding, b: Binding): boolean {
  const matters = (datum: number): boolean => a.form.data[datum].inMatrix || b.form.data[datum].inMatrix;
  return a.form.data.every((_, datum) => !matters(datum) || agreeOn(datum, a.values, b.values));
}
