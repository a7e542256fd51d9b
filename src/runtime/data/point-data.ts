// Geometry and data at chosen points, for the work that is too small or too rare to deserve a kernel.
import { memo, range } from "../../base/collections.js";
import { InputError, SolveError } from "../../base/errors.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { type GeometryBasis, geometryBasis } from "../../elements/lagrange.js";
import { frameOf } from "../../elements/spaces.js";
import { gaussPoints, gaussWeights, placed, type Table } from "../../elements/tables.js";
import { degreeOf, evaluateFormula, NORMAL_VARIABLE, SIZE_VARIABLE, STEP_INWARDS } from "../../kernels/formula.js";
import { FIRST_ROLE, type Formula, type Layout } from "../../kernels/layout.js";
import { cofactors, determinant, formatPoint, jacobian } from "../../mesh/geometry.js";
import type { ConnectedBlock } from "../../mesh/mesh.js";
import type { CellClass } from "../unknowns/cell-classes.js";
import type { Setting } from "./binding.js";
import type { Domain } from "../unknowns/domain.js";
import { callSetting, type SiteData, siteData, sitesReading } from "./site-data.js";

/** A point of the reference cell, with the shape functions there. */
export interface ReferencePoint extends GeometryBasis {
  readonly xi: Float64Array;
  /** The node that counts most. Positions are summed from there, so a coordinate that a facet's nodes share is exact. */
  readonly anchor: number;
}

export function referencePoints({ cell, geometryOrder }: Layout, { rows, columns, values }: Table): ReferencePoint[] {
  return range(rows).map((q) => {
    const xi = values.subarray(q * columns, (q + 1) * columns);
    const shapes = geometryBasis(cell, geometryOrder, xi);
    return { xi, anchor: shapes.values.indexOf(Math.max(...shapes.values)), ...shapes };
  });
}

interface SiteRule {
  readonly points: readonly ReferencePoint[];
  readonly weights: Float64Array;
}

const knownRules = new Map<string, SiteRule>();

/** The Gauss rule with `count` points along each axis of the cell or of one facet. */
export function siteRule(layout: Layout, site: number, count: number): SiteRule {
  return memo(knownRules, [layout.cell, layout.geometryOrder, site, count].join(), () => {
    const { simplex, facets } = REFERENCE_CELLS[layout.cell];
    const dim = REFERENCE_CELLS[layout.cell].dim - +(site > 0);
    const own = gaussPoints(dim, simplex, count);
    const inCell = site === 0 ? own : placed(own, frameOf(layout.cell, facets[site - 1], dim));
    return { points: referencePoints(layout, inCell), weights: gaussWeights(dim, simplex, count).values };
  });
}

/** Points of one site in some cells. Each array lists them cell by cell. */
export interface Places {
  readonly cells: ArrayLike<number>;
  readonly site: number;
  readonly points: readonly ReferencePoint[];
  /** As formulas number them. */
  readonly variables: readonly Float64Array[];
  /** The ratio of the site's measure to its reference's. */
  readonly measures: Float64Array;
}

/** In a thin cell, a step towards its middle gains little on the nearest facet, so longer ones follow. */
const STEPS_INWARDS = [STEP_INWARDS, 100 * STEP_INWARDS];

/** Evaluates formulas in one class of cells. */
export class PointData {
  readonly data: SiteData;
  private readonly block: ConnectedBlock;
  private readonly nodes: Float64Array;
  private readonly slopes = new Float64Array(9);
  private readonly minors = new Float64Array(9);
  private readonly sites: { numbers: Float64Array; pieces: Int32Array }[];

  constructor(
    private readonly domain: Domain,
    cells: CellClass,
    private readonly layout: Layout,
    private readonly settings: readonly Setting[],
  ) {
    this.block = domain.topology.blocks[cells.block];
    this.data = siteData(domain, cells, layout, settings);
    this.nodes = new Float64Array((this.block.nodes.length / this.block.count) * domain.topology.dim);
    this.sites = range(cells.facetClasses.length + 1).map((site) => ({
      numbers: this.data.numbers.subarray(site * layout.numbersPerSite),
      pieces: this.data.flags.subarray(FIRST_ROLE + layout.roles.length + site * layout.data.length),
    }));
  }

  settingAt(site: number, datum: number): Setting | undefined {
    return this.settings[this.data.chosen[site * this.layout.data.length + datum]];
  }

  /** In position; Infinity if it is no polynomial. */
  degreeOf(formula: Formula, site: number): number {
    const outside = (datum: number): number => Math.max(1, this.settingAt(site, datum)?.field?.degree ?? Infinity);
    return degreeOf(formula, this.sites[site].pieces, outside);
  }

  /** A formula's value, if it is finite and the same over the whole site in all cells. */
  constantValue(formula: Formula, site: number): number[] | undefined {
    if (this.degreeOf(formula, site) > 0) return undefined;
    const inputs = { ...this.sites[site], variables: [new Float64Array(1)], outside: () => 0 };
    const values = evaluateFormula(formula, inputs).map(([value]) => value);
    return values.every(Number.isFinite) ? values : undefined;
  }

  isZero(formula: Formula, site: number): boolean {
    return this.constantValue(formula, site)?.every((value) => value === 0) ?? false;
  }

  place(cells: ArrayLike<number>, site: number, points: readonly ReferencePoint[]): Places {
    const { nodes, block, slopes } = this;
    const { topology } = this.domain;
    const { dim } = topology;
    const count = cells.length * points.length;
    const storage = new Float64Array((SIZE_VARIABLE + 2) * count);
    const variables = range(SIZE_VARIABLE + 2).map((k) => storage.subarray(k * count, (k + 1) * count));
    const measures = variables.pop()!;
    const nodeCount = nodes.length / dim;
    const affine = nodeCount === dim + 1;
    for (let i = 0, at = 0; i < cells.length; i++) {
      for (let node = 0; node < nodeCount; node++) {
        const from = block.nodes[cells[i] * nodeCount + node] * dim;
        for (let k = 0; k < dim; k++) nodes[node * dim + k] = topology.points[from + k];
      }
      const size = this.cellSize();
      for (let q = 0; q < points.length; q++, at++) {
        const { values, gradients, anchor } = points[q];
        for (let k = 0; k < dim; k++) {
          const origin = nodes[anchor * dim + k];
          let offset = 0;
          for (let node = 0; node < nodeCount; node++) offset += values[node] * (nodes[node * dim + k] - origin);
          variables[k][at] = origin + offset;
        }
        variables[SIZE_VARIABLE][at] = size;
        if (q === 0 || !affine) jacobian(nodes, gradients, dim, slopes);
        measures[at] = site === 0 ? Math.abs(determinant(slopes, dim)) : this.writeNormal(site, variables, at);
      }
    }
    return { cells, site, points, variables, measures };
  }

  /** Each component at every place. */
  evaluate(formula: Formula, places: Places): Float64Array[] {
    const values = this.evaluateAt(formula, places);
    for (const step of places.site > 0 ? STEPS_INWARDS : []) {
      if (!values.some((component) => component.includes(NaN))) break;
      this.evaluateAt(formula, this.movedInwards(places, step)).forEach((inside, k) => {
        values[k] = values[k].map((value, i) => (Number.isNaN(value) ? inside[i] : value));
      });
    }
    return values;
  }

  where({ cells, points, variables }: Places, index: number): string {
    const { dim } = this.domain.topology;
    const point = range(dim).map((k) => variables[k][index]);
    return `at ${formatPoint(point, dim)}, in cell ${this.block.ids[cells[Math.floor(index / points.length)]]}`;
  }

  /** Throws if one of these data is not finite at one of the places. */
  requireFinite(data: readonly number[], places: Places): void {
    for (const { name, formula } of data.map((datum) => this.layout.data[datum])) {
      for (const values of this.evaluate(formula, places)) {
        const bad = values.findIndex((value) => !Number.isFinite(value));
        if (bad >= 0)
          throw new InputError(`the datum '${name}' is not finite (${values[bad]}) ${this.where(places, bad)}`);
      }
    }
  }

  private cellSize(): number {
    const { nodes } = this;
    const { dim, corners } = REFERENCE_CELLS[this.block.type];
    let longest = 0;
    for (let i = 0; i < corners.length; i++) {
      for (let j = 0; j < i; j++) {
        let square = 0;
        for (let k = 0; k < dim; k++) square += (nodes[i * dim + k] - nodes[j * dim + k]) ** 2;
        longest = Math.max(longest, square);
      }
    }
    return Math.sqrt(longest);
  }

  /** From the current Jacobian. Returns the facet's measure. */
  private writeNormal(site: number, variables: Float64Array[], at: number): number {
    const { slopes, minors } = this;
    const { dim, normals } = REFERENCE_CELLS[this.block.type];
    cofactors(slopes, dim, minors);
    let square = 0;
    for (let k = 0; k < dim; k++) {
      let across = 0;
      for (let a = 0; a < dim; a++) across += minors[3 * k + a] * normals[site - 1][a];
      variables[NORMAL_VARIABLE + k][at] = across;
      square += across * across;
    }
    const measure = Math.sqrt(square);
    const divisor = measure * Math.sign(determinant(slopes, dim));
    for (let k = 0; k < dim; k++) variables[NORMAL_VARIABLE + k][at] /= divisor;
    return measure;
  }

  /** Towards each cell's middle, since at a corner the normal may lead out through the next facet. */
  private movedInwards(places: Places, step: number): Places {
    const { topology, extent } = this.domain;
    const { dim, centres } = topology;
    const { cells, points, variables } = places;
    const moved = variables.map((values) => values.slice());
    for (let i = 0; i < moved[0].length; i++) {
      const cell = this.block.first + cells[Math.floor(i / points.length)];
      const towards = range(dim).map((k) => centres[cell * dim + k] - variables[k][i]);
      const size = range(dim).reduce((total, k) => total + Math.abs(variables[k][i]), extent);
      towards.forEach((along, k) => (moved[k][i] += (step * size * along) / Math.hypot(...towards)));
    }
    return { ...places, variables: moved };
  }

  private evaluateAt(formula: Formula, { cells, site, points, variables }: Places): Float64Array[] {
    const { dim } = this.domain.topology;
    const vectorAt = (start: number, i: number): number[] => range(dim).map((k) => variables[start + k][i]);
    const outside = (datum: number, component: number, i: number): number => {
      const setting = this.settingAt(site, datum);
      const cell = this.block.first + cells[Math.floor(i / points.length)];
      if (setting?.field) return setting.field.inCell(cell, points[i % points.length].xi)[component];
      const { components } = this.layout.data[datum];
      return callSetting(setting, components, component, vectorAt(0, i), vectorAt(NORMAL_VARIABLE, i));
    };
    return evaluateFormula(formula, { ...this.sites[site], variables, outside });
  }
}

/** Each site and rule at which a kernel may have read some data. */
function* readings(
  domain: Domain,
  cellClass: CellClass,
  cells: Int32Array,
  layout: Layout,
  at: PointData,
): Generator<{ data: number[]; places: Places }> {
  for (const site of range(cellClass.facetClasses.length + 1)) {
    const data = range(layout.data.length).filter((datum) =>
      sitesReading(domain, cellClass, layout.data[datum].readOn).includes(site),
    );
    const points = (data.length > 0 ? layout.rules : []).flatMap((count) => siteRule(layout, site, count).points);
    for (const cell of data.length > 0 ? cells : []) yield { data, places: at.place([cell], site, points) };
  }
}

/** Throws an error that names the datum and the point, if some datum is not finite where a kernel may have read it. */
export function blameData(
  domain: Domain,
  cellClass: CellClass,
  cells: Int32Array,
  layout: Layout,
  settings: readonly Setting[],
): void {
  const at = new PointData(domain, cellClass, layout, settings);
  for (const { data, places } of readings(domain, cellClass, cells, layout, at)) at.requireFinite(data, places);
}

/** For a matrix that is not finite: throws if a coefficient that is set for a part of the mesh, or varies, is zero here. */
export function blameZeros(
  domain: Domain,
  cellClass: CellClass,
  cells: Int32Array,
  layout: Layout,
  settings: readonly Setting[],
): void {
  const at = new PointData(domain, cellClass, layout, settings);
  for (const { data, places } of readings(domain, cellClass, cells, layout, at)) {
    for (const datum of data) {
      const { name, formula, inMatrix, components } = layout.data[datum];
      const setting = at.settingAt(places.site, datum);
      if (!inMatrix || components > 1 || !setting || (setting.numbers && !setting.groups)) continue;
      const zero = at.evaluate(formula, places)[0].indexOf(0);
      if (zero < 0) continue;
      throw new SolveError(
        "singular",
        `the problem is singular: '${name}' is 0 ${at.where(places, zero)}, and the form's matrix is not finite there\n` +
          "  help: give it a small value instead, or leave that part out of the mesh",
      );
    }
  }
}
