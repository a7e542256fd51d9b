import type { Monitor } from "../../machine/monitor.js";
import type { Team } from "../../machine/team.js";
import { type Distribution, type ElementGroup, type ElementMatrix, entriesOf } from "../operator/element-matrix.js";
import { analyse, analyseRoles } from "./analyse.js";
import { type Factor, factorise, type PartialFactor } from "./factor.js";
import { ELIMINATED, IGNORED, KEPT } from "./ordering/hypergraph.js";

/** Laxer than within a rank, since each delay to the interface means factorising again. */
const INTERFACE_WEIGHT = 0.1;

/** The interface: what remains when every rank has eliminated its own unknowns. Every rank holds all of it. */
interface JointSystem {
  /** This rank's unknowns in it, and for each of those its number there. */
  readonly kept: readonly number[];
  readonly placeOf: Int32Array;
  /** Each rank's Schur complement is one element, if it has any rows. */
  readonly matrix: ElementMatrix;
  readonly valuesByRank: readonly (Float64Array | undefined)[];
  readonly vector: Float64Array;
  factor?: Factor;
}

/** Gathers the pattern, and leaves the values at zero. Collective. */
function gatherInterface(
  { size, symmetric, dim }: ElementMatrix,
  { communicator, globalIndex }: Distribution,
  roles: Int32Array,
  own: ElementGroup | undefined,
  team: Team,
): JointSystem {
  const kept: number[] = [];
  for (let unknown = 0; unknown < size; unknown++) if (roles[unknown] === KEPT) kept.push(unknown);
  const placeOfGlobal = new Map<number, number>();
  for (const globals of communicator.gather(Int32Array.from(kept, (unknown) => globalIndex![unknown]))) {
    for (const global of globals) if (!placeOfGlobal.has(global)) placeOfGlobal.set(global, placeOfGlobal.size);
  }
  const placeOf = new Int32Array(size);
  for (const unknown of kept) placeOf[unknown] = placeOfGlobal.get(globalIndex![unknown])!;

  const placesByRank = communicator.gather(Int32Array.from(own?.unknowns ?? [], (unknown) => placeOf[unknown]));
  const centres = communicator.gather(own?.centres() ?? new Float64Array(0));
  const groupByRank = placesByRank.map((places, rank) => {
    const rows = places.length;
    if (rows === 0) return undefined;
    const bank = team.bankFor(8 * entriesOf(rows, symmetric) + 4 * rows);
    const unknowns = bank.ints(rows);
    unknowns.set(places);
    const values = bank.floats(entriesOf(rows, symmetric));
    return { bank: bank.handle, count: 1, size: rows, lanes: 1, unknowns, values, centres: () => centres[rank] };
  });
  const groups = groupByRank.filter((group) => group !== undefined);
  const matrix = { size: placeOfGlobal.size, extendedSize: placeOfGlobal.size, symmetric, dim, groups };
  const valuesByRank = groupByRank.map((group) => group?.values);
  return { kept, placeOf, matrix, valuesByRank, vector: new Float64Array(matrix.size) };
}

class DistributedFactor implements Factor {
  singular: number[] = [];
  negativePivots = 0;
  storedValues = 0;
  solveOperations = 0;
  private readonly roles: Int32Array;
  /** Unknowns that are kept only because they had no stable pivot on this rank alone. */
  private delayed: number[] = [];
  private own?: PartialFactor;
  private joint?: JointSystem;
  private readonly countedElsewhere: Int32Array[];
  private readonly local: Float64Array;

  constructor(
    private readonly matrix: ElementMatrix,
    private readonly distribution: Distribution,
    private readonly team: Team,
  ) {
    const { communicator, shared, neighbours } = distribution;
    this.roles = new Int32Array(matrix.extendedSize).fill(ELIMINATED).fill(IGNORED, matrix.size);
    for (const unknowns of shared) for (const unknown of unknowns) this.roles[unknown] = KEPT;
    this.countedElsewhere = shared.filter((_, i) => neighbours[i] < communicator.rank);
    this.local = new Float64Array(matrix.extendedSize);
  }

  async refill(monitor: Monitor): Promise<void> {
    const { matrix, distribution, team } = this;
    const { communicator } = distribution;
    const own = await this.eliminateOwn(monitor);
    const totals = Float64Array.of(own.negativePivots, own.storedValues, own.solveOperations, +!this.joint);
    communicator.sum(totals);
    const [negativePivots, storedValues, solveOperations, ranksChanged] = totals;
    if (ranksChanged > 0) this.dropInterface();
    this.joint ??= gatherInterface(matrix, distribution, this.roles, own.schur[0], team);

    const { joint } = this;
    const gathered = communicator.gather(own.schur[0]?.values ?? new Float64Array(0));
    gathered.forEach((values, rank) => joint.valuesByRank[rank]?.set(values));
    await joint.factor?.refill(monitor);
    joint.factor ??= await factorise(analyse(joint.matrix), team, monitor);

    const unknownAt = new Map(joint.kept.map((unknown) => [joint.placeOf[unknown], unknown]));
    this.singular = joint.factor.singular.map((place) => unknownAt.get(place) ?? -1).sort((a, b) => b - a);
    this.negativePivots = negativePivots + joint.factor.negativePivots;
    this.storedValues = storedValues + joint.factor.storedValues;
    this.solveOperations = solveOperations + joint.factor.solveOperations;
  }

  solve(b: Float64Array, x: Float64Array): void {
    const { local } = this;
    const { size } = this.matrix;
    const { kept, placeOf, vector, factor } = this.joint!;
    local.set(b.subarray(0, size));
    for (const unknowns of this.countedElsewhere) for (const unknown of unknowns) local[unknown] = 0;
    this.own!.forward(local);
    vector.fill(0);
    for (const unknown of kept) vector[placeOf[unknown]] = local[unknown];
    this.distribution.communicator.sum(vector);
    factor!.solve(vector, vector);
    for (const unknown of kept) local[unknown] = vector[placeOf[unknown]];
    this.own!.backward(local);
    x.set(local.subarray(0, size));
  }

  release(): void {
    this.own?.release();
    this.own = undefined;
    this.dropInterface();
  }

  private dropInterface(): void {
    this.joint?.factor?.release();
    this.joint = undefined;
  }

  /** Eliminates all that is not kept. Delays last through refills, since each change of them means a new analysis. */
  private async eliminateOwn(monitor: Monitor): Promise<PartialFactor> {
    const { matrix, roles, team } = this;
    // The interface is dense, so one that a singular matrix has more than doubled is not worth keeping.
    const swollen = 2 * this.delayed.length > (this.joint?.kept.length ?? 0);
    if (swollen && this.singular.length > 0) {
      for (const unknown of this.delayed) roles[unknown] = ELIMINATED;
      this.delayed = [];
      this.release();
    }
    await this.own?.refill(monitor);
    for (;;) {
      this.own ??= await factorise(analyseRoles(matrix, roles), team, monitor, INTERFACE_WEIGHT);
      const { singular } = this.own;
      if (singular.length === 0) return this.own;
      for (const unknown of singular) roles[unknown] = KEPT;
      this.delayed = this.delayed.concat(singular);
      this.release();
    }
  }
}

/**
 * Each rank eliminates what it alone has, and every rank factorises the whole interface. All ranks must call this,
 * `solve` and `refill` together. The counts are totals over all ranks. `singular` has the same length on every rank,
 * with -1 for each unknown that this rank does not have.
 */
export async function factoriseDistributed(
  matrix: ElementMatrix,
  distribution: Distribution,
  team: Team,
  monitor: Monitor,
): Promise<Factor> {
  if (distribution.communicator.size === 1 || !distribution.globalIndex)
    return factorise(analyse(matrix), team, monitor);
  const factor = new DistributedFactor(matrix, distribution, team);
  await factor.refill(monitor);
  return factor;
}
