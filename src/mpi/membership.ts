// Whether a process that has a rank's variables is that rank, or has only inherited them.
import { hasTerminal, mpiAncestors, taskIsNode } from "./ancestry.js";
import type { Environment, Launch } from "./launch.js";

export interface Alone {
  /** Where the user may have meant the processes to share the work. */
  readonly warning?: string;
}

function inDoubt(cause: string): Alone {
  const effect = "so each process runs the whole command by itself, and writes the same files";
  return { warning: `${cause}, ${effect}\n  help: set FCC_MPI=on to join the ranks, or FCC_MPI=off if this is meant` };
}

/**
 * The shell of `srun --pty bash` is task 0 of its step, and alone has the terminal. The tasks of an srun that is typed
 * there inherit its SLURM_PTY_PORT, but not the terminal.
 */
function underTerminalStep({ rank }: Launch, env: Environment): Alone | undefined {
  if (taskIsNode(env)) return undefined;
  if (rank === 0 && hasTerminal()) return {};
  if (env.PMI_RANK !== undefined || env.PMI_FD !== undefined || env.PMIX_RANK !== undefined) return undefined;
  // Task 0 may still be a command from that shell, in a session of its own. No other task can be.
  return rank === 0 ? {} : inDoubt("srun started several tasks, but gave them no --mpi to find each other by");
}

/** Nothing if this process should join the other ranks. */
export function reasonToStayAlone(launch: Launch, env: Environment): Alone | undefined {
  if (env.FCC_MPI === "on") return undefined;
  const ancestors = mpiAncestors(launch, env);
  if (ancestors.some(({ hasStartedMpi }) => hasStartedMpi)) return {};
  // A rank can start MPI only once, so joining could break a program that is about to.
  if (ancestors.length > 0)
    return inDoubt(`fcc was started by '${ancestors[0].name}', which has loaded MPI and may be the rank`);
  return launch.launcher === "srun" && env.SLURM_PTY_PORT !== undefined ? underTerminalStep(launch, env) : undefined;
}
