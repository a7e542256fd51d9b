// What a page carries for its viewer. Arrays travel in base 64.

/** The greatest stored value, which stands for a quantity's `high`. */
export const FULL_SCALE = 65535;

export interface Scene {
  readonly dim: number;
  /** Float32: x, y and z of each vertex, from the middle of the mesh's box, in units of its diagonal. */
  readonly positions: string;
  /** The sides of that box, in the same units. */
  readonly sizes: readonly number[];
  /** Uint32: three vertices for each triangle. */
  readonly corners: string;
  /** Int32: each triangle's cell, and its patch. */
  readonly cells: string;
  readonly patches: string;
  /** Uint8: the views that show each triangle, as in `Surface`. */
  readonly views: string;
  /** `values` is Uint16: one for each vertex, from `low` to `high`. */
  readonly quantities: readonly { readonly low: number; readonly high: number; readonly values: string }[];
}

export function toBase64({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  // A multiple of three, so that only the last piece is padded.
  const step = 3 * 4096;
  let text = "";
  for (let at = 0; at < bytes.length; at += step) {
    text += btoa(Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + step)) as string);
  }
  return text;
}

export function fromBase64(text: string): ArrayBuffer {
  const characters = atob(text);
  return new Uint8Array(characters.length).map((_, at) => characters.charCodeAt(at)).buffer;
}
