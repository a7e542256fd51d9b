import type { Communicator } from "../../machine/communicator.js";
import type { Monitor } from "../../machine/monitor.js";
import type { Team } from "../../machine/team.js";
import { type Distribution, type ElementGroup, type ElementMatrix, entriesOf } from "../operator/element-matrix.js";
import { analyse, analyseRoles } from "./analyse.js";
import type { Factor, PartialFactor } from "./factor.js";
import { factorise, factoriseWeighing } from "./factorise.js";
import { ELIMINATED, IGNORED, KEPT } from "./ordering/hypergraph.js";

/** Laxer than within a rank, since each delay to the interface means factorising again. */
const INTERFACE_WEIGHT = 0.1;

/** Eliminates all that is not kept. Unknowns that have no stable pivot on this rank alone become kept: they are delayed. */
async function eliminateOwn(
  matrix: ElementMatrix,
  roles: Int32Array,
  team: Team,
  monitor: Monitor,
): Promise<PartialFactor> {
  for (;;) {
    const factor = await factoriseWeighing(INTERFACE_WEIGHT, analyseRoles(matrix, roles.slice()), team, monitor);
    if (factor.singular.length === 0) return factor;
    for (const unknown of factor.singular) roles[unknown] = KEPT;
    factor.release();
  }
}

/** Every rank's Schur complement as one element. `placeOf` numbers this rank's unknowns within the interface. */
function gatherElements(
  own: ElementGroup | undefined,
  placeOf: Int32Array,
  symmetric: boolean,
  communicator: Communicator,
  team: Team,
): ElementGroup[] {
  const places = communicator.gather(Int32Array.from(own?.unknowns ?? [], (unknown) => placeOf[unknown]));
  const centres = communicator.gather(own?.centres ?? new Float64Array(0));
  const entries = communicator.gather(own?.values ?? new Float64Array(0));
  return places.flatMap(({ length: size }, rank) => {
    if (size === 0) return [];
    const bank = team.bankFor(8 * entriesOf(size, symmetric) + 4 * size);
    const [unknowns, values] = [bank.ints(size), bank.floats(entriesOf(size, symmetric))];
    unknowns.set(places[rank]);
    values.set(entries[rank]);
    return [{ bank: bank.handle, count: 1, size, lanes: 1, unknowns, values, centres: centres[rank] }];
  });
}

/**
 * Each rank eliminates what it alone has, and every rank factorises the whole interface. All ranks must call this, and
 * `solve`, together. The counts are totals over all ranks. `singular` has the same length on every rank, with -1 for
 * each unknown that this rank does not have.
 */
export async function factoriseDistributed(
  matrix: ElementMatrix,
  { communicator, shared, neighbours, globalIndex }: Distribution,
  team: Team,
  monitor: Monitor,
): Promise<Factor> {
  if (communicator.size === 1 || !globalIndex) return factorise(analyse(matrix), team, monitor);
  const { size, extendedSize, symmetric, dim } = matrix;
  const roles = new Int32Array(extendedSize).fill(ELIMINATED).fill(IGNORED, size);
  for (const unknowns of shared) for (const unknown of unknowns) roles[unknown] = KEPT;
  const own = await eliminateOwn(matrix, roles, team, monitor);

  const kept: number[] = [];
  for (let unknown = 0; unknown < size; unknown++) if (roles[unknown] === KEPT) kept.push(unknown);
  const everyRanks = communicator.gather(Int32Array.from(kept, (unknown) => globalIndex[unknown]));
  const placeOfGlobal = new Map<number, number>();
  for (const globals of everyRanks) {
    for (const global of globals) if (!placeOfGlobal.has(global)) placeOfGlobal.set(global, placeOfGlobal.size);
  }
  const placeOf = new Int32Array(size);
  for (const unknown of kept) placeOf[unknown] = placeOfGlobal.get(globalIndex[unknown])!;
  const groups = gatherElements(own.schur[0], placeOf, symmetric, communicator, team);
  const interfaceSize = placeOfGlobal.size;
  const interfaceMatrix = { size: interfaceSize, extendedSize: interfaceSize, symmetric, dim, groups };
  const joint = await factorise(analyse(interfaceMatrix), team, monitor);

  const totals = Float64Array.of(own.negativePivots, own.storedValues, own.solveOperations);
  communicator.sum(totals);
  const unknownAt = new Map(kept.map((unknown) => [placeOf[unknown], unknown]));
  const countedElsewhere = shared.filter((_, i) => neighbours[i] < communicator.rank);
  const [local, onInterface] = [new Float64Array(extendedSize), new Float64Array(interfaceSize)];
  return {
    singular: joint.singular.map((place) => unknownAt.get(place) ?? -1).sort((a, b) => b - a),
    negativePivots: totals[0] + joint.negativePivots,
    storedValues: totals[1] + joint.storedValues,
    solveOperations: totals[2] + joint.solveOperations,
    solve(b, x) {
      local.set(b.subarray(0, size));
      for (const unknowns of countedElsewhere) for (const unknown of unknowns) local[unknown] = 0;
      own.forward(local);
      onInterface.fill(0);
      for (const unknown of kept) onInterface[placeOf[unknown]] = local[unknown];
      communicator.sum(onInterface);
      joint.solve(onInterface, onInterface);
      for (const unknown of kept) local[unknown] = onInterface[placeOf[unknown]];
      own.backward(local);
      x.set(local.subarray(0, size));
    },
    release() {
      own.release();
      joint.release();
    },
  };
}
