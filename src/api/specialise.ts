// From the values that a user sets to the pieces that kernels are specialised on.
import { InputError } from "../base/errors.js";
import { postOrder } from "../base/graph.js";
import type { DatumUse, Piece } from "../compiler/context.js";
import { isTrace } from "../elements/spaces.js";
import { checkValue, constantOf } from "../language/meaning/check.js";
import type { Datum, Form } from "../language/form.js";
import { operandsOf } from "../language/operands.js";
import type { Mesh } from "../mesh/mesh.js";
import { type Assignment, functionOf, numbersOf, requireComponents, type Setting } from "../runtime/data/binding.js";
import { SolvedField } from "../runtime/results/solved-field.js";

export interface Specialisation {
  readonly data: readonly DatumUse[];
  readonly settings: readonly Setting[];
  /** Equal for two specialisations exactly when their kernels are. No number that the user sets is part of it. */
  readonly key: string;
}

/** The distinct pieces of one datum. All numbers are one piece, so a changed number recompiles nothing. */
class Pieces {
  readonly keys: string[] = [];
  readonly list: Piece[] = [];

  number(): number {
    return this.add("number", { kind: "number" });
  }

  add(key: string, piece: Piece): number {
    if (!this.keys.includes(key)) this.list[this.keys.push(key) - 1] = piece;
    return this.keys.indexOf(key);
  }
}

const componentsOf = ({ shape }: Datum): number => shape[0] ?? 1;

function mayVary({ initial }: Datum): boolean {
  return postOrder([initial], operandsOf).some(
    (expr) => expr.kind === "datum" || (expr.kind === "builtIn" && "xyzn".includes(expr.name)),
  );
}

function settingFor(form: Form, { value, ...place }: Assignment, pieces: Pieces, mesh?: Mesh): Setting {
  const datum = form.data[place.datum];
  const components = componentsOf(datum);
  if (value instanceof SolvedField && isTrace(value.kind))
    throw new InputError(`'${place.key}' cannot be '${value.name}', which lives on facets`);
  if (value instanceof SolvedField && value.mesh === mesh) {
    requireComponents(place.key, value, components);
    const { kind: fieldKind, degree } = value;
    return {
      ...place,
      field: value,
      piece: pieces.add(`field ${fieldKind} ${degree}`, { kind: "field", fieldKind, degree }),
    };
  }
  if (typeof value === "function" || value instanceof SolvedField) {
    return {
      ...place,
      function: functionOf(place.key, value, components),
      piece: pieces.add("function", { kind: "function" }),
    };
  }
  if (typeof value !== "string")
    return { ...place, piece: pieces.number(), numbers: numbersOf(place.key, value, components) };
  const expr = checkValue(form, value, `--set ${place.key}`, datum.shape);
  const numbers = constantOf(expr);
  if (numbers) return { ...place, piece: pieces.number(), numbers: numbersOf(place.key, numbers, components) };
  return { ...place, piece: pieces.add(`= ${value}`, { kind: "expression", value: expr }) };
}

/** With `exact`, data that the user does not set follow from the form's rules. */
export function specialise(
  form: Form,
  assignments: readonly Assignment[],
  exact: boolean,
  mesh?: Mesh,
): Specialisation {
  const pieces = form.data.map(() => new Pieces());
  const initials = form.data.map((datum) => {
    const replaced = assignments.some((assignment) => assignment.datum === datum.index && !assignment.groups);
    const rule = exact ? form.exactData.find((each) => each.datum === datum) : undefined;
    const numbers = rule ? undefined : constantOf(datum.initial);
    const own = pieces[datum.index];
    // The same kernels may next serve a solve that leaves the datum alone, so they know its default even if it is set.
    if (numbers?.every(Number.isFinite)) return { piece: replaced ? 0 : own.number(), numbers };
    // A default such as 1 / extent stays beside a number, so that setting one instead needs no other kernels.
    if (replaced && (rule || mayVary(datum))) return { piece: 0 };
    if (rule) return { piece: own.add("exact", { kind: "exact", value: rule.value }) };
    own.number();
    return { piece: own.add("default", { kind: "expression", value: datum.initial }) };
  });
  const settings = assignments.map((assignment) => settingFor(form, assignment, pieces[assignment.datum], mesh));
  const data = form.data.map(({ index }): DatumUse => {
    const groups = settings.flatMap((setting) => (setting.datum === index && setting.groups) || []);
    return {
      pieces: pieces[index].list,
      initial: initials[index],
      perFacet: groups.some((group) => mesh!.groups[group].of === "facets"),
    };
  });
  return { data, settings, key: JSON.stringify(data.map(({ perFacet }, index) => [perFacet, ...pieces[index].keys])) };
}
