// Whether a launcher started this process as one of several ranks. Every run of the command loads this file.

export type Family = "openmpi" | "mpich";

export interface Launch {
  /** For messages. */
  readonly launcher: string;
  /** The libraries that may work under it, the likelier first. */
  readonly families: readonly Family[];
  /** The variable that gave the rank. */
  readonly variable: string;
  readonly rank: number;
  /** Not every launcher tells. */
  readonly size?: number;
}

export type Environment = Readonly<Record<string, string | undefined>>;

/** Slurm numbers the steps that srun did not start, such as a batch script or salloc's shell, from here up. */
const FIRST_SPECIAL_STEP = 0xfffffff0;

const whole = (text: string | undefined): number | undefined => (/^\d+$/.test(text ?? "") ? Number(text) : undefined);

function findLauncher(env: Environment): Launch | undefined {
  const by = (launcher: string, families: Family[], variable: string, size?: string): Launch | undefined => {
    const rank = whole(env[variable]);
    return rank === undefined ? undefined : { launcher, families, variable, rank, size: whole(size) };
  };
  // mpirun comes first: inside an allocation it starts its own daemons through srun, whose variables ranks inherit.
  const mpirun =
    by("Open MPI's mpirun", ["openmpi"], "OMPI_COMM_WORLD_RANK", env.OMPI_COMM_WORLD_SIZE) ??
    by("MVAPICH's mpirun", ["mpich"], "MV2_COMM_WORLD_RANK", env.MV2_COMM_WORLD_SIZE);
  if (mpirun) return mpirun;
  if (env.MPI_LOCALNRANKS !== undefined) {
    const hydra = by("MPICH's mpiexec", ["mpich"], env.PMI_RANK === undefined ? "PMI_ID" : "PMI_RANK", env.PMI_SIZE);
    if (hydra) return hydra;
  }
  const either: Family[] = env.PMIX_RANK === undefined ? ["mpich", "openmpi"] : ["openmpi", "mpich"];
  const step = whole(env.SLURM_STEP_ID);
  if (step !== undefined && step < FIRST_SPECIAL_STEP)
    return by("srun", either, "SLURM_PROCID", env.SLURM_STEP_NUM_TASKS);
  return by("a PMI launcher", either, "PMI_RANK", env.PMI_SIZE) ?? by("a PMIx launcher", either, "PMIX_RANK");
}

/** A launch of a single rank is an ordinary run, and needs no MPI. */
export function detectLaunch(env: Environment): Launch | undefined {
  if (env.FCC_MPI === "off") return undefined;
  const launch = findLauncher(env);
  return launch?.size === 1 ? undefined : launch;
}
