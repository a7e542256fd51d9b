import { defineTask, type Task } from "../../machine/thread.js";
import { type ElementMatrix, entriesOf } from "./element-matrix.js";
import type { Csr } from "./csr.js";
import { elementsOf, entryIndex, storedEntries } from "./elements.js";
import { type Incidence, incidenceOf } from "./incidence.js";
import { runOnce, type Workspace } from "../workspace.js";

interface AssemblyContext {
  readonly incidence: Incidence;
  readonly symmetric: boolean;
  readonly start: Int32Array;
  /** Absent while the rows are only counted. */
  readonly entries?: Pick<Csr, "column" | "value">;
}

function countRow({ incidence, start }: AssemblyContext, row: number, seen: Int32Array): void {
  const { groups, groupOf, firstElement, head, links } = incidence;
  let length = 1;
  seen[row] = row + 1;
  for (let link = head[row]; link > 0; link = links[2 * link]) {
    const group = groupOf[links[2 * link + 1]];
    const { size, unknowns } = groups[group];
    const first = (links[2 * link + 1] - firstElement[group]) * size;
    for (let k = first; k < first + size; k++) {
      const j = unknowns[k];
      if (j >= seen.length) continue;
      length += +(seen[j] !== row + 1);
      seen[j] = row + 1;
    }
  }
  start[row + 1] = length;
}

/** `placeOf` holds one more than the place where each column was last put. */
function fillRow(context: AssemblyContext, row: number, placeOf: Int32Array): void {
  const { groups, groupOf, firstElement, firstLink, head, links } = context.incidence;
  const { column, value } = context.entries!;
  const { symmetric } = context;
  const start = context.start[row];
  let end = start + 1;
  column[start] = row;
  value[start] = 0;
  placeOf[row] = end;
  for (let link = head[row]; link > 0; link = links[2 * link]) {
    const group = groupOf[links[2 * link + 1]];
    const { size, lanes, unknowns, values } = groups[group];
    const element = links[2 * link + 1] - firstElement[group];
    const i = link - firstLink[group] - element * size;
    const lane = element & (lanes - 1);
    const first = (element - lane) * entriesOf(size, symmetric) + lane;
    for (let k = 0; k < size; k++) {
      const j = unknowns[element * size + k];
      if (j >= placeOf.length) continue;
      if (placeOf[j] <= start) {
        column[end] = j;
        value[end] = 0;
        end++;
        placeOf[j] = end;
      }
      value[placeOf[j] - 1] += values[first + entryIndex(i, k, size, symmetric) * lanes];
    }
  }
}

export const assemblyTask: Task<AssemblyContext> = defineTask(
  "assemble rows",
  (context: AssemblyContext, thread) => () => {
    const marks = new Int32Array(context.incidence.head.length);
    const visit = context.entries ? fillRow : countRow;
    for (let row = thread.from(marks.length), end = thread.to(marks.length); row < end; row++)
      visit(context, row, marks);
  },
);

/** The sum of a matrix's elements, with the diagonal entry first in each row. */
export class Assembly {
  /** Its columns and values are those that `fill` last wrote. */
  readonly csr: Csr;
  readonly fill: () => void;

  constructor(space: Workspace, matrix: ElementMatrix) {
    const { team, bank } = space;
    const { size, symmetric } = matrix;
    const work = storedEntries(matrix);
    const start = bank.ints(size + 1);
    const context = { incidence: incidenceOf(space, size, elementsOf(matrix)), symmetric, start };
    runOnce(team, work, assemblyTask, context);
    space.routines.accumulateCounts(0, size, start);
    const entries = { column: bank.ints(start[size]), value: bank.floats(start[size]) };
    this.csr = { rows: size, columns: size, start, ...entries };
    this.fill = () => runOnce(team, work, assemblyTask, { ...context, entries });
  }
}
