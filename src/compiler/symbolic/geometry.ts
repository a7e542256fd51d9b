import { memo, range } from "../../base/collections.js";
import { foldGraph } from "../../base/graph.js";
import { type CellType, REFERENCE_CELLS } from "../../elements/cells.js";
import { basisSize } from "../../elements/spaces.js";
import { differentiate, raised } from "./derivative.js";
import type { Buffer } from "../ir/ir.js";
import type { Matrices } from "../algebra/matrix.js";
import { REFERENCE_AXES } from "./labels.js";
import { applies, Rank, type Scalar, type Scalars } from "./scalar.js";

const AXES = "xyz";
/** How far rounding may move a point of a curved cell, as a share of its coordinates and size. */
const ROUNDING = 64 * Number.EPSILON;

interface FacetGeometry {
  readonly position: readonly Scalar[];
  readonly normal: readonly Scalar[];
  readonly measure: Scalar;
}

/** The map from the reference cell, as scalar expressions in the reference coordinates. */
export class Geometry {
  /** inverse[a][k] is the derivative of reference coordinate a along axis k. */
  readonly inverse: readonly (readonly Scalar[])[];
  /** The longest distance between two corners. */
  readonly size: Scalar;
  private readonly inCell: readonly Scalar[];
  private readonly corners: readonly (readonly Scalar[])[];
  private readonly volume: Scalar;
  private readonly cofactors: readonly (readonly Scalar[])[];
  private readonly orientation: Scalar;
  private readonly s: Scalars;
  private readonly facets = new Map<number, FacetGeometry>();

  constructor(
    private readonly cell: CellType,
    private readonly geometryOrder: number,
    coords: Buffer,
    matrices: Matrices,
  ) {
    const s = (this.s = matrices.scalars);
    const reference = REFERENCE_CELLS[cell];
    const { dim, corners } = reference;
    const axes = range(dim);
    const corner = (i: number, k: number): Scalar => s.load(coords, i * dim + k, false, `${AXES[k]}${i}`);
    const basis = reference.basis("lattice", geometryOrder);
    const nodes = matrices.source({ basis, trace: false }, matrices.nodes(dim * basisSize(basis)), dim);
    const fromCorners = geometryOrder === 1 && (reference.affine || reference.tensorFactor);
    const map = axes.map((k) => {
      if (!fromCorners) return s.sample(nodes, k, range(dim).fill(0));
      const values = corners.map((_, i) => corner(i, k));
      return this.interpolate(values, AXES[k]);
    });
    this.corners = corners.map((_, i) => axes.map((k) => corner(i, k)));
    this.inCell = map.map((value, k) => s.named(AXES[k], value, "position", k));

    const J = map.map((value, k) => axes.map((a) => s.named(`J${k}${a}`, this.alongReferenceAxis(value, a))));
    const cofactor = (k: number, a: number): Scalar => {
      if (dim === 2) return k === a ? J[1 - k][1 - a] : s.negate(J[1 - k][1 - a]);
      const entry = (i: number, j: number): Scalar => J[(k + i) % 3][(a + j) % 3];
      return s.plus(s.times(entry(1, 1), entry(2, 2)), s.negate(s.times(entry(1, 2), entry(2, 1))));
    };
    const determinant = s.named("detJ", s.sum(axes.map((a) => s.times(J[0][a], cofactor(0, a)))));
    const reciprocal = s.named("invDetJ", s.reciprocal(determinant));
    this.inverse = axes.map((a) => axes.map((k) => s.named(`K${a}${k}`, s.times(cofactor(k, a), reciprocal), "cell")));
    this.volume = s.named("absDetJ", s.apply("abs", determinant), "cell");
    this.cofactors = axes.map((k) => axes.map((a) => cofactor(k, a)));
    // A cell that is not tangled has one orientation throughout, and a straight one shows it at its first corner.
    const atOrigin = s.substitute(determinant, (node) => (node.op === "xi" ? s.zero : undefined));
    this.orientation = s.named(
      "orientation",
      s.ifLess(atOrigin, s.zero, s.constant(-1), s.one),
      atOrigin.varies ? undefined : "cell",
    );

    const squares = corners.flatMap((_, i) =>
      range(i).map((j) => this.squaredLength(axes.map((k) => s.subtract(corner(i, k), corner(j, k))))),
    );
    this.size = s.named(
      "h",
      s.apply(
        "sqrt",
        squares.reduce((a, b) => s.apply("max", a, b)),
      ),
      "size",
    );
  }

  private squaredLength(vector: readonly Scalar[]): Scalar {
    return this.s.sum(vector.map((entry) => this.s.times(entry, entry)));
  }

  /** The linear or multilinear function with these values at the corners, by Horner's rule on their differences. */
  private interpolate(values: Scalar[], name: string): Scalar {
    const { s } = this;
    const { dim, affine, corners } = REFERENCE_CELLS[this.cell];
    const minus = (a: Scalar, b: Scalar): Scalar => s.plus(a, s.negate(b));
    if (affine)
      return range(dim).reduce((x, a) => s.plus(x, s.times(minus(values[a + 1], values[0]), s.xi(a))), values[0]);
    const horner = (list: Scalar[], axis: number, monomial: string): Scalar => {
      if (axis === dim) return monomial ? s.named(name + monomial, list[0], "map") : list[0];
      const [low, high] = [list.slice(0, list.length / 2), list.slice(list.length / 2)];
      const slope = horner(
        high.map((value, i) => minus(value, low[i])),
        axis + 1,
        `${monomial} ${REFERENCE_AXES[axis]}`,
      );
      return s.plus(horner(low, axis + 1, monomial), s.times(slope, s.xi(axis)));
    };
    const firstAxisSlowest = range(corners.length).sort((i, j) => (corners[i].join() < corners[j].join() ? -1 : 1));
    return horner(
      firstAxisSlowest.map((i) => values[i]),
      0,
      "",
    );
  }

  private alongReferenceAxis(value: Scalar, axis: number): Scalar {
    const leaf = (node: Scalar): Scalar | undefined => this.referenceSlope(node, axis);
    return differentiate(this.s, value, leaf);
  }

  /** The derivative of a function of the reference coordinates, if `node` is one of the basic ones. */
  referenceSlope(node: Scalar, axis: number): Scalar | undefined {
    const { s } = this;
    if (node.op === "xi") return node.axis === axis ? s.one : s.zero;
    if (node.op === "argument") return s.argument({ ...node, derivative: raised(node.derivative, axis) });
    return node.op === "sample" ? s.sample(node.source, node.component, raised(node.derivative, axis)) : undefined;
  }

  /**
   * A coefficient in the cell, in fewer operations, but sharing none with other integrals. If it is |det J| times a
   * quadratic form in the inverse of J, it is also that form in the cofactors, over |det J|.
   */
  byCofactors(coefficient: Scalar): Scalar {
    const { s, volume } = this;
    const [ownVolume] = volume.operands;
    const cofactors = new Map(this.inverse.flatMap((row, a) => row.map((entry, k) => [entry, this.cofactors[k][a]])));
    const degreeIn = (isVariable: (node: Scalar) => boolean): number =>
      foldGraph<Scalar, number>(
        coefficient,
        (node) => (isVariable(node) ? [] : node.operands),
        (node, degrees) => {
          const [a, b] = degrees;
          if (isVariable(node)) return 1;
          if (degrees.every((degree) => degree === 0)) return 0;
          if (applies(node, "multiply")) return a + b;
          const isSum = applies(node, "add") || applies(node, "subtract");
          return applies(node, "negate") || (isSum && a === b) ? a : NaN;
        },
      );
    const quadratic = degreeIn((node) => cofactors.has(node)) === 2 && degreeIn((node) => node === volume) === 1;
    if (!quadratic) return s.substitute(coefficient, (node) => (node === volume ? ownVolume : undefined));
    const form = s.substitute(coefficient, (node) => (node === volume ? s.one : cofactors.get(node)));
    // The entries of a tensor share their data, which are therefore divided once for all.
    const factors = s.factorsOf(form);
    const [own, shared] = [true, false].map((isOwn) =>
      factors.filter(({ rank }) => rank <= Rank.Geometry === isOwn).reduce((a, b) => s.times(a, b), s.one),
    );
    return s.times(own, s.times(shared, s.reciprocal(ownVolume)));
  }

  position(site: number): readonly Scalar[] {
    return site === 0 ? this.inCell : this.facet(site - 1).position;
  }

  /** The ratio of the site's measure to that of its reference. */
  measure(site: number): Scalar {
    return site === 0 ? this.volume : this.facet(site - 1).measure;
  }

  /** The outward unit normal, whichever way the cell is oriented. */
  normal(site: number): readonly Scalar[] {
    return this.facet(site - 1).normal;
  }

  /**
   * The degree of a value along each axis of a straight cell's facet, or Infinity. A face may be warped, and then
   * neither its normal nor its measure is a polynomial, but their product is.
   */
  degreeOnFacet(site: number, value: Scalar): number {
    if (this.geometryOrder > 1) return Infinity;
    const { position, normal, measure } = this.facet(site - 1);
    const warped = +!REFERENCE_CELLS[this.cell].facetShapes[site - 1].affine;
    /** A polynomial of this degree, times this power of the measure. */
    type Size = readonly [degree: number, power: number];
    const leaf = (node: Scalar): Size | undefined => {
      if (!node.varies) return [0, 0];
      if (node === measure) return [0, warped];
      if (normal.includes(node)) return [warped, -warped];
      return position.includes(node) ? [1, 0] : undefined;
    };
    const combine = (node: Scalar, [a, b]: Size[]): Size => {
      if (applies(node, "negate") || node.op === "named") return a;
      if (applies(node, "multiply")) return [a[0] + b[0], a[1] + b[1]];
      const isSum = applies(node, "add") || applies(node, "subtract");
      return isSum && a[1] === b[1] ? [Math.max(a[0], b[0]), a[1]] : [Infinity, 0];
    };
    const [degree, power] = foldGraph<Scalar, Size>(
      value,
      (node) => (leaf(node) ? [] : node.operands),
      (node, sizes) => leaf(node) ?? combine(node, sizes),
    );
    return power === 0 ? degree : Infinity;
  }

  /**
   * A straight cell's facet, from its own corners alone. Where they share a coordinate, so does every point, and the
   * normal lies exactly along that axis. `across` is the normal times the measure, if the cell is the right way round.
   */
  private straightFacet(facet: number): { position: Scalar[]; across: Scalar[] } {
    const { s } = this;
    const { dim, corners, facets, normals } = REFERENCE_CELLS[this.cell];
    const own = facets[facet];
    const minus = (a: Scalar, b: Scalar): Scalar => s.plus(a, s.negate(b));
    const edges = range(dim - 1).map((k) => corners[own[k + 1]].map((x, axis) => x - corners[own[0]][axis]));
    const along = edges.map((edge) => edge.indexOf(1));
    const position = range(dim).map((k) => {
      const [origin, first, second, far] = own.map((corner) => this.corners[corner][k]);
      const onEdge = s.plus(origin, s.times(minus(first, origin), s.xi(along[0])));
      if (dim === 2) return onEdge;
      const twist = far ? s.times(minus(minus(far, second), minus(first, origin)), s.xi(along[0])) : s.zero;
      return s.plus(onEdge, s.times(s.plus(minus(second, origin), twist), s.xi(along[1])));
    });
    const perpendicular = ([a, b]: Scalar[][]): Scalar[] =>
      dim === 2
        ? [a[1], s.negate(a[0])]
        : range(3).map((k) => minus(s.times(a[(k + 1) % 3], b[(k + 2) % 3]), s.times(a[(k + 2) % 3], b[(k + 1) % 3])));
    const onReference = perpendicular(edges.map((edge) => edge.map((x) => s.constant(x))));
    const outwards = onReference.every((entry, k) => entry === s.constant(normals[facet][k]));
    const across = perpendicular(along.map((axis) => position.map((x) => this.alongReferenceAxis(x, axis))));
    return { position, across: outwards ? across : across.map((entry) => s.negate(entry)) };
  }

  /** A facet by the cell's own map, which on a straight cell is exact for those that meet at its first corner. */
  private mappedFacet(facet: number): { position: Scalar[]; across: Scalar[] } {
    const { s } = this;
    const { facets, normals } = REFERENCE_CELLS[this.cell];
    const position = this.corners[facets[facet][0]].map((corner, k) => {
      const [x] = this.inCell[k].operands;
      if (this.geometryOrder === 1) return x;
      // A curved cell may have a flat facet, so a coordinate within rounding of a corner's is that corner's.
      const reach = s.times(s.constant(ROUNDING), s.plus(s.apply("abs", corner), this.size));
      return s.ifLess(s.apply("abs", s.plus(x, s.negate(corner))), reach, corner, x);
    });
    const across = this.cofactors.map((row) => s.sum(normals[facet].map((n, a) => s.times(s.constant(n), row[a]))));
    return { position, across };
  }

  private facet(facet: number): FacetGeometry {
    return memo(this.facets, facet, () => {
      const { s } = this;
      const mapped = this.geometryOrder > 1 || REFERENCE_CELLS[this.cell].facets[facet].includes(0);
      const { position, across } = mapped ? this.mappedFacet(facet) : this.straightFacet(facet);
      const measure = s.named(`ds${facet}`, s.apply("sqrt", this.squaredLength(across)), "facets");
      const scale = s.times(this.orientation, s.reciprocal(measure));
      return {
        position: position.map((value, k) => s.named(AXES[k], value, "position", k)),
        normal: across.map((entry, k) => s.named(`n${AXES[k]}${facet}`, s.times(entry, scale), "facets")),
        measure,
      };
    });
  }
}
