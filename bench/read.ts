// Reads the same files with fcc and with Gmsh, each in a fresh process, and compares time and peak memory.
//   npm run bench -- read [--json] [--cells 200000,2000000] [--repeat 3]
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { buildSync } from "esbuild";

const PYTHON = "/usr/bin/python3";
const FOLDER = fileURLToPath(new URL(".meshes/", import.meta.url));
const FORMATS = { "4.1 text": [4.1, 0], "2.2 text": [2.2, 0], "4.1 binary": [4.1, 1] };

/** A grid of about `cells` simplices, with its nodes moved at random so that every coordinate has all its digits. */
const MAKE = `
import itertools, sys
import gmsh, numpy as np
dim, cells = int(sys.argv[1]), int(sys.argv[2])
n = round((cells / (2 if dim == 2 else 6)) ** (1 / dim))
grid = np.indices([n + 1] * dim).reshape(dim, -1).T
xyz = np.zeros((len(grid), 3))
xyz[:, :dim] = (grid + np.random.default_rng(1).uniform(-0.1, 0.1, grid.shape)) / n
origins = 1 + np.flatnonzero((grid < n).all(axis=1))
paths = [np.cumsum((0, *steps)) for steps in itertools.permutations((n + 1) ** np.arange(dim))]
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
gmsh.model.addDiscreteEntity(dim, 1)
gmsh.model.mesh.addNodes(dim, 1, np.arange(1, len(grid) + 1), xyz.ravel())
gmsh.model.mesh.addElementsByType(1, 2 if dim == 2 else 4, [], (origins[:, None, None] + np.array(paths)).ravel())
for path, version, binary in zip(*[iter(sys.argv[3:])] * 3):
    gmsh.option.setNumber("Mesh.MshFileVersion", float(version))
    gmsh.option.setNumber("Mesh.Binary", int(binary))
    gmsh.write(path)
`;

const PEER = `
import json, sys, time
import gmsh
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
peak = lambda: int(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
before, start = peak(), time.perf_counter()
gmsh.open(sys.argv[1])
print(json.dumps({"seconds": time.perf_counter() - start, "megabytes": (peak() - before) / 1024}))
`;

const OURS = `
import { readFileSync } from "node:fs";
import { readGmsh } from "../src/mesh/gmsh/read.ts";
const peak = () => Number(/VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]);
const [before, start] = [peak(), performance.now()];
const { blocks } = readGmsh(readFileSync(process.argv[2]), "mesh");
const seconds = (performance.now() - start) / 1000;
console.log(JSON.stringify({ seconds, megabytes: (peak() - before) / 1024, cells: blocks[0].count }));
`;

/** `megabytes` is the growth of the process's peak resident memory. */
interface Reading {
  readonly seconds: number;
  readonly megabytes: number;
  readonly cells?: number;
}

function makeFiles(cell: "tri" | "tet", cells: number): { format: string; path: string }[] {
  const files = Object.entries(FORMATS).map(([format, options]) => {
    return { format, path: `${FOLDER}read-${cell}-${cells}-${format.replace(" ", "-")}.msh`, options };
  });
  const missing = files.flatMap(({ path, options }) => (existsSync(path) ? [] : [path, ...options.map(String)]));
  if (missing.length > 0) execFileSync(PYTHON, ["-c", MAKE, cell === "tri" ? "2" : "3", String(cells), ...missing]);
  return files;
}

/** The fastest reading of each command. They take turns, so that a busy machine slows both alike. */
function race(commands: readonly string[][], repeat: number): Reading[] {
  const rounds = Array.from({ length: repeat }, () =>
    commands.map(([program, ...args]) => JSON.parse(execFileSync(program, args, { encoding: "utf8" })) as Reading),
  );
  return commands.map((_, i) => rounds.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[0]);
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: {
      json: { type: "boolean" },
      cells: { type: "string", default: "200000,2000000" },
      repeat: { type: "string", default: "3" },
    },
  });
  mkdirSync(FOLDER, { recursive: true });
  const reader = `${FOLDER}reader.mjs`;
  const resolveDir = fileURLToPath(new URL(".", import.meta.url));
  buildSync({ stdin: { contents: OURS, resolveDir }, bundle: true, platform: "node", format: "esm", outfile: reader });

  const printRow = (row: string[]): void => console.log(row.map((text) => text.padStart(12)).join(""));
  if (!values.json) printRow(["cell", "cells", "format", "seconds", "Gmsh", "ratio", "MB", "Gmsh", "ratio"]);
  for (const cell of ["tri", "tet"] as const) {
    for (const { format, path } of values.cells.split(",").flatMap((cells) => makeFiles(cell, Number(cells)))) {
      const [ours, peer] = race(
        [
          [process.execPath, reader, path],
          [PYTHON, "-c", PEER, path],
        ],
        Number(values.repeat),
      );
      const time = { seconds: ours.seconds, peerSeconds: peer.seconds, timeRatio: ours.seconds / peer.seconds };
      const memory = {
        megabytes: ours.megabytes,
        peerMegabytes: peer.megabytes,
        memoryRatio: ours.megabytes / peer.megabytes,
      };
      const figures = Object.values({ ...time, ...memory }).map((figure) => figure.toFixed(2));
      if (!values.json) printRow([cell, String(ours.cells), format, ...figures]);
      else
        console.log(
          JSON.stringify({ cell, cells: ours.cells, format, bytes: statSync(path).size, ...time, ...memory }),
        );
    }
  }
}
