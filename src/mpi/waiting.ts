/** A rank with a core to itself answers fastest by polling. Past this many milliseconds a nap costs little more. */
export const PATIENT_SPIN = 2;
/** Where ranks outnumber cores, the rank that is waited for may need this very core. */
export const BRIEF_SPIN = 0.02;
/** A launcher that is told to end the job may drop output that it has not yet passed on. */
export const FLUSH_MILLISECONDS = 100;

/** MPI moves data only while it is called, so each nap is followed by several calls. */
const POLLS_PER_TURN = 16;
const [SHORTEST_NAP, LONGEST_NAP] = [0.02, 1];
/** A nap, as a share of the wait so far. */
const NAP_SHARE = 0.01;

const NEVER_CHANGES = new Int32Array(new SharedArrayBuffer(4));

export function sleep(milliseconds: number): void {
  Atomics.wait(NEVER_CHANGES, 0, 0, milliseconds);
}

/** Polls until `done`, and naps once `spin` milliseconds have passed. `check` is called now and then, and may throw. */
export function waitUntil(done: () => boolean, spin: number, check?: () => void): void {
  for (const start = performance.now(); ;) {
    for (let poll = 0; poll < POLLS_PER_TURN; poll++) if (done()) return;
    check?.();
    const waited = performance.now() - start;
    if (waited > spin) sleep(Math.min(LONGEST_NAP, Math.max(SHORTEST_NAP, NAP_SHARE * waited)));
  }
}
