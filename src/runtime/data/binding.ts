import { InputError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import type { CellType } from "../../elements/cells.js";
import type { CellProgram } from "../../kernels/layout.js";
import type { BackendName } from "../../backends/backend.js";
import { findGroups } from "../../mesh/groups.js";
import type { Mesh } from "../../mesh/mesh.js";
import { type Data, type DataFunction, type DataValue, entriesOf } from "../options.js";
import { SolvedField } from "../results/solved-field.js";

/** One value that the user set. */
export interface Assignment {
  /** As the user wrote it: `kappa@steel`. */
  readonly key: string;
  readonly datum: number;
  /** Indices into the mesh's groups; absent for a value that holds everywhere. */
  readonly groups?: readonly number[];
  readonly value: DataValue;
}

/** An assignment as kernels take it. */
export interface Setting extends Omit<Assignment, "value"> {
  readonly piece: number;
  readonly numbers?: readonly number[];
  readonly function?: DataFunction;
  readonly field?: SolvedField;
}

/** Kernels that suit some data, and how to hand them those data. */
export interface Binding {
  readonly settings: readonly Setting[];
  /** Bindings with equal keys have the same programs. */
  readonly key: string;
  /** The form's file, for messages. */
  readonly file: string;
  /** With `keepFields`, kernels that eliminate nothing by themselves, if there can be such. */
  program(cell: CellType, geometryOrder: number, keepFields: boolean): Promise<CellProgram>;
}

/** Where a solve gets its kernels: from the compiler, or from generated modules. */
export interface KernelSource {
  readonly backend: BackendName;
  readonly dataNames: readonly string[];
  bind(assignments: readonly Assignment[]): Binding;
}

/** Reads `name` and `name@group` keys. */
export function assignmentsOf(data: Data | undefined, names: readonly string[], mesh?: Mesh): Assignment[] {
  return entriesOf(data).map(([key, value]) => {
    const at = key.indexOf("@");
    const name = (at < 0 ? key : key.slice(0, at)).trim().normalize("NFKC");
    const datum = names.indexOf(name);
    if (datum < 0) {
      const help = names.length > 0 ? `its data are ${names.join(", ")}` : "it declares no param or given";
      throw new InputError([{ message: `the form has no datum '${name}'${didYouMean(name, names)}`, help }]);
    }
    if (at >= 0 && !mesh) throw new InputError(`'${key}' names a group, but there is no mesh here`);
    return { key, datum, groups: at < 0 ? undefined : findGroups(mesh!, key.slice(at + 1)), value };
  });
}

/** Drops each value that a later one for the same place, or for everywhere, replaces. */
export function stillInForce(assignments: readonly Assignment[]): Assignment[] {
  const replaces = (later: Assignment, earlier: Assignment): boolean =>
    later.datum === earlier.datum && (!later.groups || later.groups.join() === earlier.groups?.join());
  return assignments.filter((earlier, i) => !assignments.slice(i + 1).some((later) => replaces(later, earlier)));
}

export function overriddenWarnings(assignments: readonly Assignment[], names: readonly string[]): string[] {
  return assignments
    .filter(
      ({ groups, datum }, i) =>
        groups && assignments.slice(i + 1).some((later) => later.datum === datum && !later.groups),
    )
    .map(({ key, datum }) => `'${key}' has no effect, because a later value of '${names[datum]}' holds everywhere`);
}

/** The components of a value given as numbers, where 0 fits any shape. */
export function numbersOf(key: string, value: unknown, components: number): number[] {
  const list: unknown[] =
    value === 0
      ? new Array(components).fill(0)
      : typeof value === "number"
        ? [value]
        : Array.from((value ?? []) as unknown[]);
  if (list.length === 0 || list.some((entry) => typeof entry !== "number")) {
    throw new InputError(
      `the value of '${key}' must be a number, a list of numbers, an expression, a function or a solved field`,
    );
  }
  if (list.length !== components) {
    const shape = (count: number): string => (count === 1 ? "a scalar" : `a vector of ${count}`);
    throw new InputError(`'${key}' must be ${shape(components)}, but its value is ${shape(list.length)}`);
  }
  if (!list.every(Number.isFinite)) throw new InputError(`the value of '${key}' is not finite: ${list.join(", ")}`);
  return list as number[];
}

/** A function, or a field that kernels cannot read directly, as a function. */
export function functionOf(key: string, value: DataFunction | SolvedField, components: number): DataFunction {
  if (!(value instanceof SolvedField)) return value;
  requireComponents(key, value, components);
  return (x, y, z) => value.at([x, y, z].slice(0, value.mesh.dim));
}

export function requireComponents(key: string, field: SolvedField, components: number): void {
  if (field.components === components) return;
  throw new InputError(
    `'${key}' has ${components} component(s), but the field '${field.name}' has ${field.components}`,
  );
}
