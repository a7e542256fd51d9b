import { type Monitor, SLICE } from "../../machine/monitor.js";
import { drain, type Job, Team } from "../../machine/team.js";
import { CONTROL, defineTask, Thread } from "../../machine/thread.js";
import { type ElementMatrix, elementStart, entriesOf } from "../operator/element-matrix.js";
import type { Analysis } from "./analyse.js";
import { CholeskyWorker } from "./fronts/cholesky-front.js";
import { equilibrate, type Scaling } from "./equilibrate.js";
import { FrontalFactor, type PartialFactor } from "./factor.js";
import { type FrontContext, type GroupValues, STATUS } from "./fronts/front.js";
import { PivotedWorker } from "./fronts/pivoted-front.js";
import { type FrontPlan, planFactorisation } from "./fronts/plan.js";
import { allocateSchur } from "./fronts/schur.js";
import { allocateStorage } from "./fronts/storage.js";

const PHASE = "factorise";
/** Below this many multiply-adds, waking the workers costs more than they give. */
const THREADED_FLOPS = 3e6;
/** A part counts as singular by itself if eliminating it would cost more than about seven digits. */
const KEPT_WEIGHT = 1e-6;
const [SUBTREES, ASSEMBLE, ADVANCE] = [0, 1, 2];

/** Its arguments are those of `drain` and what to do. For a large front, the first is its segment. */
export const factoriseTask = defineTask<FrontContext>("direct.factorise", (context, thread) => {
  const { storage, status, queue } = context;
  const { segments } = storage.plan;
  const worker = storage.pivoted ? new PivotedWorker(context, thread) : new CholeskyWorker(context, thread);
  const alone = new Thread(0, 1, new Int32Array(CONTROL.length));
  const subtrees = drain(thread, (item) => {
    const segment = segments[queue[item]];
    worker.enter(segment, alone);
    for (let front = segment.first; front < segment.end && !status[STATUS.failure]; front++) {
      worker.assemble(front);
      while (!worker.advance());
    }
  });
  return (first, count, milliseconds, action) => {
    if (action === SUBTREES) subtrees(first, count, milliseconds);
    else if (action === ADVANCE) status[STATUS.finished] = +worker.advance();
    else {
      worker.enter(segments[first], thread);
      worker.assemble(segments[first].first);
    }
  };
});

async function runPlan({ segments, stages }: FrontPlan, job: Job, status: Int32Array, monitor: Monitor): Promise<void> {
  const total = segments.reduce((sum, { cost }) => sum + cost, 0);
  let spent = 0;
  let queued = 0;
  for (const { apart, together } of stages) {
    const cost = apart.reduce((sum, index) => sum + segments[index].cost, 0);
    const end = queued + apart.length;
    for (let done = 0; done < apart.length && !status[STATUS.failure];) {
      await monitor.tick(PHASE, (spent + (cost * done) / apart.length) / total);
      done += job.run(queued + done, end, SLICE, SUBTREES);
    }
    spent += cost;
    queued = end;
    for (const index of together) {
      if (status[STATUS.failure]) return;
      job.run(index, 0, 0, ASSEMBLE);
      do {
        await monitor.tick(PHASE, spent / total);
        job.run(index, 0, 0, ADVANCE);
      } while (!status[STATUS.finished] && !status[STATUS.failure]);
      spent += segments[index].cost;
    }
  }
}

/** The sign that the matrix has if it is definite, from the diagonal of an element in each group. */
function likelySign({ groups }: ElementMatrix): number {
  let votes = 0;
  for (const group of groups.filter(({ count }) => count > 0)) {
    const start = elementStart(group, true, group.count >> 1);
    for (let i = 1; i <= group.size; i++)
      votes += Math.sign(group.values[start + (entriesOf(i, true) - 1) * group.lanes]);
  }
  return votes < 0 ? -1 : 1;
}

function groupValues({ groups, symmetric }: ElementMatrix): GroupValues[] {
  let next = 0;
  return groups.map(({ count, size, lanes, unknowns, values }) => {
    return { first: (next += count) - count, size, lanes, entries: entriesOf(size, symmetric), unknowns, values };
  });
}

export function factorise(analysis: Analysis, team: Team, monitor: Monitor): Promise<PartialFactor> {
  return factoriseWeighing(KEPT_WEIGHT, analysis, team, monitor);
}

/** Tries Cholesky's method on a symmetric matrix, and turns to pivoting at the first sign that it is indefinite. */
export async function factoriseWeighing(
  keptWeight: number,
  analysis: Analysis,
  team: Team,
  monitor: Monitor,
): Promise<PartialFactor> {
  const { matrix, tree } = analysis;
  const { symmetric } = matrix;
  const crew = analysis.flops < THREADED_FLOPS ? new Team(team.backend, 1, team.bankBytes) : team;
  await crew.ready();
  const schur = allocateSchur(matrix, tree, team);
  const groups = groupValues(matrix);
  let scaling: Scaling = { rows: new Float64Array(0), columns: new Float64Array(0) };
  for (let slack = symmetric ? 0 : 1; ; slack = Math.max(1, 4 * slack)) {
    if (slack === 1) scaling = await equilibrate(matrix, tree, crew, monitor);
    const plan = planFactorisation(tree, slack, crew.threads, team.bankBytes);
    // The tables also hold an element's rows, and its fixed values can make it wider than any front.
    const widest = groups.reduce((most, { size }) => Math.max(most, size), plan.widest);
    const storage = allocateStorage(tree, { ...plan, widest }, slack > 0, crew);
    const status = crew.ints(STATUS.length);
    const sign = slack ? 1 : likelySign(matrix);
    const queue = plan.stages.flatMap(({ apart }) => apart);
    const context = { storage, groups, symmetric, sign, scaling, keptWeight, schur: schur.targets, status, queue };
    const job = crew.job(factoriseTask, context);
    try {
      await runPlan(plan, job, status, monitor);
    } finally {
      job.release();
    }
    if (!status[STATUS.failure]) return new FrontalFactor(analysis, context, schur.groups, crew);
  }
}
