import { memo, range, sum } from "../../base/collections.js";
import type { Basis } from "../../elements/bases.js";
import { type CellType, REFERENCE_CELLS } from "../../elements/cells.js";
import { frameOf, massRuleArguments } from "../../elements/spaces.js";
import type { ReferenceShape } from "../../elements/shape.js";
import type { Constant, Constants } from "./constants.js";
import type { Space } from "./space.js";
import type { Derivative } from "./scalar.js";

/**
 * Points of the cell or of one facet. If the cell has a tensor factor they are a product of one list for each axis;
 * any other cell counts as having a single axis, so that one algorithm serves both.
 */
export interface PointSet {
  readonly name: string;
  readonly site: number;
  readonly count: number;
  /** In the cell's coordinates. */
  readonly all: Constant;
  readonly weights: Constant;
  readonly axes: readonly {
    readonly inCell: Constant;
    /** In the facet's own coordinates; absent across a facet. */
    readonly own?: Constant;
    readonly weights: Constant;
  }[];
}

/** Site 0 is the cell, and site f + 1 its facet f. */
export function shapeAt(cell: ReferenceShape, site: number): ReferenceShape {
  return site === 0 ? cell : cell.facetShapes[site - 1];
}

/** Quadrature rules of one reference cell, and the values of bases on them. */
export class PointSets {
  /** Gauss points along each axis, for every rule that was asked for. */
  readonly rules = new Set<number>();
  readonly sets: Map<string, PointSet> = new Map();

  constructor(
    private readonly cell: CellType,
    private readonly constants: Constants,
  ) {}

  private make(name: string, site: number, pointsIn: (shape: ReferenceShape) => [Constant, Constant]): PointSet {
    const fullName = site === 0 ? name : `facet${site - 1}${name}`;
    return memo(this.sets, fullName, () => {
      const { constants, cell } = this;
      const reference = REFERENCE_CELLS[cell];
      const { dim, tensorFactor, facets, normals } = reference;
      const [own, weights] = pointsIn(shapeAt(reference, site));
      const all = site === 0 ? own : constants.make("placed", own, frameOf(cell, facets[site - 1], dim - 1));
      if (!tensorFactor)
        return { name: fullName, site, count: all.rows, all, weights, axes: [{ inCell: all, own, weights }] };
      const [line, lineWeights] = pointsIn(tensorFactor);
      const axes = range(dim).map((axis) => {
        const across = site === 0 ? 0 : normals[site - 1][axis];
        if (across === 0) return { inCell: line, own: line, weights: lineWeights };
        return { inCell: constants.make("fromRows", [[+(across > 0)]]), weights: constants.make("identity", 1) };
      });
      return { name: fullName, site, count: all.rows, all, weights, axes };
    });
  }

  private rule(args: ReturnType<ReferenceShape["ruleArguments"]>): [Constant, Constant] {
    const { constants } = this;
    return [constants.make("gaussPoints", ...args), constants.make("gaussWeights", ...args)];
  }

  gauss(site: number, count: number): PointSet {
    this.rules.add(count);
    return this.make(`Rule${count}`, site, (shape) => this.rule(shape.ruleArguments(count)));
  }

  /** The points that determine a polynomial of this degree on an affine shape. Their weights mean nothing. */
  lattice(site: number, degree: number): PointSet {
    return this.make(`Lattice${degree}`, site, ({ dim }) => {
      const points = this.constants.make("latticePoints", dim, degree);
      return [points, points];
    });
  }

  /** For each axis, the factors of a derivative of the space's functions: a row for each point. */
  tables({ basis, trace }: Space, set: PointSet, derivative: Derivative): Constant[] {
    const factor = REFERENCE_CELLS[this.cell].tensorFactor?.basis(basis.family, basis.degree);
    return set.axes.map(({ inCell, own }, axis) => {
      if (trace && !own) return this.constants.make("identity", 1);
      const points = trace ? own! : inCell;
      return factor ? this.tabulate(factor, points, [derivative[axis]]) : this.tabulate(basis, points, derivative);
    });
  }

  private tabulate(basis: Basis, points: Constant, derivative: Derivative): Constant {
    const { constants } = this;
    const axis = derivative.findIndex((count) => count > 0);
    if (sum(derivative) <= 1) return constants.make("tabulate", basis, points, axis);
    // Expand the first derivative in the orthonormal basis, and differentiate that.
    const orthonormal: Basis = { ...basis, family: "orthonormal" };
    const [nodes, weights] = this.rule(massRuleArguments(basis));
    const slopes = constants.make("tabulate", basis, nodes, axis);
    const expansion = constants.product(constants.make("tabulate", orthonormal, nodes, -1), slopes, weights);
    const rest = this.tabulate(
      orthonormal,
      points,
      derivative.map((count, a) => count - +(a === axis)),
    );
    return constants.product(constants.transpose(rest), expansion);
  }
}
