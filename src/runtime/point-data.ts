// Geometry and data at single points, for the work that is too small or too rare to deserve a kernel.
import { range } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { REFERENCE_CELLS } from "../elements/cells.js";
import { type GeometryBasis, geometryBasis } from "../elements/lagrange.js";
import { frameOf } from "../elements/spaces.js";
import { gaussPoints, placed, type Table } from "../elements/tables.js";
import { evaluateFormula, NORMAL_VARIABLE, SIZE_VARIABLE } from "../kernels/formula.js";
import { FIRST_ROLE, type Formula, type Layout } from "../kernels/layout.js";
import { cofactors, determinant, formatPoint, jacobian, loadCell } from "../mesh/geometry.js";
import type { ConnectedBlock } from "../mesh/mesh.js";
import type { CellClass } from "./batches.js";
import type { Setting } from "./binding.js";
import type { Domain } from "./domain.js";
import { callSetting, type SiteData, siteData, sitesReading } from "./site-data.js";

/** A point of the reference cell, with the shape functions there. */
export interface ReferencePoint extends GeometryBasis {
  readonly xi: Float64Array;
}

export function referencePoints({ cell, geometryOrder }: Layout, { rows, columns, values }: Table): ReferencePoint[] {
  return range(rows).map((q) => {
    const xi = values.subarray(q * columns, (q + 1) * columns);
    return { xi, ...geometryBasis(cell, geometryOrder, xi) };
  });
}

/** Evaluates formulas in one class of cells: choose a cell, then a point, then evaluate. */
export class PointData {
  readonly data: SiteData;
  /** The ratio of the facet's measure to its reference's, at the current point. */
  measure = 0;
  private readonly block: ConnectedBlock;
  private readonly variables = new Float64Array(SIZE_VARIABLE + 1);
  private readonly nodes: Float64Array;
  private readonly slopes = new Float64Array(9);
  private readonly minors = new Float64Array(9);
  private readonly sites: { numbers: Float64Array; pieces: Int32Array }[];
  private cell = 0;
  private site = 0;
  private point?: ReferencePoint;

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

  /** A formula's value, if it is finite and the same over the whole site in all cells. */
  constantValue(formula: Formula, site: number): number[] | undefined {
    const { instructions, results } = formula;
    const varies: boolean[] = [];
    for (const [operation, ...operands] of instructions) {
      if (operation === "choose") varies.push(varies[operands[1 + this.sites[site].pieces[operands[0]]]]);
      else if (["constant", "infinite", "number"].includes(operation)) varies.push(false);
      else varies.push(operation === "variable" || operation === "host" || operands.some((operand) => varies[operand]));
    }
    if (results.some((result) => varies[result])) return undefined;
    const values = evaluateFormula(formula, { ...this.sites[site], variables: this.variables, outside: () => 0 });
    return values.every(Number.isFinite) ? values : undefined;
  }

  moveToCell(cell: number, site: number): void {
    const { points, dim } = this.domain.topology;
    const { nodes } = this;
    [this.cell, this.site] = [cell, site];
    loadCell(this.block.nodes, cell, points, dim, nodes);
    let longest = 0;
    for (let i = 0; i < REFERENCE_CELLS[this.block.type].corners.length; i++) {
      for (let j = 0; j < i; j++) {
        let square = 0;
        for (let k = 0; k < dim; k++) square += (nodes[i * dim + k] - nodes[j * dim + k]) ** 2;
        longest = Math.max(longest, square);
      }
    }
    this.variables[SIZE_VARIABLE] = Math.sqrt(longest);
  }

  moveToPoint(point: ReferencePoint): void {
    const { variables, nodes, slopes, minors, block } = this;
    const { points, dim } = this.domain.topology;
    const count = point.values.length;
    this.point = point;
    variables.fill(0, 0, SIZE_VARIABLE);
    for (let node = 0; node < count; node++) {
      for (let k = 0; k < dim; k++)
        variables[k] += point.values[node] * points[block.nodes[this.cell * count + node] * dim + k];
    }
    if (this.site === 0) return;
    jacobian(nodes, point.gradients, dim, slopes);
    cofactors(slopes, dim, minors);
    const reference = REFERENCE_CELLS[block.type].normals[this.site - 1];
    let square = 0;
    for (let k = 0; k < dim; k++) {
      for (let a = 0; a < dim; a++) variables[NORMAL_VARIABLE + k] += minors[3 * k + a] * reference[a];
      square += variables[NORMAL_VARIABLE + k] ** 2;
    }
    this.measure = Math.sqrt(square);
    for (let k = 0; k < dim; k++) variables[NORMAL_VARIABLE + k] /= this.measure * Math.sign(determinant(slopes, dim));
  }

  private readonly outside = (datum: number, component: number): number => {
    const { dim } = this.domain.topology;
    const setting = this.settings[this.data.chosen[this.site * this.layout.data.length + datum]];
    if (setting?.field) return setting.field.inCell(this.block.first + this.cell, this.point!.xi)[component];
    const [point, normal] = [0, NORMAL_VARIABLE].map((start) => [...this.variables.subarray(start, start + dim)]);
    return callSetting(setting, this.layout.data[datum].components, component, point, normal);
  };

  evaluate(formula: Formula): number[] {
    const { numbers, pieces } = this.sites[this.site];
    return evaluateFormula(formula, { variables: this.variables, numbers, pieces, outside: this.outside });
  }

  get where(): string {
    return `at ${formatPoint(this.variables, this.domain.topology.dim)}, in cell ${this.block.ids[this.cell]}`;
  }

  /** Throws if one of these data is not finite at the current point. */
  requireFinite(data: readonly number[]): void {
    for (const { name, formula } of data.map((datum) => this.layout.data[datum])) {
      const bad = this.evaluate(formula).find((value) => !Number.isFinite(value));
      if (bad !== undefined) throw new InputError(`the datum '${name}' is not finite (${bad}) ${this.where}`);
    }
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
  const { dim, simplex, facets } = REFERENCE_CELLS[layout.cell];
  const at = new PointData(domain, cellClass, layout, settings);
  for (const site of range(facets.length + 1)) {
    const read = range(layout.data.length).filter((datum) =>
      sitesReading(domain, cellClass, layout.data[datum].readOn).includes(site),
    );
    const rules = (read.length > 0 ? layout.rules : []).map((count) =>
      site === 0
        ? gaussPoints(dim, simplex, count)
        : placed(gaussPoints(dim - 1, simplex, count), frameOf(layout.cell, facets[site - 1], dim - 1)),
    );
    const points = rules.flatMap((rule) => referencePoints(layout, rule));
    for (const cell of cells) {
      at.moveToCell(cell, site);
      for (const point of points) {
        at.moveToPoint(point);
        at.requireFinite(read);
      }
    }
  }
}
