// How benchmarks and tests start ranks: on this machine, over shared memory and loopback only.
import type { Family } from "../src/mpi/launch.js";

/** Debian's names for the two launchers, which it can install side by side. */
export function launcher(family: Family, ranks: number): string[] {
  const flags = {
    openmpi: "--allow-run-as-root --oversubscribe --quiet --mca btl self,vader --mca oob_tcp_if_include lo",
    mpich: "-launcher fork -hosts 127.0.0.1 -iface lo -genv UCX_TLS self,sm",
  };
  return [`mpirun.${family}`, ...flags[family].split(" "), "-n", String(ranks)];
}
