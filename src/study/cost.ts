// The cost model over ranges of layouts, with the runtime's own counts beside it on request.
import type { ProgramStore } from "../api/kernel-source.js";
import { InputError } from "../base/errors.js";
import { CELL_TYPES, type CellType, REFERENCE_CELLS } from "../elements/cells.js";
import { machineBytes } from "../machine/platform.js";
import { checkOrder, gibibytes } from "../runtime/limits.js";
import { checkOptions, requireOneOf, requireWhole } from "../runtime/options.js";
import {
  formulasOf,
  mapValues,
  METHOD_TITLES,
  type MethodFormulas,
  type MethodName,
  METHODS,
  type PatchLayout,
  predict,
  type Prediction,
  type Quantity,
} from "./cost-model.js";
import { measure, type MeasureOptions, problemOf } from "./measure.js";

type OneOrMany<Value> = Value | readonly Value[];

/** Every combination of the cells, patches, sizes and orders is one layout. */
export interface CostOptions extends MeasureOptions {
  /** The default is `quad`. */
  readonly cell?: OneOrMany<CellType>;
  /** P, the patches along each axis. The default is 4. */
  readonly patches?: OneOrMany<number>;
  /** Ne, the squares or cubes along each side of a patch. The default is 8. */
  readonly size?: OneOrMany<number>;
  /** The default is 3. */
  readonly order?: OneOrMany<number>;
  /** Also solves each layout with each method. */
  readonly measure?: boolean;
}

/** What the model has no formula for. */
export const OBSERVATIONS = {
  storedValues: "all stored values",
  iterations: "iterations",
  setupSeconds: "set-up",
  solveSeconds: "one more solve",
} as const;
export type Observation = keyof typeof OBSERVATIONS;

/** `measured` is null for work that the runtime does not do, such as forming a dense inverse. */
export type Figure = Prediction & { readonly measured?: number | null };
export type MethodCost = Readonly<Record<Quantity, Figure> & Partial<Record<Observation, Figure>>>;

export interface LayoutCost extends PatchLayout {
  readonly methods: Readonly<Record<MethodName, MethodCost>>;
  /** If measured: the global solver that each method ran, and on how many threads. */
  readonly solvers?: Readonly<Record<MethodName, { readonly method: string; readonly threads: number }>>;
}

/** What `fcc cost --json` prints. */
export interface CostReport {
  readonly layouts: readonly LayoutCost[];
  readonly formulas: Readonly<Partial<Record<CellType, Readonly<Record<MethodName, MethodFormulas>>>>>;
}

export interface CostCircumstances {
  readonly store?: ProgramStore;
  /** Hears of each measurement before it starts. */
  readonly onStart?: (method: MethodName, layout: PatchLayout) => void;
}

const COST_OPTIONS = "cell patches size order measure solver tolerance backend threads onProgress signal".split(" ");
const MOST_LAYOUTS = 10_000;
const MOST_ALONG_AXIS = 100_000;
/** Factorising needs room beyond what it leaves behind. */
const BYTES_PER_VALUE = 2 * Float64Array.BYTES_PER_ELEMENT;
const BYTES_PER_UNKNOWN = 100;

export function describeLayout({ cell, patches, size, order }: PatchLayout): string {
  return `${cell}, P = ${patches}, Ne = ${size}, p = ${order}`;
}

function layoutsOf({ cell = "quad", patches = 4, size = 8, order = 3 }: CostOptions): PatchLayout[] {
  const cells = [...new Set([cell].flat())];
  const [counts, sizes, orders] = [patches, size, order].map((values) => [...new Set([values].flat())]);
  const total = cells.length * counts.length * sizes.length * orders.length;
  if (total < 1 || total > MOST_LAYOUTS)
    throw new InputError(`the ranges make ${total} layouts, and must make from 1 to ${MOST_LAYOUTS}`);
  for (const each of cells) requireOneOf("cell", each, CELL_TYPES);
  for (const each of counts) requireWhole("the number of patches along an axis", each, 1, MOST_ALONG_AXIS);
  for (const each of sizes) requireWhole("the size of a patch", each, 1, MOST_ALONG_AXIS);
  for (const each of orders) {
    requireWhole("the order", each, 1);
    for (const type of cells) checkOrder(each, REFERENCE_CELLS[type].dim);
  }
  return cells.flatMap((cell) =>
    orders.flatMap((order) => counts.flatMap((patches) => sizes.map((size) => ({ cell, patches, size, order })))),
  );
}

/** The model itself says whether a layout can be run, before any is. */
function requireRoom(layout: PatchLayout, available: number): void {
  const cellFactors = predict("hdg", layout).factorValues.exact!;
  for (const method of METHODS) {
    const { packedValuesMoved, factorValues, unknowns, interiorUnknowns } = predict(method, layout);
    const needed =
      BYTES_PER_VALUE * (packedValuesMoved.exact! + (factorValues.exact ?? cellFactors)) +
      BYTES_PER_UNKNOWN * (unknowns.exact! + interiorUnknowns.exact!);
    if (needed <= available) continue;
    const message = `the layout (${describeLayout(layout)}) is too large to measure: ${METHOD_TITLES[method]} needs about ${gibibytes(needed)} of memory, and the machine has ${gibibytes(available)}`;
    throw new InputError([{ message, help: "use a smaller layout, or ask for the model alone" }]);
  }
}

async function measureLayout(
  layout: PatchLayout,
  options: MeasureOptions,
  { store, onStart }: CostCircumstances,
): Promise<LayoutCost> {
  const methods = {} as Record<MethodName, MethodCost>;
  const solvers = {} as Record<MethodName, { method: string; threads: number }>;
  for (const method of METHODS) {
    onStart?.(method, layout);
    const measurement = await measure({ ...problemOf(method, layout), ...options }, store);
    const counts: Partial<Record<Quantity, number>> = measurement;
    methods[method] = {
      ...mapValues(predict(method, layout), (prediction, name) => ({ ...prediction, measured: counts[name] ?? null })),
      ...mapValues(OBSERVATIONS, (_, name) => ({ printed: null, exact: null, measured: measurement[name] })),
    };
    solvers[method] = { method: measurement.summary.solver.method, threads: measurement.summary.threads };
  }
  return { ...layout, methods, solvers };
}

export async function studyCost(options: CostOptions = {}, circumstances: CostCircumstances = {}): Promise<CostReport> {
  checkOptions({ ...options, patches: undefined, order: undefined }, COST_OPTIONS);
  const { solver, tolerance, backend, threads, onProgress, signal } = options;
  const wanted = layoutsOf(options);
  const layouts: LayoutCost[] = [];
  if (options.measure) {
    const available = await machineBytes();
    for (const layout of wanted) requireRoom(layout, available);
  }
  for (const layout of wanted) {
    layouts.push(
      options.measure
        ? await measureLayout(layout, { solver, tolerance, backend, threads, onProgress, signal }, circumstances)
        : { ...layout, methods: mapValues(METHOD_TITLES, (_, method) => predict(method, layout)) },
    );
  }
  const cells = [...new Set(wanted.map(({ cell }) => cell))];
  const formulas = cells.map((cell) => [cell, mapValues(METHOD_TITLES, (_, method) => formulasOf(method, cell))]);
  return { layouts, formulas: Object.fromEntries(formulas) };
}
