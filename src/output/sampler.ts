// Values of fields and of position at the same reference points in many cells.
import { product, range } from "../base/collections.js";
import { type Basis, basisFunctions } from "../elements/bases.js";
import { type CellType, REFERENCE_CELLS } from "../elements/cells.js";
import { gmshLattice } from "../elements/gmsh-nodes.js";
import { basisSize, latticeNodes, lineFactorOf } from "../elements/spaces.js";
import { elementOf } from "../elements/element.js";
import { traitsOf } from "../elements/kinds.js";
import type { ConnectedBlock, Topology } from "../mesh/mesh.js";
import type { Solution } from "../runtime/results/solution.js";
import type { SolvedField } from "../runtime/results/solved-field.js";

export type Points = readonly (readonly number[])[];

/** Takes cells of one block, as the topology numbers them, and gives values by cell, point and component. */
export type Sampler = (cells: Int32Array) => Float64Array;

/** Cells evaluated together, so that each entry of a table is read once for all of them. */
const LANES = 4;

/** A sparse matrix by rows. */
interface Stage {
  readonly rowStart: Int32Array;
  readonly columns: Int32Array;
  readonly weights: Float64Array;
}

function stageOf(rows: number, row: (i: number) => { values: number[]; first: number; step: number }): Stage {
  const rowStart = new Int32Array(rows + 1);
  const [columns, weights]: number[][] = [[], []];
  for (let i = 0; i < rows; i++) {
    const { values, first, step } = row(i);
    for (let k = 0; k < values.length; k++) {
      if (values[k] === 0) continue;
      columns.push(first + k * step);
      weights.push(values[k]);
    }
    rowStart[i + 1] = columns.length;
  }
  return { rowStart, columns: Int32Array.from(columns), weights: Float64Array.from(weights) };
}

/** Matrices that, applied in turn, take coefficients to values. A product of lines goes one axis at a time. */
function stagesOf(basis: Basis, points: Points): Stage[] {
  const factor = lineFactorOf(basis);
  const functions = basisFunctions(factor ?? basis);
  const valuesAt = (point: readonly number[]): number[] => functions(point).map(([value]) => value);
  if (!factor) return [stageOf(points.length, (i) => ({ values: valuesAt(points[i]), first: 0, step: 1 }))];

  const width = basis.degree + 1;
  const grid = range(basis.dim).map((axis) => [...new Set(points.map((point) => point[axis]))]);
  const placeInGrid = points.map((point) => grid.reduce((at, line, a) => at * line.length + line.indexOf(point[a]), 0));
  return grid.map((line, axis) => {
    const table = line.map((x) => valuesAt([x]));
    const step = width ** (basis.dim - 1 - axis);
    const last = axis === basis.dim - 1;
    const rows = last ? points.length : step * product(grid.slice(0, axis + 1).map(({ length }) => length));
    return stageOf(rows, (i) => {
      const row = last ? placeInGrid[i] : i;
      const outer = Math.floor(row / step);
      const first = Math.floor(outer / line.length) * width * step + (row % step);
      return { values: table[outer % line.length], first, step };
    });
  });
}

function applyStage({ rowStart, columns, weights }: Stage, from: Float64Array, start: number, to: Float64Array): void {
  for (let row = 0, k = 0; row + 1 < rowStart.length; row++) {
    let a = 0;
    let b = 0;
    let c = 0;
    let d = 0;
    for (const end = rowStart[row + 1]; k < end; k++) {
      const weight = weights[k];
      const at = start + LANES * columns[k];
      a += weight * from[at];
      b += weight * from[at + 1];
      c += weight * from[at + 2];
      d += weight * from[at + 3];
    }
    to[LANES * row] = a;
    to[LANES * row + 1] = b;
    to[LANES * row + 2] = c;
    to[LANES * row + 3] = d;
  }
}

/** `load` writes a cell's coefficients from `at` on, component after component, `LANES` apart. */
function samplerOf(
  basis: Basis,
  components: number,
  points: Points,
  load: (cell: number, out: Float64Array, at: number) => void,
): Sampler {
  const stages = stagesOf(basis, points);
  const [size, count] = [basisSize(basis), points.length];
  const coefficients = new Float64Array(LANES * size * components);
  const results = stages.map(({ rowStart }) => new Float64Array(LANES * (rowStart.length - 1)));
  const values = results[results.length - 1];
  return (cells) => {
    const out = new Float64Array(cells.length * count * components);
    for (let first = 0; first < cells.length; first += LANES) {
      const lanes = Math.min(LANES, cells.length - first);
      for (let lane = 0; lane < lanes; lane++) load(cells[first + lane], coefficients, lane);
      for (let k = 0; k < components; k++) {
        applyStage(stages[0], coefficients, LANES * size * k, results[0]);
        for (let s = 1; s < stages.length; s++) applyStage(stages[s], results[s - 1], 0, results[s]);
        for (let lane = 0; lane < lanes; lane++) {
          const to = (first + lane) * count * components + k;
          for (let q = 0; q < count; q++) out[to + q * components] = values[LANES * q + lane];
        }
      }
    }
    return out;
  };
}

export function fieldSampler(field: SolvedField, type: CellType, points: Points): Sampler {
  return samplerOf(elementOf(type, field).basis(), field.components, points, (cell, out, at) =>
    field.copyCell(cell, out, at, LANES),
  );
}

export function positionSampler({ points: xyz, dim }: Topology, block: ConnectedBlock, points: Points): Sampler {
  const { type, geometryOrder, nodes, first } = block;
  const basis = REFERENCE_CELLS[type].basis("lattice", geometryOrder);
  const placeInGmsh = new Map(gmshLattice(type, geometryOrder).map((node, place) => [node.join(), place]));
  const places = Int32Array.from(latticeNodes(basis), (node) => placeInGmsh.get(node.join())!);
  const size = places.length;
  return samplerOf(basis, dim, points, (cell, out, at) => {
    for (let i = 0; i < size; i++) {
      const from = dim * nodes[(cell - first) * size + places[i]];
      for (let axis = 0; axis < dim; axis++) out[at + LANES * (axis * size + i)] = xyz[from + axis];
    }
  });
}

/** The fields that have values inside cells: all but the traces. */
export function cellFields({ fields }: Solution): SolvedField[] {
  return fields.filter(({ kind }) => !traitsOf(kind).trace);
}

/** The cells of a block that this rank has. */
export function ownCells({ fields }: Solution, { first, count }: ConnectedBlock): Int32Array {
  const cells = new Int32Array(count);
  let found = 0;
  for (let cell = first; cell < first + count; cell++) if (fields[0].has(cell)) cells[found++] = cell;
  return cells.subarray(0, found);
}
