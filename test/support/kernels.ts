import { programsOf } from "../../src/api/compile.js";
import { readForm } from "../../src/api/forms.js";
import { printScript } from "../../src/emit/script/module.js";
import { printSimd } from "../../src/emit/wasm/print.js";
import { basisFunctions } from "../../src/elements/bases.js";
import { simdExecutor } from "../../src/backends/wasm/backend.js";
import { loadScript } from "../../src/kernels/executor.js";

function simdModule(program) {
  const { context, layout, exported } = program;
  const outputs = Math.max(...exported.map((kernel) => kernel.outputs));
  const executor = simdExecutor(printSimd(program, exported), {
    cells: 2,
    coords: context.coords.length,
    state: 0,
    outputs,
  });
  const sets = ["skeleton", "boundary", ...layout.roles];
  let lane = 0;
  const call = (kernel, out, { coords, facets = {}, data = {} }) => {
    const numbers = new Float64Array(context.numbers.length);
    const flags = new Int32Array(context.pieceFlag(0, context.sites));
    flags.set(sets.map((name) => facets[name] ?? 0));
    numbers[0] = 1;
    layout.data.forEach(({ name, slot, pieces, initial }, index) => {
      const value = Object.hasOwn(data, name) ? data[name] : undefined;
      for (let site = 0; site < context.sites; site++) {
        flags[context.pieceFlag(index, site)] =
          value === undefined ? initial.piece : pieces.indexOf(typeof value === "function" ? "function" : "number");
        if (typeof value !== "function")
          numbers.set([value ?? initial.numbers ?? []].flat(), site * layout.numbersPerSite + slot);
      }
    });
    executor.configure(numbers, flags, (datum, _site, component, x, y, z, ...normal) => {
      const given = data[layout.data[datum].name];
      return typeof given === "function" ? [given(x, y, z, normal)].flat()[component] : 0;
    });
    // The lanes take turns, and the other holds a different cell, so that any mixing of the two shows.
    lane = 1 - lane;
    [...coords].forEach((value, k) => {
      executor.coords[2 * k + lane] = value;
      executor.coords[2 * k + 1 - lane] = 0.5 * value + 0.1;
    });
    executor.out.fill(NaN);
    executor.run(kernel.name, 2, kernel.outputs);
    for (let k = 0; k < kernel.outputs; k++) out[k] = executor.out[2 * k + lane];
  };
  const evaluateBasis = (name, point) => {
    const { basis } = context.slots.find(({ field }) => field.name === name).space;
    const jets = basisFunctions(basis)(point);
    return { values: jets.map(([value]) => value), gradients: jets.map((jet) => jet.slice(1, 1 + basis.dim)) };
  };
  const kernels = exported.map((kernel) => [
    kernel.name,
    Object.assign((out, cell) => call(kernel, out, cell), { rows: kernel.rows, columns: kernel.columns }),
  ]);
  return { evaluateBasis, ...Object.fromEntries(kernels) };
}

/**
 * What a generated cell module exports (each `matrix` and `vector`, and `evaluateBasis`), on either back end.
 * `options` are those of `compile`: `set`, `quadrature`, `geometry`.
 */
export async function kernelsOf(form, cell, order, backend, options = {}): Promise<any> {
  for await (const program of programsOf(readForm(form), { ...options, cells: [cell], orders: [order] })) {
    return backend === "wasm" ? simdModule(program) : loadScript(printScript(program));
  }
}
