import type { Shape } from "../form.js";

export const SCALAR: Shape = [];

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

export function sizeOf(shape: Shape): number {
  return shape.reduce((size, length) => size * length, 1);
}

/** `a scalar`, `a vector of 2`, `a 2x2 matrix` */
export function describeShape(shape: Shape): string {
  if (shape.length === 0) return "a scalar";
  if (shape.length === 1) return `a vector of ${shape[0]}`;
  return `a ${shape.join("x")} ${shape.length === 2 ? "matrix" : "tensor"}`;
}
