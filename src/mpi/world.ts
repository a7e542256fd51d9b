// Joining the ranks that a launcher started, and leaving them.
import { closeSync } from "node:fs";
import { InputError } from "../base/errors.js";
import { machineBytes, sharedBytes, threadsThatFit, usableCores } from "../machine/platforms/node.js";
import { Alarm, type Failure } from "./alarm.js";
import { MpiChannel } from "./channel.js";
import { MpiCommunicator } from "./communicator.js";
import type { Launch } from "./launch.js";
import { loadMpi, type Mpi } from "./library.js";
import { allowedCpus, shareOfCores } from "./share.js";
import { BRIEF_SPIN, FLUSH_MILLISECONDS, PATIENT_SPIN, sleep } from "./waiting.js";

const STDERR = 2;
/** If rank 0 has not ended the job by now, it cannot. */
const LAST_RESORT_MILLISECONDS = 10_000;

function initialise(launch: Launch): [Mpi, MpiChannel] {
  const mpi = loadMpi(launch, process.env);
  // Workers compute, and only the main thread calls MPI.
  const code = mpi.MPI_Init_thread(null, null, mpi.MPI_THREAD_FUNNELED, new Int32Array(1));
  const help = "set FCC_MPI_LIBRARY to the launcher's own libmpi, or give srun the --mpi that the library needs";
  if (code !== 0) throw new InputError([{ message: `${mpi.file} failed to start, with error code ${code}`, help }]);
  const all = new MpiChannel(mpi, mpi.MPI_COMM_WORLD);
  if (all.size > 1 || (launch.size === undefined && launch.rank === 0)) return [mpi, all];
  mpi.MPI_Finalize();
  const message = `${launch.launcher} started ${launch.size ?? "several"} ranks, but ${mpi.file} finds itself alone, so each would solve the whole problem`;
  throw new InputError([{ message, help }]);
}

export class World {
  private constructor(
    private readonly mpi: Mpi,
    private readonly alarm: Alarm,
    readonly communicator: MpiCommunicator,
    /** This rank's share, and at least one. */
    readonly cores: number,
    /** Bytes of all the machines together. */
    readonly memory: number,
  ) {}

  static async join(launch: Launch): Promise<World> {
    const ownBytes = await machineBytes();
    const bytesOfAll = await sharedBytes();
    const usable = await usableCores();
    const [mpi, all] = initialise(launch);
    const alarm = new Alarm(all.duplicate());
    const machine = new MpiCommunicator(all.onThisMachine(), BRIEF_SPIN, () => {});
    const share = shareOfCores(machine.gather(Int32Array.from(allowedCpus())), machine.rank, usable);
    const communicator = new MpiCommunicator(all, share < 1 ? BRIEF_SPIN : PATIENT_SPIN, alarm.check);
    // A control group's limit is shared among a machine's ranks, but each has a `ulimit` of its own.
    const memory = Float64Array.of(Math.min(ownBytes, bytesOfAll / machine.size));
    // A rank that is done here may fail at once. The others hear of that later, when they can act on it.
    new MpiCommunicator(all, BRIEF_SPIN, () => {}).sum(memory);
    const cores = Math.max(1, Math.min(Math.floor(share), threadsThatFit()));
    return new World(mpi, alarm, communicator, cores, memory[0]);
  }

  /** Returns once every rank has succeeded, and throws `Stopped` if one has not. */
  leave(): void {
    this.communicator.sum(new Float64Array(1));
    this.mpi.MPI_Finalize();
  }

  /**
   * Ends all ranks. Rank 0 calls `say` with the first failure that it knows of. Returns that one's exit status, unless
   * the job has to be aborted with it.
   */
  fail(own: Failure, say: (message: string) => void): number {
    const { mpi, alarm, communicator } = this;
    const { status, message } = alarm.raise(own);
    if (communicator.rank === 0 && message) say(message);
    if (alarm.settle(() => communicator.stranded)) {
      mpi.MPI_Finalize();
    } else {
      sleep(communicator.rank === 0 ? FLUSH_MILLISECONDS : LAST_RESORT_MILLISECONDS);
      closeSync(STDERR); // or MPICH adds a line of its own to our one message
      mpi.MPI_Abort(mpi.MPI_COMM_WORLD, status);
    }
    return status;
  }
}
