// The runtime's messages in the build for browsers, which are unpacked when the first is wanted.
import { fromDenseText } from "../../src/base/dense-text.js";

let messages;

/** A message is its parts with a tab for each value, and ends in a null. */
export function message(place, ...values) {
  messages ??= new TextDecoder().decode(fromDenseText("PACKED_MESSAGES")).split("\0");
  return messages[place].replace(/\t/g, () => values.shift());
}
