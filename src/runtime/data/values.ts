// The values that a user sets, checked and sorted by kind. Every source of kernels starts from these.
import { InputError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { traitsOf } from "../../elements/kinds.js";
import { findGroups } from "../../mesh/groups.js";
import type { Mesh } from "../../mesh/mesh.js";
import { type Data, type DataFunction, type DataValue, entriesOf } from "../options.js";
import { SolvedField } from "../results/solved-field.js";

/** What a form declares of a datum. */
export interface Declared {
  readonly name: string;
  readonly components: number;
}

/** One value for one datum. It has one of `numbers`, `expression` and `function`. */
export interface Value {
  /** As the user wrote it: `kappa@steel`. */
  readonly key: string;
  readonly datum: number;
  /** Indices into the mesh's groups; absent for a value that holds everywhere. */
  readonly groups?: readonly number[];
  readonly numbers?: readonly number[];
  readonly expression?: string;
  readonly function?: DataFunction;
  /** The field that `function` evaluates. Kernels may read its coefficients instead. */
  readonly field?: SolvedField;
}

/** The components of a value given as numbers, where 0 fits any shape. */
export function numbersOf(key: string, given: unknown, components: number): number[] {
  if (given === 0) return new Array<number>(components).fill(0);
  const list = typeof given === "number" ? [given] : Array.from((given ?? []) as unknown[]);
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

function contentOf(key: string, given: DataValue, components: number): Omit<Value, "key" | "datum"> {
  if (typeof given === "string") return { expression: given };
  // A function may read what has changed since it was last set, so each setting of it is a new one.
  if (typeof given === "function") return { function: (x, y, z, normal) => given(x, y, z, normal) };
  if (!(given instanceof SolvedField)) return { numbers: numbersOf(key, given, components) };
  if (traitsOf(given.kind).trace) throw new InputError(`'${key}' cannot be '${given.name}', which lives on facets`);
  if (given.components !== components) {
    throw new InputError(
      `'${key}' has ${components} component(s), but the field '${given.name}' has ${given.components}`,
    );
  }
  return { field: given, function: (x, y, z) => given.at([x, y, z].slice(0, given.mesh.dim)) };
}

/** Reads `name` and `name@group` keys. */
export function readValues(set: Data | undefined, data: readonly Declared[], mesh?: Mesh): Value[] {
  const names = data.map(({ name }) => name);
  return entriesOf(set).map(([key, given]) => {
    const at = key.indexOf("@");
    const name = (at < 0 ? key : key.slice(0, at)).trim().normalize("NFKC");
    const datum = names.indexOf(name);
    if (datum < 0) {
      const help = names.length > 0 ? `its data are ${names.join(", ")}` : "it declares no param or given";
      throw new InputError([{ message: `the form has no datum '${name}'${didYouMean(name, names)}`, help }]);
    }
    if (at >= 0 && !mesh) throw new InputError(`'${key}' names a group, but there is no mesh here`);
    const groups = at < 0 ? undefined : findGroups(mesh!, key.slice(at + 1));
    return { key, datum, groups, ...contentOf(key, given, data[datum].components) };
  });
}

/** Drops each value that a later one for the same place, or for everywhere, replaces. */
export function stillInForce(values: readonly Value[]): Value[] {
  const replaces = (later: Value, earlier: Value): boolean =>
    later.datum === earlier.datum && (!later.groups || later.groups.join() === earlier.groups?.join());
  return values.filter((earlier, i) => !values.slice(i + 1).some((later) => replaces(later, earlier)));
}

function isSame(a: Value, b: Value): boolean {
  const text = ({ groups, numbers, expression }: Value): string => `${groups} ${numbers ?? expression}`;
  return text(a) === text(b) && (a.field ?? a.function) === (b.field ?? b.function);
}

/** Whether two lists give a datum the same values. */
export function agreeOn(datum: number, first: readonly Value[], second: readonly Value[]): boolean {
  const [a, b] = [first, second].map((values) => values.filter((value) => value.datum === datum));
  return a.length === b.length && a.every((value, i) => isSame(value, b[i]));
}
