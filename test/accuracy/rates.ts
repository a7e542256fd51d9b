import { expect } from "vitest";
import { solve, type SolveOptions } from "../../src/index.js";

/** The order at which each field's error falls between two solves, by the cells' mean size. */
export async function ratesOf(coarse: SolveOptions, fine: Partial<SolveOptions>): Promise<Record<string, number>> {
  const [a, b] = [
    (await solve({ ...coarse, threads: 1 })).summary,
    (await solve({ ...coarse, ...fine, threads: 1 })).summary,
  ];
  const [[type, before]] = Object.entries(a.mesh.cells);
  const refinement = Math.log(b.mesh.cells[type] / before) / (type === "tri" || type === "quad" ? 2 : 3);
  const measured = Object.keys(a.fields).filter((name) => a.fields[name].error !== undefined);
  return Object.fromEntries(
    measured.map((name) => [name, Math.log(a.fields[name].error! / b.fields[name].error!) / refinement]),
  );
}

/** Each rate must reach its order, short of the little that coarse meshes cost. */
export function expectOrders(rates: Record<string, number>, orders: Record<string, number>) {
  for (const [name, order] of Object.entries(orders))
    expect(rates[name], `the rate of ${name}`).toBeGreaterThan(order - 0.25);
}

export const box = (type: string, n: number) =>
  type === "tri" || type === "quad" ? `${type}:${n}x${n}` : `${type}:${n}x${n}x${n}`;
