/**
 * The vocabulary of routines: plain TypeScript functions that the build also translates to WebAssembly SIMD.
 * Run as TypeScript they work on one lane; as WebAssembly, on two. scripts/routines/translate.ts lists the subset.
 */

/** A 32-bit integer. */
export type Int = number;
/** One number in each lane. */
export type Lane = number;
/** An array of `Lane`s: as WebAssembly, index i names elements 2i and 2i + 1. */
export type Lanes = Float64Array;

export const LANES: Int = 1;

/** The same storage, indexed number by number. */
export function scalars(array: Lanes): Float64Array {
  return array;
}

/** `LANES` neighbouring elements, from any index. */
export function loadLanes(array: Float64Array | Float32Array, index: Int): Lane {
  return array[index];
}

export function storeLanes(array: Float64Array, index: Int, value: Lane): void {
  array[index] = value;
}

/** `array[first]` in the first lane, and `array[second]` in the second if there is one. */
export function gatherLanes(array: Float64Array, first: Int, _second: Int): Lane {
  return array[first];
}

export function firstLane(value: Lane): number {
  return value;
}

/** Zero where there is only one lane. */
export function secondLane(_value: Lane): number {
  return 0;
}

export function laneSum(value: Lane): number {
  return value;
}
