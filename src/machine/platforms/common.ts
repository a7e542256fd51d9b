// What both platforms say alike.
import { InputError } from "../../base/errors.js";

/** A browser does not say how much a page may take. */
export const BROWSER_BYTES = 8 * 2 ** 30;

export function tooLargeForMachine(cause: string): InputError {
  return new InputError(`the problem is too large for this machine's memory (${cause})`);
}
