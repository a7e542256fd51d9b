// The kernels of a matrix-free operator and of its p-multigrid: `MatrixFreeLayout` describes them.
import { groupBy, sum } from "../../base/collections.js";
import { traitsOf } from "../../elements/kinds.js";
import type { LevelLayout, MatrixFreeLayout } from "../../kernels/matrix-free.js";
import type { Symmetry } from "../algebra/system.js";
import type { Context } from "../context.js";
import { clauseMasks, type MapKernel, ref, type Statement } from "../ir/ir.js";
import { Steps, StepWriter } from "../ir/steps.js";
import { operationsOf } from "../ir/unroll.js";
import type { Lowering, Output } from "../lower/lower.js";
import { schemesFor } from "./choose.js";
import { Level } from "./level.js";
import { writeRoughness } from "./roughness.js";
import { FieldTrees, type Scheme } from "./scheme.js";
import { INPUT, OUTPUT, pathThrough } from "./sweeps.js";
import { type Terms, termsOf } from "./terms.js";

export interface MatrixFreeKernels {
  readonly layout: MatrixFreeLayout;
  /** `factors`, and `coarse` if there are levels below the first. */
  readonly outputs: readonly Output[];
  readonly maps: readonly MapKernel[];
}

/** The levels that are applied, and the one of degree 1 below them if multigrid can serve. */
function levelsOf(context: Context, { slots, rest }: Terms, { claim }: Symmetry): { levels: Level[]; coarse?: Level } {
  const levels = [new Level(context, slots, 0)];
  const conforming = slots.every(({ field }) => traitsOf(field.kind).conforming);
  if (claim !== "proved" || rest.length > 0 || !conforming || levels[0].highestDegree < 2) return { levels };
  for (;;) {
    const level = new Level(context, slots, levels.length);
    if (level.highestDegree === 1) return { levels, coarse: level };
    levels.push(level);
  }
}

/** The rows and columns of the vertices, under the same rules as the whole matrix. */
function coarseOutput({ matrices }: Context, { slots, atPoints }: Terms, coarse: Level): Output {
  const placements = slots.flatMap((row, i) =>
    slots.slice(0, i + 1).map((column) => {
      const terms = atPoints.map(({ site, points, mask, couplings }) => {
        const parts = couplings
          .filter(({ test, trial }) => test.slot === row && trial.slot === column)
          .map(({ test, trial, coefficient }) => ({ test: test.derivative, trial: trial.derivative, coefficient }));
        const integral = { site, points, test: coarse.spaceOf(row), trial: coarse.spaceOf(column), parts };
        return matrices.scale(matrices.integral(integral), matrices.scalars.one, mask);
      });
      return {
        row: coarse.startOf(row),
        column: coarse.startOf(column),
        matrix: matrices.sum(terms),
        lower: row === column,
        mask: [],
      };
    }),
  );
  return {
    name: "coarse",
    about: "the system of degree 1, below its diagonal",
    rows: coarse.size,
    columns: coarse.size,
    placements,
  };
}

/** Printers skip a sparse table's zeros, and take a contraction's line. */
function operationsDone(statement: Statement): number {
  if (statement.kind !== "contract" || !statement.a.buffer.table) return operationsOf(statement);
  const { line, extents, a } = statement;
  if (line) return extents[0] * extents[2] * operationsOf(line);
  const { values } = a.buffer.table!;
  const dense = operationsOf(statement);
  return Math.min(dense, 4 * extents[0] * extents[2] * values.filter((value) => value !== 0).length);
}

class MapWriter {
  readonly maps: MapKernel[] = [];
  private readonly steps: Steps;

  constructor({ scalars, constants }: Context) {
    this.steps = new Steps(scalars, constants);
  }

  /** Returns the operations of a cell for which no guard holds. */
  add(shape: Omit<MapKernel, "steps">, write: (writer: StepWriter) => void): number {
    const writer = new StepWriter(this.steps, { about: shape.about, body: [] });
    write(writer);
    this.maps.push({ ...shape, steps: [{ guard: [], item: writer.step }] });
    return sum(writer.step.body.map(({ guard, item }) => (guard.length > 0 ? 0 : operationsDone(item))));
  }

  addLevel(level: Level, schemes: readonly Scheme[]): Omit<LevelLayout, "start" | "degrees"> {
    const { index, size } = level;
    const ends = schemes.map((_, k) => sum(schemes.slice(0, k + 1).map(({ length }) => length)));
    const factors = sum(schemes.map(({ guard, length }) => (guard.length > 0 ? 0 : length)));
    const common = { outputs: size, factors, single: index > 0 };
    const each = (part: "writeProduct" | "writeDiagonal") => (writer: StepWriter) => {
      writer.evaluate(size, [this.steps.scalars.zero], ref(OUTPUT));
      schemes.forEach((scheme, k) => writer.under(scheme.guard, () => scheme[part](writer, ends[k] - scheme.length)));
    };
    const product = {
      ...common,
      name: `product${index}`,
      about: `the system times the input, on level ${index}`,
      inputs: size,
    };
    const operations = this.add(product, each("writeProduct"));
    this.add(
      { ...common, name: `diagonal${index}`, about: `the diagonal on level ${index}`, inputs: 0 },
      each("writeDiagonal"),
    );
    const guarded = schemes.flatMap(({ guard }, k) =>
      guard.length > 0 ? [{ guard: guard.map(clauseMasks), end: ends[k] }] : [],
    );
    return { size, factors, guarded, operations };
  }

  addTransfers(fine: Level, coarse: Level): void {
    const fields = groupBy(fine.slots, ({ field }) => field).map(([slot]) => slot);
    const { constants } = this.steps;
    const transfer = (name: string, to: Level, from: Level): void => {
      const about = `from level ${from.index} to level ${to.index}`;
      this.add(
        { name: name + fine.index, about, inputs: from.size, outputs: to.size, factors: 0, single: true },
        (writer) => {
          const inputs = new FieldTrees(writer, from, INPUT);
          for (const slot of fields) {
            const embedding = fine.embedding(slot, coarse);
            const table = to === fine ? embedding : constants.transpose(embedding);
            inputs
              .of(slot.field)
              .write(pathThrough(fine.extentsOf(slot).map(() => table)), ref(OUTPUT, to.startOf(slot)));
          }
        },
      );
    };
    transfer("prolong", fine, coarse);
    transfer("restrict", coarse, fine);
  }
}

export function matrixFreeKernels(context: Context, symmetry: Symmetry, lowering: Lowering): MatrixFreeKernels {
  const terms = termsOf(context, symmetry);
  const { levels, coarse } = levelsOf(context, terms, symmetry);
  const writer = new StepWriter(lowering.steps, { about: "what each level stores for the cell", body: [] });
  const mapWriter = new MapWriter(context);
  const shown = context.form.fields.filter(({ use }) => use !== "auxiliary");
  let length = 0;
  const layouts = levels.map((level, index): LevelLayout => {
    const start = length;
    const schemes = schemesFor(context, level, terms, lowering);
    for (const scheme of schemes) {
      writer.under(scheme.guard, () => scheme.writeFactors(writer, lowering, ref(lowering.out, length)));
      length += scheme.length;
    }
    if (coarse) mapWriter.addTransfers(level, levels[index + 1] ?? coarse);
    const degrees = shown.map((field) => level.slotsOf(field).map((slot) => level.degreeOf(slot))[0] ?? 0);
    return { start, degrees, ...mapWriter.addLevel(level, schemes) };
  });
  if (coarse) {
    writeRoughness(context, terms, writer, lowering, ref(lowering.out, length));
    length++;
  }
  const factors = {
    name: "factors",
    about: writer.step.about,
    rows: length,
    columns: 1,
    placements: [],
    step: writer.step,
  };
  const outputs = coarse ? [factors, coarseOutput(context, terms, coarse)] : [factors];
  const { maps } = mapWriter;
  const shapes = maps.map(({ name, inputs, outputs, factors }) => [name, { inputs, outputs, factors }]);
  return { layout: { levels: layouts, maps: Object.fromEntries(shapes) }, outputs, maps };
}
