import { parentPort, workerData } from "node:worker_threads";
import { Alarm } from "../../src/mpi/alarm.js";
import { MpiCommunicator } from "../../src/mpi/communicator.js";
import { Post, ThreadChannel } from "./thread-channel.js";

export interface Connection {
  readonly communicator: MpiCommunicator;
  readonly alarm: Alarm;
}

/** The body of a module that `runRanks` starts. Each call of `connect` gives a fresh connection to the other ranks. */
export async function serveRank<Input, Output>(
  work: (input: Input, connect: () => Connection) => Promise<Output>,
): Promise<void> {
  const post = new Post(workerData.wiring);
  let made = 0;
  const connect = (): Connection => {
    const alarm = new Alarm(new ThreadChannel(post, `alarm ${made}`));
    // The channel sleeps by itself until a letter comes.
    return {
      alarm,
      communicator: new MpiCommunicator(new ThreadChannel(post, `work ${made++}`), Infinity, alarm.check),
    };
  };
  parentPort!.postMessage(await work(workerData.input, connect));
}
