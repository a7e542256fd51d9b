// Compiles the binding's tables against each MPI's own mpi.h.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ADDRESSES, FUNCTIONS, HANDLE_TYPE, HANDLES, INTEGERS } from "../../src/mpi/abi.js";
import type { Family } from "../../src/mpi/launch.js";

/** Expressions in C that must hold. */
function claims(family: Family): string[] {
  const types = new Set(Object.values(FUNCTIONS).flatMap((list) => list.filter((type) => /^MPI_\w+$/.test(type))));
  return [
    ...Object.entries(HANDLES).map(([name, { openmpi, mpich }]) =>
      family === "mpich" ? `${name} == ${mpich}` : `(void *) ${name} == (void *) &${openmpi}`,
    ),
    ...Object.entries(INTEGERS).map(([name, values]) => `${name} == ${values[family]}`),
    ...Object.entries(ADDRESSES).map(([name, values]) => `(intptr_t) ${name} == ${values[family]}`),
    ...[...types, "MPI_Request"].map((type) => `sizeof(${type}) == sizeof(${HANDLE_TYPE[family]})`),
    ...Object.entries(FUNCTIONS).map(
      ([name, list]) => `__builtin_types_compatible_p(__typeof__(${name}), int (${list.join(", ") || "void"}))`,
    ),
    "MPI_SUCCESS == 0",
    "sizeof(int) == 4",
  ];
}

test.each(["openmpi", "mpich"] as const)("the binding agrees with the mpi.h of %s", (family) => {
  const folder = mkdtempSync(join(tmpdir(), "fcc-abi-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const all = claims(family);
  const lines = all.map((claim) => `if (${claim}) puts("${claim}");`);
  const source = ["#include <mpi.h>", "#include <stdint.h>", "#include <stdio.h>", "int main(void) {", ...lines, "}"];
  writeFileSync(join(folder, "abi.c"), source.join("\n"));
  execFileSync(`mpicc.${family}`, ["abi.c", "-o", "abi"], { cwd: folder });
  expect(execFileSync(join(folder, "abi"), { encoding: "utf8" }).trim().split("\n")).toEqual(all);
});
