import { execFileSync } from "node:child_process";
import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { peer, PYTHON } from "./support.js";

export type MeshName = "tri-fine" | "tri" | "quad" | "tet" | "hex";

/** -div((1 + x y) grad u) + u = 1, with u = 0 on the boundary. */
export const PROBLEM: string[] = ["--set", "kappa=1+x*y", "--set", "sigma=1", "--set", "f=1"];

/** The path of a benchmark mesh with `scale` times its usual cells, which Gmsh makes on first use. */
export function benchmarkMesh(name: MeshName, scale: number = 1): string {
  const folder = join(import.meta.dirname, ".meshes", `scale-${scale}`);
  if (!existsSync(folder)) {
    execFileSync(PYTHON, [peer("make_meshes.py"), `${folder}.${process.pid}`, String(scale)], {
      stdio: ["ignore", "ignore", "inherit"],
    });
    renameSync(`${folder}.${process.pid}`, folder);
  }
  return join(folder, `${name}.msh`);
}

/** Each mesh with the order that it is solved at. */
export const CASES: readonly (readonly [MeshName, number])[] = [
  ["tri-fine", 1],
  ["tri", 4],
  ["quad", 8],
  ["tet", 3],
  ["hex", 4],
];
