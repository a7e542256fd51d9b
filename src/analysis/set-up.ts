// From a solve's options to a discrete problem, stage by stage. Each option goes down from here once.
import { sum } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import type { Layout } from "../kernels/layout.js";
import { ALONE, type Communicator } from "../machine/communicator.js";
import { availableThreads, inNode } from "../machine/platform.js";
import { Team } from "../machine/team.js";
import { meshWarnings } from "../mesh/inspect/inspect.js";
import { connect } from "../mesh/topology/topology.js";
import type { MatrixFreeSupport } from "../runtime/assembly/assembler.js";
import { bind, type Binding, type KernelSource } from "../runtime/data/binding.js";
import { readValues, stillInForce, type Value } from "../runtime/data/values.js";
import { overriddenWarnings } from "../runtime/data/warnings.js";
import { checkMemory } from "../runtime/limits.js";
import type { RunOptions } from "../runtime/options.js";
import { DiscreteProblem } from "../runtime/problem.js";
import { PointFinder } from "../runtime/results/solved-field.js";
import type { Run } from "../runtime/run.js";
import { Domain } from "../runtime/unknowns/domain.js";
import { bindRoles } from "../runtime/unknowns/facet-sets.js";

/** What a problem may use, and what it should plan for. */
export interface Resources {
  readonly communicator?: Communicator;
  /** Cores that this process may use, if not all. */
  readonly cores?: number;
  /** Bytes of all the ranks' machines together, if they are more than this one. */
  readonly memory?: number;
  /** How many right-hand sides to choose the solver for. */
  readonly solves?: number;
  /** Without it every system is stored. */
  readonly matrixFree?: MatrixFreeSupport;
}

/** A problem that has no numbers yet, and the data that it was set up with. */
export interface SetUp {
  readonly problem: DiscreteProblem;
  readonly finder: PointFinder;
  readonly values: readonly Value[];
  readonly binding: Binding;
  /** Of the mesh and the options, so they hold for every solve. */
  readonly warnings: readonly string[];
}

/** Below about this many operations, starting workers takes longer than they save. */
const OPERATIONS_PER_THREAD = 2.5e8;
/** What a cell costs beyond its kernel, in the same unit: for each entry of its matrix, and for each row. */
const OPERATIONS_PER_ENTRY = 20;
const OPERATIONS_PER_ROW = 1500;

async function threadsFor({ kernels, systemSize }: Layout, cells: number, cores?: number): Promise<number> {
  const perCell = kernels.matrix.operations + OPERATIONS_PER_ENTRY * systemSize ** 2 + OPERATIONS_PER_ROW * systemSize;
  const worthHaving = Math.max(1, Math.floor((cells * perCell) / OPERATIONS_PER_THREAD));
  return Math.min(worthHaving, cores ?? (await availableThreads()));
}

export async function setUp(source: KernelSource, options: RunOptions, resources: Resources, run: Run): Promise<SetUp> {
  const { communicator = ALONE, cores, memory, solves = 1, matrixFree } = resources;
  const { mesh, solver, operator, tolerance, maxIterations } = options;
  const { monitor, watch } = run;

  // One block's kernels tell enough to refuse bad input, and to start the workers, before the mesh is connected.
  await monitor.tick("compile", 0);
  const given = readValues(options.set, source.data, mesh);
  source.kernelsFor(given); // a value is checked even if a later one replaces it
  const values = stillInForce(given);
  const { form, programs } = await bind(source, values, mesh.blocks.slice(0, 1));
  if (!form.fields.some(({ use }) => use === "solved"))
    throw new InputError(`the form '${form.name}' has no equation to solve`);
  const roles = bindRoles(options.on, form.roles, mesh);
  const outline = { blocks: mesh.blocks, fields: form.fields, symmetric: form.symmetry !== "absent" };
  const spareBytes = await checkMemory(outline, communicator.size, memory);
  watch.lap("compile");

  const ownCells = sum(mesh.blocks.map(({ count }) => count)) / communicator.size;
  const threads = options.threads ?? (await threadsFor(programs[0].layout, ownCells, cores));
  const team = new Team(source.backend, inNode ? threads : 1);
  try {
    await team.start();
    watch.lap("threads");

    await monitor.tick("topology", 0);
    const topology = connect(mesh, team.backend.name);
    watch.lap("topology");
    const domain = new Domain(topology, form.usesPatches, roles, options.patches, communicator);
    watch.lap("partition");

    const finder = new PointFinder(topology);
    for (const probe of options.probes ?? []) finder.locate(probe);
    const warnings = [...meshWarnings(topology), ...overriddenWarnings(given, source.data)];
    run.warn(warnings);
    watch.lap("output");

    const binding = await bind(source, values, topology.blocks);
    watch.lap("compile");
    const problem = new DiscreteProblem(
      domain,
      team,
      { solver, operator, tolerance, maxIterations, solves, spareBytes },
      matrixFree,
    );
    return { problem, finder, values, binding, warnings };
  } catch (error) {
    await team.close();
    throw error;
  }
}
