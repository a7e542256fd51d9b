// Whether a load balances, as it must where a constant is free.
import { SolveError } from "../../base/errors.js";
import { elementOf } from "../../elements/element.js";
import { hatRowsOf } from "../../elements/hats.js";
import { traitsOf } from "../../elements/kinds.js";
import { elementStart } from "../../linalg/operator/element-matrix.js";
import { entryIndex } from "../../linalg/operator/elements.js";
import type { Monitor } from "../../machine/monitor.js";
import { Pass } from "../assembly/cell-work.js";
import { type Condensed, FORM_LOAD } from "../assembly/condensed.js";
import { laneIndex } from "../assembly/lanes.js";
import type { FreeConstant } from "./null-space.js";

/** The share of its size by which a load may fail to balance. */
const MOST_IMBALANCE = 0.01;
/** An imbalance this small beside all the terms that went into it is round-off, whatever the load's own size. */
const ROUND_OFF = 1e-10;
/** Fixed values that the mesh misses by more than this share of the largest are not smooth. */
const SMOOTH_MISFIT = 0.01;

export interface Balance {
  /** The share of its size by which the load failed to balance. */
  readonly imbalance: number;
  readonly warnings: readonly string[];
}

/** About the integral of the load's absolute value: its size against each hat function, cell by cell. */
export async function loadSize(condensed: Condensed, constant: FreeConstant, monitor: Monitor): Promise<number> {
  await condensed.loadCells(Pass.Load, monitor, FORM_LOAD);
  const total = new Float64Array(1);
  const byCorner = new Float64Array(2 ** condensed.domain.topology.dim);
  for (const { batch } of condensed.batches) {
    const { cell, fields } = condensed.runner.layouts[batch.block];
    const scalars = fields.filter(
      ({ row, components, kind }, index) =>
        row >= 0 && components === 1 && (index === constant.field || traitsOf(kind).trace),
    );
    for (const field of scalars) {
      const rows = Array.from(batch.order, (row) => hatRowsOf(elementOf(cell, field))[row - field.row]);
      for (let i = 0; i < batch.count; i++) {
        rows.forEach((row, k) => {
          const load = batch.vectors[laneIndex(i, k, rows.length, batch.lanes)];
          for (let j = 0; row && j < row.corners.length; j++) byCorner[row.corners[j]] += row.weights[j] * load;
        });
        for (const share of byCorner) total[0] += Math.abs(share);
        byCorner.fill(0);
      }
    }
  }
  condensed.domain.communicator.sum(total);
  return total[0];
}

/** About the size of the terms that fixed values and the other fields add to the balance, though they may cancel. */
function otherTerms({ x, operator, numbering }: Condensed, vector: Float64Array, responses: Float64Array): number {
  const sizes = x.slice().fill(0, 0, numbering.freeSize);
  for (let i = 0; i < operator.size; i++) if (vector[i] === 0) sizes[i] = responses[i];
  operator.multiplyMagnitudes(sizes, sizes);
  return operator.dot(vector.map(Math.abs), sizes);
}

/** The most that putting the fixed values on the mesh can have added to the balance, and whether they are smooth. */
function leakOf(condensed: Condensed, vector: Float64Array): { most: number; smooth: boolean } {
  const { x, operator, fixedValues, data, numbering, domain } = condensed;
  // Without entries no leak is allowed for, and a refusal leads to a solve that has them.
  const { groups = [], symmetric = true } = operator.entries ?? {};
  const misfits = fixedValues.misfits(x, data);
  const weights = new Float64Array(x.length);
  for (const group of groups) {
    const { size, unknowns, values, lanes } = group;
    for (let at = 0; at < group.count * size; at++) {
      if (misfits[unknowns[at]] === 0) continue;
      const element = Math.floor(at / size);
      const start = elementStart(group, symmetric, element);
      for (let row = 0; row < size; row++) {
        const entry = values[start + entryIndex(row, at % size, size, symmetric) * lanes];
        weights[unknowns[at]] += vector[unknowns[element * size + row]] * entry;
      }
    }
  }
  const most = Float64Array.of(weights.reduce((total, weight, i) => total + Math.abs(weight) * misfits[i], 0));
  domain.communicator.sum(most);
  const largest = Float64Array.from([misfits, x], (values) =>
    values.subarray(numbering.freeSize).reduce((size, value) => Math.max(size, Math.abs(value)), 0),
  );
  domain.communicator.max(largest);
  return { most: most[0], smooth: largest[0] <= SMOOTH_MISFIT * largest[1] };
}

/** What is known of the load that was reduced last. */
interface LoadSums {
  /** The magnitude of what it adds up to, and the sum of its terms' magnitudes. */
  readonly total: number;
  readonly size: number;
  /** What each row's load would make of its own unknown. */
  readonly responses: Float64Array;
}

/** Throws unless the load balances. Collective. */
export function judgeBalance(condensed: Condensed, { field, vector }: FreeConstant, sums: LoadSums): Balance {
  const { total, size, responses } = sums;
  if (total <= ROUND_OFF * (size + otherTerms(condensed, vector, responses))) return { imbalance: 0, warnings: [] };
  const imbalance = total / size;
  const leak = leakOf(condensed, vector);
  const { name } = condensed.numbering.form.fields[field];
  const share = `${(100 * imbalance).toPrecision(3)} % of its size`;
  if (!(total - leak.most <= MOST_IMBALANCE * size)) {
    throw new SolveError(
      "singular",
      `the problem is singular: nothing fixes the constant in '${name}', and the load is not compatible with that: it is out of balance by ${share}\n` +
        "  help: make the sources and boundary fluxes sum to zero, or fix the field on part of the boundary",
    );
  }
  if (leak.smooth && imbalance <= MOST_IMBALANCE) return { imbalance, warnings: [] };
  const warning = `the fixed values leak where the mesh cannot follow them, as at a jump: the load is out of balance by ${share}, and a uniform source in the equation of '${name}' makes up for it`;
  return { imbalance, warnings: [warning] };
}
