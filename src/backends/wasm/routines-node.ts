// `#routines` in Node, where start-up matters more than size: nothing to unpack, and a wrapper made for each routine.
import { decodeBase64 } from "../../base/byte-text.js";
import { type RawRoutine, routinesBinary, wrappers } from "../../linalg/routines.built.js";

export function routinesCode(): BufferSource {
  return decodeBase64(routinesBinary);
}

/** Makes the routine at this place in `plainRoutines` take arrays, and not their addresses. */
export function takingArrays(raw: RawRoutine, place: number): unknown {
  return wrappers[place](raw);
}
