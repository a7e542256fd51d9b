// A map reads its stored numbers in one burst, which would wait for memory. So the sweeps before that ask for them.
import { sum } from "../../base/collections.js";
import type { Contract, MapKernel, Statement } from "../../compiler/ir/ir.js";
import { buffersIn } from "../../compiler/ir/steps.js";
import { LANE_BYTES } from "./memory-map.js";

export const CACHE_LINE = 64;

/** In bytes of the stored numbers: where a sweep starts, and how far it goes on with each of its lines. */
export interface ReadAhead {
  readonly start: number;
  readonly step: number;
}

export function readAheadOf({ steps, factors }: MapKernel): Map<Statement, ReadAhead> {
  const statements = steps.flatMap(({ item }) => item.body);
  const first = statements.findIndex(({ item }) => buffersIn(item).some(({ kind }) => kind === "factors"));
  const sweeps = statements
    .slice(0, Math.max(0, first))
    .flatMap(({ guard, item }) => (guard.length === 0 && item.kind === "contract" && item.line ? [item] : []));
  const linesOf = ({ extents: [outer, , columns] }: Contract): number => outer * columns;
  const step = 4 * Math.floor((factors * LANE_BYTES) / 4 / sum(sweeps.map(linesOf)));
  return new Map(sweeps.map((sweep, k) => [sweep, { start: step * sum(sweeps.slice(0, k).map(linesOf)), step }]));
}
