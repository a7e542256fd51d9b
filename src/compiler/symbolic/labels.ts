// Words for the parts of a cell and of a value, from which generated code makes its names.
import type { Shape } from "../../language/form.js";

export const REFERENCE_AXES: readonly string[] = ["xi", "eta", "zeta"];

/** Such as "fy" or "tractionY", and "Kxz" for a tensor. */
export function componentName({ name, shape }: { name: string; shape: Shape }, component: number): string {
  let axes = "";
  let rest = component;
  for (const length of shape.toReversed()) {
    axes = ("xyz"[rest % length] ?? rest % length) + axes;
    rest = Math.floor(rest / length);
  }
  return name + (name.length > 1 ? axes.toUpperCase() : axes);
}

export function atSite(name: string, site: number): string {
  return site > 0 ? `${name} on facet${site - 1}` : name;
}
