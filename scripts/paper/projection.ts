// A model of one iteration on more ranks than we can run.

/** Stated, not measured: a cluster with InfiniBand, whose cores share their node's memory and adapter. */
export const CLUSTER = { latency: 2e-6, bandwidth: 1e9, valuesPerSecond: 5e8 };

/** What the model takes from the counts. */
export interface Rates {
  readonly dim: number;
  readonly iterations: number;
  readonly valuesPerCell: number;
  /** Of the busiest rank, once ranks are many. */
  readonly messages: number;
  /** That rank's bytes over its cells to the power (dim - 1) / dim. */
  readonly bytesPerSurface: number;
  readonly reductions: number;
  readonly coarsePerCell: number;
  readonly valuesPerCoarse: number;
}

/** Seconds of all iterations. */
export interface Projection {
  readonly work: number;
  readonly neighbours: number;
  readonly reductions: number;
  /** The sum of the three. */
  readonly total: number;
  /** What it adds that every rank sums and solves the whole coarse problem. */
  readonly coarse: number;
}

export function project(rates: Rates, cells: number, ranks: number): Projection {
  const { latency, bandwidth, valuesPerSecond } = CLUSTER;
  const { dim, iterations } = rates;
  const own = cells / ranks;
  const work = (iterations * own * rates.valuesPerCell) / valuesPerSecond;
  const bytes = rates.bytesPerSurface * own ** ((dim - 1) / dim);
  const neighbours = iterations * (rates.messages * latency + bytes / bandwidth);
  const reductions = iterations * rates.reductions * Math.log2(ranks) * latency;
  // A long reduction passes each value out and back.
  const perCoarse = (2 * Float64Array.BYTES_PER_ELEMENT) / bandwidth + rates.valuesPerCoarse / valuesPerSecond;
  const coarse = iterations * cells * rates.coarsePerCell * perCoarse;
  return { work, neighbours, reductions, total: work + neighbours + reductions, coarse };
}
