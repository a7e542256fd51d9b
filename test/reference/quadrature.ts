import { range } from "./dense.js";
import { type ShapeName, SHAPES, tuples } from "./shapes.js";

export type Rule = { at: number[]; weight: number }[];

/** The Legendre polynomial of this degree, and its derivative. */
function legendre(degree: number, x: number) {
  let [previous, value] = [1, x];
  for (let k = 2; k <= degree; k++) [previous, value] = [value, ((2 * k - 1) * x * value - (k - 1) * previous) / k];
  return { value, slope: (degree * (x * value - previous)) / (x * x - 1) };
}

function gaussOnUnitInterval(count: number) {
  return range(count).map((i) => {
    let x = Math.cos((Math.PI * (i + 0.75)) / (count + 0.5));
    for (let step = 0; step < 8; step++) {
      const { value, slope } = legendre(count, x);
      x -= value / slope;
    }
    return { at: (1 - x) / 2, weight: 1 / ((1 - x * x) * legendre(count, x).slope ** 2) };
  });
}

/** A product of Gauss-Legendre rules, exact to this degree. Duffy's map takes it to a simplex. */
export function quadrature(shape: ShapeName, degree: number): Rule {
  const { dim, simplex } = SHAPES[shape];
  const line = gaussOnUnitInterval(Math.floor((degree + (simplex ? dim - 1 : 0)) / 2) + 1);
  return tuples(line, dim).map((factors) => {
    const point = { at: [] as number[], weight: 1 };
    let room = 1;
    for (const { at, weight } of factors) {
      point.at.push(room * at);
      point.weight *= room * weight;
      if (simplex) room *= 1 - at;
    }
    return point;
  });
}
