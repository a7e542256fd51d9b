import type { Monitor } from "../../machine/monitor.js";
import { elementsOf, storedEntries } from "../operator/elements.js";
import { incidenceOf } from "../operator/incidence.js";
import type { Fill } from "../precondition/approximation.js";
import type { Operator } from "../operator/operator.js";
import { Overlap } from "./overlap.js";
import type { Covering } from "../precondition/structure.js";
import { analyseSubdomains, sparseSolver } from "./large-subdomains.js";
import { skylineCost, skylineSolver } from "./skylines.js";
import { orderTask, SUBDOMAIN_BATCHES, type Subdomains, type SubdomainSolver } from "./subdomain-order.js";
import { runEach, type Workspace } from "../workspace.js";

/** The factors must leave room in their bank for the vectors and the coarse problem. */
export const FACTOR_SHARE = 5 / 8;
/** Multiply-adds for the factors, for each stored entry of the matrix, beyond which more iterations are cheaper. */
const FACTOR_WORK = 1500;
/** A sparse factor is considered if skylines take more work than this for each entry, and a subdomain is this large. */
const DISSECTED = { work: 100, size: 1000 };
/** Its values are doubles, and it takes longer to plan, so it must need this many times less work. */
const DISSECTION_GAIN = 3;

/** Blocks of unknowns, and the subdomains that they lie in. */
interface CoveredBlocks {
  readonly blockStart: Int32Array;
  readonly covering: Covering;
}

function countMembers({ blockStart, covering: { start, label } }: CoveredBlocks, counts: Int32Array): void {
  for (let block = 0; block + 1 < blockStart.length; block++) {
    for (let k = start[block]; k < start[block + 1]; k++) counts[label[k]] += blockStart[block + 1] - blockStart[block];
  }
}

function placeMembers(
  { blockStart, covering: { start, label } }: CoveredBlocks,
  next: Int32Array,
  unknowns: Int32Array,
): void {
  for (let block = 0; block + 1 < blockStart.length; block++) {
    for (let k = start[block]; k < start[block + 1]; k++) {
      for (let i = blockStart[block]; i < blockStart[block + 1]; i++) unknowns[next[label[k]]++] = i;
    }
  }
}

/** The subdomains that are not empty, and the label of each. */
function listSubdomains(space: Workspace, labelCount: number, parts: CoveredBlocks[]): [Subdomains, Int32Array] {
  const { bank } = space;
  const counts = new Int32Array(labelCount);
  for (const part of parts) countMembers(part, counts);
  const [labels, sizes, panelStart] = [new Int32Array(labelCount), bank.ints(labelCount), bank.ints(labelCount + 1)];
  let count = 0;
  for (let label = 0; label < labelCount; label++) {
    if (counts[label] === 0) continue;
    labels[count] = label;
    sizes[count] = counts[label];
    counts[label] = 4 * panelStart[count];
    panelStart[count + 1] = panelStart[count] + ((sizes[count] + 3) >> 2);
    count++;
  }
  const unknowns = bank.ints(4 * panelStart[count]);
  for (const part of parts) placeMembers(part, counts, unknowns);
  return [{ count, sizes, panelStart, unknowns, panelAt: bank.ints(panelStart[count] + 1) }, labels];
}

/** Like `solver.bind`, for subdomains that reach into other ranks. */
function bindSharedSolutions(
  space: Workspace,
  solver: SubdomainSolver,
  operator: Operator,
  overlap: Overlap,
  r: Float64Array,
  z: Float64Array,
): () => void {
  const wide = space.vector(operator.size + overlap.ghostCount);
  const solve = solver.bind(wide, wide);
  return () => {
    wide.set(r);
    overlap.fetchGhosts(wide);
    solve();
    overlap.returnGhosts(wide);
    operator.sumShared(wide);
    z.set(wide.subarray(0, operator.size));
  };
}

/**
 * Overlapping additive Schwarz: z is the sum of the solutions for r on each subdomain. Gives nothing if the operator
 * has no entries, if the factors would cost too much, or if one subdomain is the whole system.
 */
export async function additiveSchwarz(
  space: Workspace,
  operator: Operator,
  blockStart: Int32Array,
  covering: Covering,
  r: Float64Array,
  z: Float64Array,
  monitor: Monitor,
): Promise<Fill | undefined> {
  const { team } = space;
  const { entries: matrix, distribution, size, symmetric } = operator;
  if (!matrix) return undefined;
  const parts = [{ blockStart, covering }];
  const alone = distribution.communicator.size === 1;
  const overlap = alone ? undefined : new Overlap(space, matrix, distribution, blockStart, covering);
  if (overlap)
    parts.push({ blockStart: overlap.ghostCovering.start.map((_, k) => size + k), covering: overlap.ghostCovering });
  const [subdomains, labels] = listSubdomains(space, covering.labels, parts);
  const extended = size + (overlap?.ghostCount ?? 0);
  const widened = { ...matrix, groups: [...matrix.groups, ...(overlap?.elements ?? [])] };
  const groups = elementsOf(widened);
  const limits = groups.map((_, index) => (index < matrix.groups.length ? size : extended));
  const incidence = incidenceOf(space, extended, groups, limits);
  let largest = 0;
  for (let subdomain = 0; subdomain < subdomains.count; subdomain++)
    largest = Math.max(largest, subdomains.sizes[subdomain]);
  const entries = storedEntries(matrix);
  await runEach(team, entries, orderTask, { incidence, subdomains, largest }, SUBDOMAIN_BATCHES, monitor);

  const { values, most, work } = skylineCost(subdomains);
  const triangles = symmetric ? 1 : 2;
  const skylines = { flops: triangles * work, bytes: triangles * (4 * values + 8 * team.threads * most) };
  const wide = largest > DISSECTED.size && work > DISSECTED.work * entries;
  const analysis = wide ? analyseSubdomains(widened, incidence, subdomains) : undefined;
  const dissected = analysis && DISSECTION_GAIN * analysis.flops < skylines.flops ? analysis : undefined;
  const { flops, bytes } = dissected ?? skylines;
  const totals = Float64Array.of(
    +(largest >= distribution.globalSize || bytes > FACTOR_SHARE * space.room),
    flops,
    entries,
  );
  distribution.communicator.sum(totals);
  if (totals[0] > 0 || totals[1] > FACTOR_WORK * totals[2]) return undefined;

  const solver = dissected
    ? sparseSolver(space, dissected, subdomains)
    : skylineSolver(space, incidence, subdomains, symmetric, largest);
  const apply = overlap ? bindSharedSolutions(space, solver, operator, overlap, r, z) : solver.bind(r, z);
  // Every rank that has a part of a subdomain solves on all of it, and answers for an equal share.
  const shareOf = (subdomain: number): number => 1 / (1 + (overlap?.sharers.get(labels[subdomain]) ?? 0));

  let overlapIsNew = true;
  return async (monitor) => {
    if (!overlapIsNew) overlap?.refill();
    overlapIsNew = false;
    return { apply, ...(await solver.fill(shareOf, monitor)) };
  };
}
