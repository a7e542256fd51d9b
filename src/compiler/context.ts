import { range } from "../base/collections.js";
import { type CellType, REFERENCE_CELLS } from "../elements/cells.js";
import { basisSize } from "../elements/spaces.js";
import { elementOf } from "../elements/element.js";
import { traitsOf } from "../elements/kinds.js";
import type { ReferenceCell } from "../elements/shape.js";
import { type DatumLayout, FIRST_ROLE, SHARE_SLOT } from "../kernels/layout.js";
import type { Expr, Field, Form, Shape } from "../language/form.js";
import { Constants } from "./symbolic/constants.js";
import type { Calculus } from "./symbolic/derivative.js";
import { Geometry } from "./symbolic/geometry.js";
import type { Buffer } from "./ir/ir.js";
import { Matrices, type Matrix } from "./algebra/matrix.js";
import { PointSets } from "./symbolic/point-sets.js";
import { Products } from "./algebra/products.js";
import { Scalars } from "./symbolic/scalar.js";
import type { Space } from "./symbolic/space.js";

/** One way in which kernels may obtain a datum. An `exact` expression holds fields, which stand for exact values. */
export type Piece =
  | { readonly kind: "number" | "function" }
  | { readonly kind: "expression" | "exact"; readonly value: Expr }
  | { readonly kind: "field"; readonly fieldKind: string; readonly degree: number };

export interface DatumUse {
  readonly pieces: readonly Piece[];
  readonly initial: DatumLayout["initial"];
  /** Whether a facet may take another value than its cell. */
  readonly perFacet: boolean;
}

/** Everything but the form that kernels are specialised on. */
export interface Target {
  readonly cell: CellType;
  readonly order: number;
  readonly geometryOrder: number;
  /** The least degree of any rule. */
  readonly quadrature: number;
  readonly data: readonly DatumUse[];
  /** The exact value of the first field. */
  readonly exact?: Expr;
  /** Leaves every field in the cell's system, for data that make an eliminated block singular. */
  readonly keepFields?: boolean;
  /** Also builds the kernels of a matrix-free operator. */
  readonly matrixFree?: boolean;
  /** Also builds the kernels of `matrix` and `vector` statements. */
  readonly exports?: boolean;
}

/** One block of rows or columns: a component of a field, on one facet if it is a trace. */
export interface Slot {
  readonly index: number;
  readonly field: Field;
  readonly component: number;
  /** -1 unless it is a trace. */
  readonly facet: number;
  readonly space: Space;
  readonly size: number;
  /** Its place in the cell's state. */
  readonly state: number;
}

export const componentsOf = (shape: Shape): number => shape.reduce((count, length) => count * length, 1);

/** What the stages of one compilation share. */
export class Context {
  readonly reference: ReferenceCell;
  readonly scalars: Scalars = new Scalars();
  readonly constants: Constants = new Constants();
  readonly matrices: Matrices = new Matrices(this.scalars, this.constants);
  readonly products: Products;
  readonly pointSets: PointSets;
  readonly geometry: Geometry;
  /** The space of the constant 1. */
  readonly unit: Space;
  readonly slots: Slot[] = [];
  readonly coords: Buffer;
  readonly state: Buffer = { name: "state", kind: "state", length: 0 };
  readonly numbers: Buffer;
  readonly numbersPerSite: number;
  readonly dataSlots: number[] = [];
  /** With an exact solution, each field's slot for the number that keeps the square of its error in range. */
  readonly exactScales: number[] = [];
  /** Where each datum that is a field stands in the state. */
  readonly pieceStates = new Map<Piece, number>();

  constructor(
    readonly form: Form,
    readonly target: Target,
    readonly calculus?: Calculus,
    degreeOf: (field: Field) => number = (field) => field.degree(target.order),
  ) {
    this.reference = REFERENCE_CELLS[target.cell];
    const { reference } = this;
    this.unit = { basis: reference.basis("lattice", 0), trace: false };
    this.coords = { name: "coords", kind: "coords", length: reference.dim * reference.nodeCount(target.geometryOrder) };
    this.products = new Products(this.matrices, this.unit);
    this.pointSets = new PointSets(target.cell, this.constants);
    this.geometry = new Geometry(target.cell, target.geometryOrder, this.coords, this.matrices);

    for (const field of form.fields) {
      const facets = traitsOf(field.kind).trace ? range(reference.facets.length) : [-1];
      for (const facet of facets) {
        const space = this.spaceOf(field.kind, degreeOf(field), facet);
        const size = basisSize(space.basis);
        for (const component of range(componentsOf(field.shape))) {
          this.slots.push({ index: this.slots.length, field, component, facet, space, size, state: this.state.length });
          if (field.use !== "auxiliary") this.state.length += size;
        }
      }
    }
    let slot = SHARE_SLOT + 1;
    for (const { index, shape } of form.data) {
      this.dataSlots.push(slot);
      slot += componentsOf(shape);
      for (const piece of target.data[index].pieces) {
        if (piece.kind !== "field") continue;
        this.pieceStates.set(piece, this.state.length);
        this.state.length += componentsOf(shape) * basisSize(this.spaceOf(piece.fieldKind, piece.degree).basis);
      }
    }
    if (target.exact) this.exactScales = form.fields.map(({ index }) => slot + index);
    slot += this.exactScales.length;
    this.numbersPerSite = slot;
    this.numbers = { name: "numbers", kind: "numbers", length: slot * this.sites };
  }

  /** The cell and its facets. */
  get sites(): number {
    return this.reference.facets.length + 1;
  }

  get affine(): boolean {
    return this.reference.affine && this.target.geometryOrder === 1;
  }

  /** One component's functions. Only a trace needs a facet. */
  spaceOf(kind: string, degree: number, facet?: number): Space {
    const element = elementOf(this.target.cell, { kind, degree, components: 1 });
    return { basis: element.basis(facet), trace: element.traits.trace === true };
  }

  slotsOf(fields: readonly Field[]): Slot[] {
    return this.slots.filter((slot) => fields.includes(slot.field));
  }

  /** The slot of a field's component that is alive at a site. */
  slotAt(field: number, component: number, site: number): Slot {
    return this.slots.find(
      (slot) =>
        slot.field.index === field && slot.component === component && (slot.facet < 0 || slot.facet === site - 1),
    )!;
  }

  coefficients({ state, size }: Slot): Matrix {
    return this.matrices.state(state, size);
  }

  setIndex(name: string): number {
    return ["skeleton", "boundary", ...this.form.roles].indexOf(name);
  }

  /** The flag that picks a datum's piece at a site. */
  pieceFlag(datum: number, site: number): number {
    return FIRST_ROLE + this.form.roles.length + site * this.form.data.length + datum;
  }
}
