// The command as one of several ranks. MPI itself loads only once a launch is certain.
import { createHash } from "node:crypto";
import type { FormInput } from "../api/forms.js";
import { BUILD } from "../api/package.built.js";
import { InputError } from "../base/errors.js";
import { ALONE, type Communicator } from "../machine/communicator.js";
import type { Mesh } from "../mesh/mesh.js";
import type { Failure } from "../mpi/alarm.js";
import { abortJob, hasLostConnection, lostConnection } from "../mpi/connection.js";
import { detectLaunch, type Launch } from "../mpi/launch.js";
import { reasonToStayAlone } from "../mpi/membership.js";
import { sleep } from "../mpi/waiting.js";
import { printError, printWarning, silence } from "./terminal.js";
import { counted } from "./text.js";

/** What a solve needs to know of the other ranks. */
export interface Ranks {
  readonly communicator: Communicator;
  readonly cores?: number;
  readonly memory?: number;
}

/** Commands whose work the ranks share. */
const DISTRIBUTED = ["solve"];
const HELP_FLAGS = ["--help", "-h", "--version", "-V"];
/** Time for rank 0 to meet the same fault, say so and end the job. */
const DEFER_MILLISECONDS = 10_000;

let current: Ranks = { communicator: ALONE };

export function ranks(): Ranks {
  return current;
}

/** Ranks that differ in their input would wait for each other for ever, or agree on nonsense. */
function requireAlike(what: string, parts: readonly (string | ArrayBufferView)[], help: string): void {
  const { communicator } = current;
  const hash = createHash("sha1");
  for (const part of parts) hash.update(part as string | Uint8Array);
  const digests = communicator.gather<Uint8Array>(hash.digest());
  const odd = digests.findIndex((digest) => Buffer.compare(digest, digests[0]) !== 0);
  if (odd >= 0) throw new InputError([{ message: `rank ${odd} has another ${what} than rank 0`, help }]);
}

/** Groups count too: they say where data and roles apply. */
function partsOf({ points, blocks, marked, groups, labels }: Mesh): (string | ArrayBufferView)[] {
  const cells = blocks.flatMap(({ type, nodes, label }) => [type, nodes, label]);
  return [points, ...cells, marked.corners, marked.label, JSON.stringify([groups, labels])];
}

/** Checks that all ranks have read the same files, and that they have cores for their threads. */
export function checkRanks(form: FormInput, mesh: Mesh | string, threads: number | undefined): void {
  const { communicator, cores = 1 } = current;
  if (communicator.size === 1) return;
  const help = "every rank reads the files itself, so keep them where all machines see the same";
  requireAlike("form", [typeof form === "string" ? form : form.text], help);
  requireAlike("mesh", typeof mesh === "string" ? [mesh] : partsOf(mesh), help);
  if (threads !== undefined && threads > cores)
    printWarning(
      `${threads} threads must share this rank's ${counted(cores, "core")}; the launcher decides how many cores a rank gets, as with Open MPI's --map-by slot:PE=${threads}`,
    );
}

/** Without MPI the ranks cannot agree on who speaks, so the others give rank 0 time to. */
function failWithoutMpi({ launcher, rank }: Launch, { status, message }: Failure): number {
  if (rank > 0) sleep(DEFER_MILLISECONDS);
  // srun lets the other tasks live on, and then each machine's first speaks for it.
  if (launcher !== "srun" || rank === 0 || process.env.SLURM_LOCALID === "0") printError(message);
  if (launcher !== "srun") abortJob(status);
  return status;
}

async function runTogether(launch: Launch, run: () => Promise<unknown>, explain: Explain): Promise<number> {
  if (hasLostConnection(launch)) {
    // The launcher cannot be asked to end the job, so no rank waits for that.
    const { status, message } = explain(lostConnection(launch));
    if (launch.rank === 0) printError(message);
    return status;
  }
  const { World } = await import("../mpi/world.js");
  const world = await World.join(launch).catch((error: unknown) => failWithoutMpi(launch, explain(error)));
  if (typeof world === "number") return world;
  const { communicator, cores, memory } = world;
  current = { communicator, cores, memory };
  if (communicator.rank > 0) silence();
  const fail = (error: unknown): number => world.fail(explain(error), printError);
  process.on("uncaughtException", (error) => process.exit(fail(error)));
  try {
    const separately = "to run a separate solve in each process, set FCC_MPI=off";
    requireAlike("command line", [JSON.stringify(process.argv.slice(2))], separately);
    requireAlike("build of fcc", [BUILD], "install the same version on every machine");
    await run();
    world.leave();
    return 0;
  } catch (error) {
    return fail(error);
  }
}

type Explain = (error: unknown) => Failure;

/** Runs the command line, alone or as the rank that a launcher made this process, and sets the exit status. */
export async function runOnRanks(run: () => Promise<unknown>, explain: Explain): Promise<void> {
  const launch = detectLaunch(process.env);
  if (launch) {
    const args = process.argv.slice(2);
    const works = args.length > 0 && args[0] !== "help" && !args.some((arg) => HELP_FLAGS.includes(arg));
    const alone = reasonToStayAlone(launch, process.env);
    if (alone) {
      if (works && alone.warning) printWarning(alone.warning);
    } else if (works && DISTRIBUTED.includes(args[0])) {
      process.exitCode = await runTogether(launch, run, explain);
      return;
    } else if (launch.rank > 0) {
      return;
    } else if (works) {
      printWarning(`rank 0 runs this command alone: ranks share only ${DISTRIBUTED.join(" and ")}`);
    }
  }
  await run().catch((error: unknown) => {
    const { status, message } = explain(error);
    if (message) printError(message);
    process.exitCode = status;
  });
}
