// Which value each datum takes in a class of cells and on each of its facets, for kernels and for formulas alike.
import { range } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { degreeOf, evaluateFormula, type FormulaInputs, NORMAL_VARIABLE, STEP_INWARDS } from "../../kernels/formula.js";
import {
  BOUNDARY,
  EXTENT_SLOT,
  FIRST_ROLE,
  type Formula,
  type HostFunction,
  type Layout,
  SHARE_SLOT,
} from "../../kernels/layout.js";
import type { CellClass } from "../unknowns/cell-classes.js";
import type { Domain } from "../unknowns/domain.js";
import type { Binding, BoundValue } from "./binding.js";
import { describePlace, movedInwards, type Places } from "./places.js";

/** In a thin cell, a step towards its middle gains little on the nearest facet, so a longer one follows. */
const STEPS_INWARDS = [STEP_INWARDS, 100 * STEP_INWARDS];

export class ClassData {
  readonly layout: Layout;
  /** As `Layout` describes them. */
  readonly numbers: Float64Array;
  readonly flags: Int32Array;
  /** For each site and then each datum, the index of the value in force, or -1 for the default. */
  private readonly chosen: Int32Array;

  constructor(
    private readonly domain: Domain,
    readonly cellClass: CellClass,
    private readonly binding: Binding,
  ) {
    this.layout = binding.programs[cellClass.block].layout;
    const { data, roles, numbersPerSite } = this.layout;
    const { facetClasses } = cellClass;
    const sites = facetClasses.length + 1;
    const setCount = FIRST_ROLE + roles.length;
    this.numbers = new Float64Array(sites * numbersPerSite);
    this.flags = new Int32Array(setCount + sites * data.length);
    this.chosen = new Int32Array(sites * data.length);
    for (const set of range(setCount)) {
      for (const [facet, facetClass] of facetClasses.entries())
        if (domain.sets.has(set, facetClass)) this.flags[set] |= 1 << facet;
    }
    for (const site of range(sites)) {
      const here = domain.groupsAt(cellClass, site);
      const { numbers, pieces } = this.inputsAt(site);
      numbers[EXTENT_SLOT] = domain.extent;
      numbers[SHARE_SLOT] = site === 0 || domain.sets.has(BOUNDARY, facetClasses[site - 1]) ? 1 : 0.5;
      data.forEach(({ slot, initial }, datum) => {
        const index = binding.values.findLastIndex(
          (value) => value.datum === datum && (value.groups?.some((group) => here.includes(group)) ?? true),
        );
        const value = binding.values[index] ?? initial;
        this.chosen[site * data.length + datum] = index;
        pieces[datum] = value.piece;
        numbers.set(value.numbers ?? [], slot);
      });
    }
  }

  /** The place among the binding's values of the one in force, or -1 for the default. */
  indexAt(site: number, datum: number): number {
    return this.chosen[site * this.layout.data.length + datum];
  }

  valueAt(site: number, datum: number): BoundValue | undefined {
    return this.binding.values[this.indexAt(site, datum)];
  }

  /** Those that are in force at some site. */
  get values(): BoundValue[] {
    return this.binding.values.filter((_, index) => this.chosen.includes(index));
  }

  /** Lets kernels call the data that are functions, but only where the form reads them. */
  readonly host: HostFunction = (datum, site, component, x, y, z, nx, ny, nz) => {
    const normal = this.domain.topology.dim === 2 ? [nx, ny] : [nx, ny, nz];
    const value = this.call(site, datum, component, [x, y, z], normal);
    if (!Number.isNaN(value)) return value;
    const step = STEP_INWARDS * (Math.abs(x) + Math.abs(y) + Math.abs(z) + this.domain.extent);
    return this.call(site, datum, component, [x - step * nx, y - step * ny, z - step * nz], normal);
  };

  /** In position; Infinity if it is no polynomial. */
  degreeOf(formula: Formula, site: number): number {
    const outside = (datum: number): number => Math.max(1, this.valueAt(site, datum)?.field?.degree ?? Infinity);
    return degreeOf(formula, this.inputsAt(site).pieces, outside);
  }

  isZero(formula: Formula, site: number): boolean {
    if (this.degreeOf(formula, site) > 0) return false;
    const inputs = { ...this.inputsAt(site), variables: [new Float64Array(1)], outside: () => 0 };
    return evaluateFormula(formula, inputs).every(([value]) => value === 0);
  }

  /** Each component at every place. */
  evaluate(formula: Formula, places: Places): Float64Array[] {
    const values = this.evaluateAt(formula, places);
    for (const step of places.site > 0 ? STEPS_INWARDS : []) {
      if (!values.some((component) => component.includes(NaN))) break;
      this.evaluateAt(formula, movedInwards(places, step * this.domain.extent, step)).forEach((inside, k) => {
        values[k] = values[k].map((value, i) => (Number.isNaN(value) ? inside[i] : value));
      });
    }
    return values;
  }

  /** Throws if one of these data is not finite at one of the places. */
  requireFinite(data: readonly number[], places: Places): void {
    for (const { name, formula } of data.map((datum) => this.layout.data[datum])) {
      for (const values of this.evaluate(formula, places)) {
        const bad = values.findIndex((value) => !Number.isFinite(value));
        if (bad >= 0)
          throw new InputError(`the datum '${name}' is not finite (${values[bad]}) ${describePlace(places, bad)}`);
      }
    }
  }

  private inputsAt(site: number): { numbers: Float64Array; pieces: Int32Array } {
    const { numbersPerSite, roles, data } = this.layout;
    return {
      numbers: this.numbers.subarray(site * numbersPerSite),
      pieces: this.flags.subarray(FIRST_ROLE + roles.length + site * data.length),
    };
  }

  private call(site: number, datum: number, component: number, point: number[], normal: number[]): number {
    const value = this.valueAt(site, datum);
    if (!value?.function || value.field) return 0;
    const { components } = this.layout.data[datum];
    const result = value.function(point[0], point[1], point[2] ?? 0, normal);
    if (components === 1 && typeof result === "number") return result;
    if (components > 1 && (result as number[])?.length === components) return (result as number[])[component];
    const wanted = components === 1 ? "a number" : `a list of ${components} numbers`;
    throw new InputError(
      `the function for '${value.key}' must return ${wanted}, but gave ${String(result)} at (${point.join(", ")})`,
    );
  }

  private evaluateAt(formula: Formula, { topology, block, cells, site, points, variables }: Places): Float64Array[] {
    const vectorAt = (start: number, i: number): number[] => range(topology.dim).map((k) => variables[start + k][i]);
    const outside: FormulaInputs["outside"] = (datum, component, i) => {
      const field = this.valueAt(site, datum)?.field;
      if (!field) return this.call(site, datum, component, vectorAt(0, i), vectorAt(NORMAL_VARIABLE, i));
      const cell = block.first + cells[Math.floor(i / points.length)];
      return field.inCell(cell, points[i % points.length].xi)[component];
    };
    return evaluateFormula(formula, { ...this.inputsAt(site), variables, outside });
  }
}
