// Vectors of three components. In 2D the third is 0.
export type Vector = readonly number[];

export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export const norm = (a: Vector): number => Math.sqrt(dot(a, a));

export const minus = (a: Vector, b: Vector): Vector => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];

export const scaled = (a: Vector, factor: number): Vector => [factor * a[0], factor * a[1], factor * a[2]];

export const unit = (a: Vector): Vector => scaled(a, 1 / norm(a));

export function cross(a: Vector, b: Vector): Vector {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** The sum of the vectors, each times its weight. */
export function combine(vectors: readonly Vector[], weightOf: (index: number) => number): Vector {
  const total = [0, 0, 0];
  for (let i = 0; i < vectors.length; i++) {
    const weight = weightOf(i);
    for (let axis = 0; axis < 3; axis++) total[axis] += weight * vectors[i][axis];
  }
  return total;
}

export function vectorAt(points: ArrayLike<number>, dim: number, index: number): Vector {
  return [points[index * dim], points[index * dim + 1], dim === 3 ? points[index * dim + 2] : 0];
}
