// What a picture shows: a scalar field, or a vector field's length or one of its components.
import { range } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { didYouMean } from "../../base/suggest.js";
import { traitsOf } from "../../elements/kinds.js";

/** As much of a field as is known before it is solved for. */
export interface FieldOutline {
  readonly name: string;
  readonly kind: string;
  readonly components: number;
}

export interface Quantity<Field extends FieldOutline> {
  /** `u`, `|q|` or `q[0]`. */
  readonly label: string;
  readonly field: Field;
  /** Absent for a vector's length. */
  readonly component?: number;
}

export function quantitiesOf<Field extends FieldOutline>(fields: readonly Field[]): Quantity<Field>[] {
  return fields
    .filter(({ kind }) => !traitsOf(kind).trace)
    .flatMap((field): Quantity<Field>[] =>
      field.components === 1
        ? [{ label: field.name, field, component: 0 }]
        : [
            { label: `|${field.name}|`, field },
            ...range(field.components).map((component) => ({ label: `${field.name}[${component}]`, field, component })),
          ],
    );
}

/** The quantity with this label or field name; with none, the first. */
export function chooseQuantity<Field extends FieldOutline>(fields: readonly Field[], name?: string): Quantity<Field> {
  const all = quantitiesOf(fields);
  if (all.length === 0) throw new InputError("there is nothing to draw: every field of the form lives on facets");
  if (name === undefined) return all[0];
  const wanted = String(name).normalize("NFKC").replace(/\s/g, "");
  const found = all.find(({ label, field }) => label === wanted || field.name === wanted);
  if (found) return found;
  const labels = all.map(({ label }) => label);
  const message = fields.some((field) => field.name === wanted)
    ? `'${wanted}' lives on facets, so it cannot be drawn`
    : `there is no field '${name}' to draw${didYouMean(wanted, labels)}`;
  throw new InputError([{ message, help: `choose from ${labels.join(", ")}` }]);
}

/** One number for each point, from the field's components there. */
export function valuesOf(
  { field: { components }, component }: Quantity<FieldOutline>,
  samples: Float64Array,
): Float64Array {
  const values = new Float64Array(samples.length / components);
  for (let i = 0, at = 0; i < values.length; i++, at += components) {
    if (component !== undefined) values[i] = samples[at + component];
    else values[i] = Math.hypot(samples[at], samples[at + 1], components > 2 ? samples[at + 2] : 0);
  }
  return values;
}

export function requirePlane(dim: number): void {
  if (dim === 2) return;
  const help = "write an .html page, whose surface can be turned, or a .vtu file for ParaView";
  throw new InputError([{ message: "an .svg picture needs a 2D mesh, and this one is 3D", help }]);
}
