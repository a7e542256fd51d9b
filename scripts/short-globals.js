// The build for browsers puts these in place of the globals, whose names a minifier may not shorten. The runtime
// spells them some 500 times. None is called in an inner loop.
const floats = globalThis.Float64Array;
const ints = globalThis.Int32Array;
const bytes = globalThis.Uint8Array;
const { from } = globalThis.Array;

export { floats as Float64Array, ints as Int32Array, bytes as Uint8Array, from as "Array.from" };
