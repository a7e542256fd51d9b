// From the values that a user sets to the pieces that kernels are specialised on.
import { postOrder } from "../base/graph.js";
import type { DatumUse, Piece } from "../compiler/context.js";
import { checkValue, constantOf } from "../language/meaning/check.js";
import type { Datum, Form } from "../language/form.js";
import { operandsOf } from "../language/operands.js";
import type { Mesh } from "../mesh/mesh.js";
import type { BoundValue } from "../runtime/data/binding.js";
import { type Declared, numbersOf, type Value } from "../runtime/data/values.js";

export interface Specialisation {
  readonly data: readonly DatumUse[];
  readonly values: readonly BoundValue[];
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
    if (!this.keys.includes(key)) {
      this.keys.push(key);
      this.list.push(piece);
    }
    return this.keys.indexOf(key);
  }
}

function mayVary({ initial }: Datum): boolean {
  return postOrder([initial], operandsOf).some(
    (expr) => expr.kind === "datum" || (expr.kind === "builtIn" && "xyzn".includes(expr.name)),
  );
}

export function declaredData({ data }: Form): Declared[] {
  return data.map(({ name, shape }) => ({ name, components: shape[0] ?? 1 }));
}

function boundValue(form: Form, value: Value, pieces: Pieces, mesh?: Mesh): BoundValue {
  const { key, field, expression } = value;
  if (field && field.mesh === mesh) {
    const { kind: fieldKind, degree } = field;
    return { ...value, piece: pieces.add(`field ${fieldKind} ${degree}`, { kind: "field", fieldKind, degree }) };
  }
  if (value.function) return { ...value, field: undefined, piece: pieces.add("function", { kind: "function" }) };
  if (expression === undefined) return { ...value, piece: pieces.number() };
  const { shape } = form.data[value.datum];
  const expr = checkValue(form, expression, `--set ${key}`, shape);
  const numbers = constantOf(expr);
  if (!numbers) return { ...value, piece: pieces.add(`= ${expression}`, { kind: "expression", value: expr }) };
  return { ...value, expression: undefined, numbers: numbersOf(key, numbers, shape[0] ?? 1), piece: pieces.number() };
}

/** With `exact`, data that the user does not set follow from the form's rules. */
export function specialise(form: Form, given: readonly Value[], exact: boolean, mesh?: Mesh): Specialisation {
  const pieces = form.data.map(() => new Pieces());
  const initials = form.data.map((datum) => {
    const replaced = given.some((value) => value.datum === datum.index && !value.groups);
    const rule = exact ? form.exactData.find((each) => each.datum === datum) : undefined;
    const numbers = rule ? undefined : constantOf(datum.initial);
    const own = pieces[datum.index];
    // The same kernels may next serve a solve that leaves the datum alone, so they know its default even if it is set.
    if (numbers?.every(Number.isFinite)) return { piece: replaced ? 0 : own.number(), numbers };
    // A default such as 1 / extent stays beside a number, so that value one instead needs no other kernels.
    if (replaced && (rule || mayVary(datum))) return { piece: 0 };
    if (rule) return { piece: own.add("exact", { kind: "exact", value: rule.value }) };
    own.number();
    return { piece: own.add("default", { kind: "expression", value: datum.initial }) };
  });
  const values = given.map((value) => boundValue(form, value, pieces[value.datum], mesh));
  const data = form.data.map(({ index }): DatumUse => {
    const groups = values.flatMap((value) => (value.datum === index && value.groups) || []);
    return {
      pieces: pieces[index].list,
      initial: initials[index],
      perFacet: groups.some((group) => mesh!.groups[group].of === "facets"),
    };
  });
  return { data, values, key: JSON.stringify(data.map(({ perFacet }, index) => [perFacet, ...pieces[index].keys])) };
}
