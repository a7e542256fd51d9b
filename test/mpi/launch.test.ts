import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { detectLaunch } from "../../src/mpi/launch.js";
import { candidateFiles, loadMpi } from "../../src/mpi/library.js";
import { parseCpuList, shareOfCores } from "../../src/mpi/share.js";

const batch = { SLURM_JOB_ID: "7", SLURM_NTASKS: "8", SLURM_PROCID: "0" };
const step = { ...batch, SLURM_STEP_ID: "0", SLURM_STEP_NUM_TASKS: "4", SLURM_PROCID: "3" };
const openMpi = { OMPI_COMM_WORLD_RANK: "1", OMPI_COMM_WORLD_SIZE: "6", PMIX_RANK: "1" };
const hydra = { PMI_RANK: "2", PMI_SIZE: "5", MPI_LOCALNRANKS: "5" };

test.each([
  ["Open MPI", openMpi, { rank: 1, size: 6, families: ["openmpi"] }],
  ["MPICH", hydra, { rank: 2, size: 5, families: ["mpich"] }],
  ["MPICH over a port", { PMI_ID: "2", PMI_PORT: "node:1", MPI_LOCALNRANKS: "5" }, { rank: 2, size: undefined }],
  ["srun with PMI-2", { ...step, PMI_RANK: "3", PMI_SIZE: "4" }, { rank: 3, size: 4, families: ["mpich", "openmpi"] }],
  ["srun with PMIx", { ...step, PMIX_RANK: "3" }, { launcher: "srun", size: 4, families: ["openmpi", "mpich"] }],
  ["srun with no MPI plug-in", step, { launcher: "srun", rank: 3, size: 4 }],
  ["srun inside srun --pty", { ...step, PMI_RANK: "3", SLURM_PTY_PORT: "40000" }, { launcher: "srun", rank: 3 }],
  ["Open MPI inside a job", { ...step, ...openMpi }, { rank: 1, size: 6 }],
  ["MPICH inside a job", { ...step, ...hydra }, { rank: 2, size: 5 }],
])("%s is a launch", (_, env, launch) => {
  expect(detectLaunch(env)).toMatchObject(launch);
});

test.each([
  ["a plain shell", {}],
  ["a batch script", batch],
  ["salloc's shell", { ...step, SLURM_STEP_ID: "4294967290" }],
  ["a shell under srun --pty", { ...step, SLURM_PROCID: "0", SLURM_STEP_NUM_TASKS: "1", SLURM_PTY_PORT: "40000" }],
  ["a step of one task", { ...step, SLURM_PROCID: "0", SLURM_STEP_NUM_TASKS: "1", PMIX_RANK: "0" }],
  ["mpirun -n 1 inside a step", { ...step, OMPI_COMM_WORLD_RANK: "0", OMPI_COMM_WORLD_SIZE: "1" }],
  ["settings for MPI", { OMPI_MCA_btl: "self", PMI_RANK: "" }],
  ["a rank with FCC_MPI=off", { ...openMpi, FCC_MPI: "off" }],
])("%s is no launch", (_, env) => {
  expect(detectLaunch(env)).toBeUndefined();
});

test.runIf(process.platform === "linux")("the library beside the path's mpiexec is tried first", () => {
  const prefix = mkdtempSync(join(tmpdir(), "fcc-mpi-"));
  onTestFinished(() => rmSync(prefix, { recursive: true }));
  for (const folder of ["bin", "lib"]) mkdirSync(join(prefix, folder));
  for (const file of ["bin/mpiexec", "lib/libmpi.so.12"]) writeFileSync(join(prefix, file), "");
  const PATH = `/nowhere:${prefix}/bin`;
  expect(candidateFiles(["openmpi", "mpich"], { PATH }).slice(0, 2)).toEqual([
    `${prefix}/lib/libmpi.so.12`,
    "libmpi.so.40",
  ]);
  expect(candidateFiles(["mpich"], { PATH, FCC_MPI_LIBRARY: "mine.so" })).toEqual(["mine.so"]);
});

test.runIf(process.platform === "linux")("a library that is not MPI is refused", () => {
  expect(() => loadMpi({ launcher: "srun", families: ["mpich"] }, { FCC_MPI_LIBRARY: "libm.so.6" })).toThrow(
    /srun started several ranks.*\n.*libm.so.6: it is neither Open MPI nor of the MPICH ABI/,
  );
});

test.each([
  ["unbound", ["0-7", "0-7"], 8, 4],
  ["bound to cores", ["0", "1"], 1, 1],
  ["bound to sockets", ["0-3,8-11", "4-7,12-15", "0-3,8-11"], 8, 4],
  ["six on six", new Array<string>(6).fill("0-5"), 6, 1],
  ["oversubscribed", ["0-1", "0-1", "0-1", "0-1"], 2, 0.5],
  ["under a quota", ["0-63", "0-63"], 4, 2],
])("the share of a rank that is %s", (_, lists, usable, share) => {
  expect(
    shareOfCores(
      lists.map((list) => Int32Array.from(parseCpuList(list))),
      0,
      usable,
    ),
  ).toBe(share);
});
