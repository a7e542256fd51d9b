// Products and inverses of a cell's matrices, with as much as possible done at compile time.
import { range } from "../../base/collections.js";
import { lineFactorOf } from "../../elements/spaces.js";
import { isIdentity } from "../symbolic/constants.js";
import {
  type Atom,
  bothMasks,
  type Factor,
  type Integral,
  isUnderived,
  isZero,
  type Matrices,
  type Matrix,
  type Term,
} from "./matrix.js";
import type { Scalar } from "../symbolic/scalar.js";
import type { Space } from "../symbolic/space.js";

/** Multiply-adds that the compiler will spend on folding one product of reference tensors. */
const FOLDING_BUDGET = 2e7;

/** Whether the rule's points are the nodes of this space's basis, so that its mass matrix is diagonal. */
function collocated({ basis, trace }: Space, { site, points }: Integral): boolean {
  return site === 0 && !trace && lineFactorOf(basis)?.family === "orthonormal" && points === basis.degree + 1;
}

function rowsCollocated(atom: Atom): atom is Atom & Integral {
  return atom.kind === "integral" && collocated(atom.test, atom) && atom.parts.every(({ test }) => isUnderived(test));
}

function columnsCollocated(atom: Atom): atom is Atom & Integral {
  return (
    atom.kind === "integral" && collocated(atom.trial, atom) && atom.parts.every(({ trial }) => isUnderived(trial))
  );
}

/** The matrix as an integral, if it is diagonal with that integral's one coefficient as its entries. */
export function diagonalOf(matrix: Matrix): Integral | undefined {
  const [term] = matrix.terms;
  const plain =
    matrix.terms.length === 1 && term.mask.length === 0 && term.scale.op === "constant" && term.scale.value === 1;
  return plain && rowsCollocated(term.atom) && columnsCollocated(term.atom) ? term.atom : undefined;
}

export class Products {
  /** `unit` is the space of the constant 1, which stands for the missing columns of a vector. */
  constructor(
    private readonly m: Matrices,
    private readonly unit: Space,
  ) {}

  /** A matrix as a scale and a mask times a list of factors, which is empty for the identity. */
  private split(matrix: Matrix): Omit<Term, "atom"> & { factors: readonly Factor[] } {
    if (matrix.terms.length > 1) return { scale: this.m.scalars.one, mask: [], factors: [{ matrix, inverted: false }] };
    const { scale, mask, atom } = matrix.terms[0];
    if (atom.kind === "chain") return { scale, mask, factors: atom.factors };
    const nothing = atom.kind === "table" && isIdentity(atom.table);
    return { scale, mask, factors: nothing ? [] : [{ matrix: this.m.ofAtom(atom), inverted: false }] };
  }

  private ofFactors(factors: readonly Factor[], size: number): Matrix {
    if (factors.length === 0) return this.m.identity(size);
    return factors.length === 1 && !factors[0].inverted ? factors[0].matrix : this.m.chain(factors);
  }

  multiply(a: Matrix, b: Matrix): Matrix {
    const { m } = this;
    if (isZero(a) || isZero(b)) return m.zero(a.rows, b.columns);
    const [left, right] = [this.split(a), this.split(b)];
    const factors = [...left.factors, ...right.factors];
    const plain = factors.every(({ inverted }) => !inverted) && factors.map(({ matrix }) => matrix);
    const folded =
      plain &&
      (plain.length === 2 ? this.foldTables(plain[0], plain[1]) : plain.length === 3 && this.foldProjection(plain));
    const product = folded || this.ofFactors(factors, a.rows);
    return m.scale(product, m.scalars.multiply(left.scale, right.scale), bothMasks(left.mask, right.mask));
  }

  /** Multiplies out sums of reference tensors, where that leaves less to do for each cell. */
  private foldTables(a: Matrix, b: Matrix): Matrix | undefined {
    const { m } = this;
    const pairs = a.terms.length * b.terms.length;
    const { dim } = this.unit.basis;
    const worthwhile = pairs <= Math.max(dim * dim, 0.7 * dim * a.columns);
    if (!worthwhile || pairs * a.rows * a.columns * b.columns > FOLDING_BUDGET) return undefined;
    const products: Matrix[] = [];
    for (const x of a.terms) {
      for (const y of b.terms) {
        if (x.atom.kind !== "table" || y.atom.kind !== "table") return undefined;
        const table = m.constants.product(m.constants.transpose(x.atom.table), y.atom.table);
        products.push(m.scale(m.table(table), m.scalars.multiply(x.scale, y.scale), bothMasks(x.mask, y.mask)));
      }
    }
    return m.sum(products);
  }

  /**
   * With a diagonal between them, two cell integrals on the nodes of that diagonal's space are one integral, which
   * sum factorisation makes cheap. Other terms must be masked, or splitting them off would only add products.
   */
  private foldProjection([a, middle, b]: Matrix[]): Matrix | undefined {
    const { m } = this;
    const { scalars } = m;
    const diagonal = diagonalOf(middle);
    const [[x, ...moreLeft], [y, ...moreRight]] = [a, b].map(({ terms }) =>
      terms.filter(({ mask }) => mask.length === 0),
    );
    if (!diagonal || !x || !y || moreLeft.length + moreRight.length > 0) return undefined;
    if (!columnsCollocated(x.atom) || !rowsCollocated(y.atom)) return undefined;
    const weight = scalars.multiply(scalars.multiply(x.scale, y.scale), diagonal.parts[0].coefficient);
    const rightParts = y.atom.parts;
    const parts = x.atom.parts.flatMap(({ test, coefficient }) =>
      rightParts.map((part) => ({
        test,
        trial: part.trial,
        coefficient: scalars.multiply(scalars.multiply(coefficient, part.coefficient), weight),
      })),
    );
    const only = (matrix: Matrix, masked: boolean): Matrix =>
      m.ofTerms(
        matrix.rows,
        matrix.columns,
        matrix.terms.filter(({ mask }) => mask.length > 0 === masked),
      );
    return m.sum([
      m.integral({ ...x.atom, trial: y.atom.trial, parts }),
      this.multiply(this.multiply(only(a, true), middle), b),
      this.multiply(this.multiply(only(a, false), middle), only(b, true)),
    ]);
  }

  invert(matrix: Matrix): Matrix {
    const { m } = this;
    const whole = m.chain([{ matrix, inverted: true }]);
    if (isZero(matrix)) return whole;
    const { scale, mask, factors } = this.split(matrix);
    if (mask.length > 0 || factors.length > 1) return whole;
    const inverse = factors.map((factor): Factor => {
      const diagonal = !factor.inverted && diagonalOf(factor.matrix);
      if (!diagonal) return { ...factor, inverted: !factor.inverted };
      const parts = diagonal.parts.map((part) => ({ ...part, coefficient: m.scalars.reciprocal(part.coefficient) }));
      return { matrix: m.integral({ ...diagonal, parts }), inverted: false };
    });
    return m.scale(this.ofFactors(inverse, matrix.rows), m.scalars.reciprocal(scale));
  }

  /** The inverse of a square array of blocks, block by block. */
  invertBlocks(blocks: readonly (readonly Matrix[])[]): Matrix[][] {
    const { m } = this;
    if (blocks.length === 1) return [[this.invert(blocks[0][0])]];
    const inverse = this.invert(m.joined(blocks));
    let start = 0;
    const pickers = blocks.map(([{ rows }]) =>
      m.table(m.constants.make("selection", inverse.rows, (start += rows) - rows, rows)),
    );
    return pickers.map((row) =>
      pickers.map((column) => this.multiply(this.multiply(row, inverse), m.transpose(column))),
    );
  }

  /** matrix * vector, from right to left, and without forming any integral's matrix. */
  apply(matrix: Matrix, vector: Matrix): Matrix {
    const { m } = this;
    if (isZero(matrix) || isZero(vector)) return m.zero(matrix.rows, 1);
    const terms = m.termsOf(matrix);
    const tables = m.ofTerms(
      matrix.rows,
      matrix.columns,
      terms.filter(({ atom }) => atom.kind === "table"),
    );
    const others = terms.filter(({ atom }) => atom.kind !== "table");
    return m.sum([
      this.multiply(tables, vector),
      ...others.map(({ atom, scale, mask }) => m.scale(this.applyAtom(atom, vector), scale, mask)),
    ]);
  }

  private applyAtom(atom: Atom, vector: Matrix): Matrix {
    const { m } = this;
    if (atom.kind === "chain") {
      return atom.factors.reduceRight(
        (result, factor) =>
          factor.inverted ? this.multiply(m.chain([factor]), result) : this.apply(factor.matrix, result),
        vector,
      );
    }
    if (atom.kind !== "integral" || diagonalOf(m.ofAtom(atom))) return this.multiply(m.ofAtom(atom), vector);
    const source = m.source(atom.trial, vector);
    const none = range(this.unit.basis.dim).map(() => 0);
    const known = ({ trial, coefficient }: Integral["parts"][number]): Scalar =>
      m.scalars.times(coefficient, m.scalars.sample(source, 0, trial));
    const parts = atom.parts.map((part) => ({ test: part.test, trial: none, coefficient: known(part) }));
    return m.integral({ ...atom, trial: this.unit, parts });
  }
}
