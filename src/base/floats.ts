export type Floats = Float64Array | Float32Array;

/** A compiled map, for some runs of cells. Only the back end that made it can call it, from a routine. */
export type CellMapper = (factors: Floats, input: Floats, out: Floats, runs: number) => void;
