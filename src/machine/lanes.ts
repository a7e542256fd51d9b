/**
 * The vocabulary of routines: plain TypeScript functions that the build also translates for vectors.
 * As TypeScript they work on one lane. scripts/routines/read.ts lists the subset.
 */

/** A 32-bit integer. */
export type Int = number;
/** One number in each lane. */
export type Lane = number;
/** An array of `Lane`s: index i names the `LANES` elements from i `LANES` on. */
export type Lanes = Float64Array;
/** One index in each lane. Only `placesAt` makes them, and they cannot be changed or passed to a routine. */
export type Places = number;

/** Like `Lane` and `Lanes` in single precision, with `SINGLE_LANES` lanes. They mix with no other type of number. */
export type SingleLane = number;
export type SingleLanes = Float32Array;

export const LANES: Int = 1;
/** Twice `LANES` wherever there are vectors. */
export const SINGLE_LANES: Int = 1;

/** The same storage, indexed number by number. */
export function scalars(array: Lanes): Float64Array {
  return array;
}

/** `LANES` neighbouring elements, from any index. */
export function loadLanes(array: Float64Array | Float32Array, index: Int): Lane {
  return array[index];
}

export function storeLanes(array: Float64Array | Float32Array, index: Int, value: Lane): void {
  array[index] = value;
}

/** `SINGLE_LANES` neighbouring elements, from any index. */
export function loadSingles(array: Float32Array, index: Int): SingleLane {
  return array[index];
}

/** Scratch that nothing else reads, so that an unrolled routine may keep it in registers. */
export function held(array: SingleLanes): SingleLanes {
  return array;
}

/** Like `loadLanes`, for numbers that were just stored one by one: a wide load would have to wait for them. */
export function loadEachLane(array: Float64Array, index: Int): Lane {
  return array[index];
}

/** Asks for an element that will soon be read, where the processor would not foresee that. It must be in the array. */
export function prefetch(_array: Float64Array | Float32Array, _index: Int): void {}

/** `indices[first + lane * stride]` in each lane. */
export function placesAt(indices: Int32Array, first: Int, _stride: Int): Places {
  return indices[first];
}

/** `array[place + offset]` in each lane. */
export function gatherLanes(array: Float64Array, places: Places, offset: Int): Lane {
  return array[places + offset];
}

/** The reverse of `gatherLanes`. Where lanes share a place, the first of them wins. */
export function scatterLanes(array: Float64Array, places: Places, offset: Int, value: Lane): void {
  array[places + offset] = value;
}

/** Adds lane after lane, so that they may share a place. */
export function addToPlaces(array: Float64Array, places: Places, offset: Int, value: Lane): void {
  array[places + offset] += value;
}

export function laneMin(value: Lane): number {
  return value;
}

export function laneMax(value: Lane): number {
  return value;
}

export function laneSum(value: Lane): number {
  return value;
}

/** The sum of the lanes, in each of them. */
export function spreadSum(value: SingleLane): SingleLane {
  return value;
}

/** A number in each lane. */
export function spreadSingle(value: number): SingleLane {
  return Math.fround(value);
}
