/** Which thread takes which place in some work. A place that stays with one thread stays in that core's cache. */
import { type Int } from "../../machine/lanes.js";

/**
 * The place that a thread takes after `last`, or -1. It starts on its own share, and then takes what is left of the
 * next `helped` threads' from the far end. `claims` holds the last round in which each place was taken.
 */
export function nextPlace(
  places: Int,
  thread: Int,
  threads: Int,
  helped: Int,
  claims: Int32Array,
  round: Int32Array,
  last: Int,
): Int {
  let share = last < 0 ? thread : Math.trunc(((last + 1) * threads - 1) / places);
  let place = last < 0 ? Math.trunc((places * thread) / threads) : share === thread ? last + 1 : last - 1;
  for (let turn = (share - thread + threads) % threads; turn <= helped; turn++) {
    const isInside =
      place >= Math.trunc((places * share) / threads) && place < Math.trunc((places * (share + 1)) / threads);
    if (isInside && (helped === 0 || Atomics.exchange(claims, place, round[0]) !== round[0])) return place;
    share = (share + 1) % threads;
    place = Math.trunc((places * (share + 1)) / threads) - 1;
  }
  return -1;
}

export function sumOfResults(count: Int, results: Float64Array): number {
  let sum = 0.0;
  for (let k = 0; k < count; k++) sum += results[k];
  return sum;
}
