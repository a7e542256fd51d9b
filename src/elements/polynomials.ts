// Generated modules carry copies of this file's declarations, so it imports nothing.

/** A value, then its derivatives along three axes. */
export type Jet = readonly [number, number, number, number];

export const UNIT: Jet = [1, 0, 0, 0];

export function jetProduct(a: Jet, b: Jet): Jet {
  return [a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0], a[0] * b[3] + a[3] * b[0]];
}

/** s a + t b */
export function jetSum(s: number, a: Jet, t: number, b: Jet): Jet {
  return [s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2], s * a[3] + t * b[3]];
}

/** Jacobi polynomials up to degree n, made homogeneous: t^k P_k(x / t) with x = high - low and t = high + low. */
export function jacobi(n: number, alpha: number, beta: number, low: Jet, high: Jet): Jet[] {
  const x = jetSum(1, high, -1, low);
  const t = jetSum(1, high, 1, low);
  const tt = jetProduct(t, t);
  const result = [UNIT, jetSum((alpha + beta + 2) / 2, x, (alpha - beta) / 2, t)];
  for (let k = 2; k <= n; k++) {
    const s = 2 * k + alpha + beta;
    const lead = 2 * k * (k + alpha + beta) * (s - 2);
    const linear = jetSum(((s - 1) * s * (s - 2)) / lead, x, ((s - 1) * (alpha * alpha - beta * beta)) / lead, t);
    const back = (2 * (k + alpha - 1) * (k + beta - 1) * s) / lead;
    result.push(jetSum(1, jetProduct(linear, result[k - 1]), -back, jetProduct(tt, result[k - 2])));
  }
  return result;
}

/** The Gauss rule of `count` points on [0, 1] for the weight (1 - s)^alpha. */
export function gauss(count: number, alpha: number): { points: number[]; weights: number[] } {
  const at = (s: number): Jet => jacobi(count, alpha, 0, [1 - s, -1, 0, 0], [s, 1, 0, 0])[count];
  const points: number[] = [];
  for (let k = 0; k < count; k++) {
    // Newton's method, with the roots already found divided out.
    let s = ((k > 0 ? points[k - 1] : 0) + (1 - Math.cos((Math.PI * (k + 0.5)) / count)) / 2) / 2;
    for (let step = 1, turn = 0; Math.abs(step) > 1e-15 && turn < 100; turn++) {
      const [value, slope] = at(s);
      step = value / (slope - value * points.reduce((sum, root) => sum + 1 / (s - root), 0));
      s -= step;
    }
    points.push(s);
  }
  return { points, weights: points.map((s) => 1 / (s * (1 - s) * at(s)[1] ** 2)) };
}

/** All lists of `length` whole numbers whose sum is at most `most`, the first varying slowest. */
export function multiIndices(length: number, most: number): number[][] {
  if (most < 0) return [];
  if (length === 0) return [[]];
  return Array.from({ length: most + 1 }, (_, i) =>
    multiIndices(length - 1, most - i).map((rest) => [i, ...rest]),
  ).flat();
}

/** The integer coordinates of each member of a basis that is a product of lines. */
export function tensorIndices(dim: number, degree: number): number[][] {
  return multiIndices(dim, dim * degree).filter((index) => index.every((i) => i <= degree));
}

/** Products of one Jacobi polynomial for each barycentric coordinate after the first, of total degree up to `most`. */
export function collapsedProducts(lambda: readonly Jet[], most: number, bubble: boolean): Jet[] {
  const products: Jet[] = [];
  const extend = (level: number, used: number, low: Jet, product: Jet): void => {
    if (level === lambda.length) return void products.push(product);
    const alpha = bubble ? 2 * used + level : 2 * used + level - 1;
    const factors = jacobi(most - used, alpha, bubble ? 1 : 0, low, lambda[level]);
    for (let k = 0; k <= most - used; k++) {
      const scale = bubble ? Math.sqrt(2 * k + alpha + 2) / (k + 1) : Math.sqrt(2 * k + alpha + 1);
      const next = jetSum(scale, jetProduct(product, factors[k]), 0, UNIT);
      extend(level + 1, used + k, jetSum(1, low, 1, lambda[level]), next);
    }
  };
  if (most >= 0) extend(1, 0, lambda[0], UNIT);
  return products;
}
