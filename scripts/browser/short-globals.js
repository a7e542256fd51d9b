// The build for browsers puts these in place of the globals, whose names a minifier may not shorten. The runtime
// spells them over a thousand times.
const floats = globalThis.Float64Array;
const singles = globalThis.Float32Array;
const ints = globalThis.Int32Array;
const bytes = globalThis.Uint8Array;
const { from } = globalThis.Array;
const { abs, ceil, floor, imul, max, min, round, sqrt } = globalThis.Math;
const { isFinite } = globalThis.Number;

export { floats as Float64Array, singles as Float32Array, ints as Int32Array, bytes as Uint8Array };
export { from as "Array.from", isFinite as "Number.isFinite" };
export { abs as "Math.abs", max as "Math.max", min as "Math.min", sqrt as "Math.sqrt" };
export { ceil as "Math.ceil", floor as "Math.floor", imul as "Math.imul", round as "Math.round" };
