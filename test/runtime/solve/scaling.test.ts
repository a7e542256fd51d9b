// Random systems whose rows, fields and lengths are in wild units, against a dense solve in tame ones.
import { describe, expect, it } from "vitest";
import { solve } from "../../../src/index.js";
import { checkForm } from "../../../src/language/meaning/check.js";
import { parseForm } from "../../../src/language/syntax/parse.js";
import { interpretSolve } from "../../forms/interpreter/solve.js";
import { inside, listMismatch } from "../../golden/compare.js";
import { centresOf, forProduct, grid, type Random, seeded, sheared, sideOf } from "../../golden/meshes.js";

// Set these to search further.
const SEED = Number(process.env.SCALING_SEED ?? 11);
const COUNT = Number(process.env.SCALING_COUNT ?? 4);

const MESHES = { mixed: [6, 4], tri: [5, 4], quad: [6, 4], tet: [2, 2, 2], hex: [4, 2, 2] };
const pick = (random: Random, items) => items[Math.floor(((random() + 1) / 2) * items.length)];

/**
 * Two coupled fields. The unknown `a` is the tame one over `unitA`, the rows of `s` are multiplied by `rowA`, and
 * lengths by `length`, so the tame solution is that with all of these at 1.
 */
function randomForm(random: Random, symmetric: boolean) {
  const number = (low, high) => (low + ((random() + 1) / 2) * (high - low)).toFixed(3);
  const diffusion = (u, v) => `((${number(1, 2)} + ${number(0, 1)} * X) * length^2 * grad(${u}), grad(${v}))`;
  const reaction = (u, v) => `(${number(1, 3)} * ${u}, ${v})`;
  const hybrid = pick(random, [false, true]);
  const penalty = !hybrid && pick(random, [false, true]);
  const coupling = number(-0.9, 0.9);
  const wind = symmetric ? "" : ` + (${number(-3, 3)} * length * grad(A)[0], S) + (length * grad(B)[1], S)`;
  const flux = (u) => `length * dot(grad(${u}), n)`;
  const skeleton = ` + length * (<300 * (B - L), T - M> - 2 * <${flux("B")}, T - M> - 2 * <B - L, ${flux("T")}>)`;
  const first = `${diffusion("A", "S")} + ${reaction("A", "S")} + (${coupling} * B, S)${wind}`;
  const second = `(2 * length^2 * grad(B), grad(T)) + ${reaction("B", "T")} + (${coupling} * A, T)${hybrid ? skeleton : ""}`;
  const [load, value] = [number(-9, 9), number(1, 300)];
  const kind = hybrid ? "discontinuous" : pick(random, ["continuous", "continuous in patch"]);
  return (tame: boolean) => `field a, s : P(p) continuous
field b, t : P(p) ${kind}
${hybrid ? "field lam, mu : P(p) on facets" : ""}
boundary wall, open
${["length", "unitA", "unitB", "rowA", "rowB", "big"].map((name) => `param ${name} = 1`).join("\n")}
let X = x / length
let A = unitA * a
let B = unitB * b
let S = ${symmetric ? "unitA" : "rowA"} * s
let T = ${symmetric ? "unitB" : "rowB"} * t
${hybrid ? `let L = unitB * lam\nlet M = ${symmetric ? "unitB" : "rowB"} * mu` : ""}
equation ${first} = (${load} * X, S) + length * <2, S>_open
equation ${second} = (1 - X, T)
${penalty && !tame ? `equation length * <big * (A - ${value}), S>_wall = 0` : `fix a = ${value} / unitA on wall`}
`;
}

describe.each([true, false])("with symmetry %s", (symmetric) => {
  const cases = Array.from({ length: COUNT }, (_, i) => SEED + 2 * i + +symmetric);

  it.each(cases)("every solver finds the same solution in any units: seed %i", async (seed) => {
    const random = seeded(seed);
    const kind = pick(random, Object.keys(MESHES));
    const mesh = sheared(grid(kind, MESHES[kind]));
    const dim = MESHES[kind].length;
    const order = dim === 2 ? pick(random, [1, 2, 3]) : 1;
    const textOf = randomForm(random, symmetric);
    const tame = checkForm(parseForm(textOf(true), "tame.wf"), dim);
    const patchOf = centresOf(mesh).map(([x]) => +(x > 0.5));
    const roleOf = (centre) => ({ left: "wall", right: "open" })[sideOf(centre)];
    const expected = interpretSolve(tame, { mesh, order, patchOf, degree: 2 * order + 1, roleOf });

    for (let round = 0; round < 3; round++) {
      const power = (most: number) => 10 ** (most * random());
      const units = { length: power(9), unitA: power(15), unitB: power(15), rowA: power(15), rowB: power(15) };
      const set = { ...units, big: 1e25 * power(10) };
      const scaled = forProduct(mesh, patchOf, units.length);
      const applicable = !/on facets|in patch/.test(textOf(false));
      const ways = ["auto", "direct", "gmres", ...(symmetric ? ["pcg"] : []), ...(applicable ? ["matrix-free"] : [])];
      for (const way of ways) {
        const [solver, operator] = way === "matrix-free" ? ["auto", way] : [way, "auto"];
        const options = { form: textOf(false), mesh: scaled, order, solver, set, on: { wall: "left", open: "right" } };
        const solution = await solve({ ...options, operator, patches: "regions" });
        const context = `by ${way} on ${kind} at order ${order} with ${JSON.stringify(set)} in\n${options.form}`;
        expect(solution.summary.warnings.join(), context).not.toMatch(/singular/);
        tame.fields.slice(0, 2).forEach((field, k) => {
          const samples = mesh.cells.map((_, cell) => expected.sample(field, cell, inside(dim)));
          const valueAt = (x) => solution.field(field.name).at(x.map((each) => each * units.length)) as number;
          const actual = samples.map(({ x }) => valueAt(x) * [units.unitA, units.unitB][k]);
          const wanted = samples.map(({ values }) => values);
          expect(listMismatch(actual, wanted), `${field.name} ${context}`).toBeLessThan(1e-7);
        });
      }
    }
  });
});
