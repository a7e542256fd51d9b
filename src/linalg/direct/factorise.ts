import { type Monitor, SLICE } from "../../machine/monitor.js";
import { inNode } from "../../machine/platform.js";
import { drain, type Job, type Team } from "../../machine/team.js";
import { CONTROL, defineTask, Thread } from "../../machine/thread.js";
import { type ElementMatrix, elementStart, entriesOf } from "../operator/element-matrix.js";
import type { Analysis } from "./analyse.js";
import { CholeskyWorker } from "./fronts/cholesky-front.js";
import type { Scaling } from "./equilibrate.js";
import { type FrontContext, type GroupValues, STATUS, type SubtreeIndex } from "./fronts/front.js";
import { PivotedWorker } from "./fronts/pivoted-front.js";
import { type FrontPlan, planFactorisation } from "./fronts/plan.js";
import type { SchurTargets } from "./fronts/schur.js";
import { allocateStorage, clearStorage, type Storage } from "./fronts/storage.js";
import { allocateSubtreeIndex, fillSubtreeIndex } from "./fronts/subtrees.js";

const PHASE = "factorise";
const [SUBTREES, ASSEMBLE, ADVANCE] = [0, 1, 2];

/** Its arguments are those of `drain` and what to do. For a large front, the first is its segment. */
export const factoriseTask = defineTask<FrontContext>("direct.factorise", (context, thread) => {
  const { storage, status, queue } = context;
  const { segments } = storage.plan;
  const worker = storage.pivoted ? new PivotedWorker(context, thread) : new CholeskyWorker(context, thread);
  const alone = new Thread(0, 1, new Int32Array(CONTROL.length));
  const subtrees = drain(thread, (item) => {
    worker.enter(segments[queue[item]], alone);
    worker.factoriseSegment();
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

/** Pauses now and then, with the share that is done. */
function* runPlan({ segments, stages }: FrontPlan, job: Job, status: Int32Array): Generator<number> {
  const total = segments.reduce((sum, { cost }) => sum + cost, 0);
  let spent = 0;
  let queued = 0;
  for (const { apart, together } of stages) {
    const cost = apart.reduce((sum, index) => sum + segments[index].cost, 0);
    const end = queued + apart.length;
    for (let done = 0; done < apart.length && !status[STATUS.failure];) {
      yield (spent + (cost * done) / apart.length) / total;
      done += job.run(queued + done, end, SLICE, SUBTREES);
    }
    spent += cost;
    queued = end;
    for (const index of together) {
      if (status[STATUS.failure]) return;
      job.run(index, 0, 0, ASSEMBLE);
      do {
        yield spent / total;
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
  return groups.map(({ bank, count, size, lanes, unknowns, values }) => {
    const first = next;
    next += count;
    return { first, bank, size, lanes, entries: entriesOf(size, symmetric), unknowns, values };
  });
}

/** The plan and the memory for one way to factorise. They depend on the pattern alone, and serve any number of runs. */
export class Factorisation {
  readonly storage: Storage;
  /** The last run was of the matrix times this. */
  sign = 1;
  private readonly status: Int32Array;
  private readonly groups: GroupValues[];
  private readonly subtrees?: SubtreeIndex;

  /** `slack` is 0 for Cholesky's method, and otherwise scales the room for delayed pivots. */
  constructor(
    private readonly analysis: Analysis,
    readonly slack: number,
    private readonly team: Team,
    /** Only pivoting scales the matrix. The caller keeps it current. */
    readonly scaling: Scaling = { rows: new Float64Array(0), columns: new Float64Array(0) },
    /** Where a run without targets copies the elements' kept blocks. */
    private readonly kept?: ElementMatrix,
    /** Whether it may take memory for as long as the team lives. */
    lasting: boolean = false,
  ) {
    const { matrix, tree } = analysis;
    const plan = planFactorisation(tree, slack, team.threads, team.bankBytes);
    this.groups = groupValues(matrix);
    // The tables also hold an element's rows, and its fixed values can make it wider than any front.
    const widest = this.groups.reduce((most, { size }) => Math.max(most, size), plan.widest);
    this.storage = allocateStorage(tree, { ...plan, widest }, slack > 0, team, lasting);
    this.status = team.ints(STATUS.length);
    if (inNode && this.storage.isBesideTree)
      this.subtrees = allocateSubtreeIndex(
        this.storage,
        team.bankWithId(tree.bank!.id),
        this.groups.length,
        team.threads,
      );
  }

  /** Of the last run, if it pivoted. */
  get negativePivots(): number {
    return Math.ceil(this.status[STATUS.halfNegatives] / 2);
  }

  /** Factorises the values that the matrix has now. Returns false if they need pivoting, or more room for delays. */
  async run(schur: SchurTargets | undefined, keptWeight: number, monitor: Monitor): Promise<boolean> {
    for (const done of this.steps(schur, keptWeight)) await monitor.tick(PHASE, done);
    return !this.status[STATUS.failure];
  }

  /** `run`, for a caller that cannot wait. */
  *steps(schur: SchurTargets | undefined, keptWeight: number): Generator<number> {
    const { storage, scaling, status } = this;
    const groups = this.groups.map((group, index) => {
      const kept = schur ? undefined : this.kept!.groups[index];
      return { ...group, kept: kept && { bank: kept.bank, size: kept.size, values: kept.values } };
    });
    const { matrix } = this.analysis;
    const { symmetric } = matrix;
    if (!storage.pivoted) this.sign = likelySign(matrix);
    status.fill(0);
    clearStorage(storage);
    const queue = storage.plan.stages.flatMap(({ apart }) => apart);
    const subtrees =
      inNode && this.subtrees && fillSubtreeIndex(this.subtrees, { storage, groups, schur })
        ? this.subtrees
        : undefined;
    const context = {
      storage,
      groups,
      symmetric,
      sign: this.sign,
      scaling,
      keptWeight,
      schur,
      status,
      queue,
      subtrees,
    };
    const job = this.team.job(factoriseTask, context);
    try {
      yield* runPlan(storage.plan, job, status);
    } finally {
      job.release();
    }
  }
}
