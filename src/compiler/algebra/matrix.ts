// Symbolic dense matrices of one cell. Equal matrices are the same object, so nothing is computed twice.
import { groupBy, memo } from "../../base/collections.js";
import { basisSize } from "../../elements/spaces.js";
import { type Constant, type Constants, isIdentity } from "../symbolic/constants.js";
import { type Bit, both, either, type Guard } from "../ir/ir.js";
import type { Derivative, Scalar, Scalars } from "../symbolic/scalar.js";
import type { Source, Space } from "../symbolic/space.js";

/** coefficient * (a derivative of the test function) * (a derivative of the unknown), on the reference cell. */
export interface Part {
  readonly test: Derivative;
  readonly trial: Derivative;
  readonly coefficient: Scalar;
}

export interface Integral {
  readonly kind: "integral";
  /** 0 is the cell, and f + 1 its facet f. */
  readonly site: number;
  /** Gauss points along each axis. */
  readonly points: number;
  readonly test: Space;
  readonly trial: Space;
  readonly parts: readonly Part[];
}

export interface Factor {
  readonly matrix: Matrix;
  readonly inverted: boolean;
}

type AtomBody =
  | Integral
  | { readonly kind: "table"; readonly table: Constant }
  | { readonly kind: "chain"; readonly factors: readonly Factor[] }
  | { readonly kind: "joined"; readonly blocks: readonly (readonly Matrix[])[] }
  | { readonly kind: "state"; readonly offset: number }
  /** The coordinates of a curved cell's nodes. */
  | { readonly kind: "nodes" };

export type Atom = AtomBody & { readonly id: number; readonly rows: number; readonly columns: number };

export interface Term {
  /** Constant in the cell. */
  readonly scale: Scalar;
  /** The term is zero unless all of these are set. */
  readonly mask: readonly Bit[];
  readonly atom: Atom;
}

export interface Matrix {
  readonly id: number;
  readonly rows: number;
  readonly columns: number;
  readonly terms: readonly Term[];
  /** Where this fails the matrix is zero. */
  readonly guard: Guard;
}

export const spaceKey = ({ basis, trace }: Space): string => `${basis.family} ${basis.degree} ${trace}`;
export const isZero = (matrix: Matrix): boolean => matrix.terms.length === 0;
export const isUnderived = (derivative: Derivative): boolean => derivative.every((count) => count === 0);

export function guardOf({ mask, atom }: Term): Guard {
  const factors = atom.kind === "chain" ? atom.factors.filter(({ inverted }) => !inverted) : [];
  return factors.reduce<Guard>(
    (guard, { matrix }) => both(guard, matrix.guard),
    mask.map((bit) => [bit]),
  );
}

export function bothMasks(a: readonly Bit[], b: readonly Bit[]): Bit[] {
  return [...new Set([...a, ...b])].sort((i, j) => i - j);
}

/** Makes matrices, and their sums and transposes. */
export class Matrices {
  private readonly atoms = new Map<string, Atom>();
  private readonly matrices = new Map<string, Matrix>();
  private readonly transposes = new Map<Matrix, Matrix>();
  private readonly sources = new Map<string, Source>();
  private readonly sourceCoefficients: Matrix[] = [];
  /** What the form calls a matrix, for generated code. */
  readonly names = new Map<Matrix, string>();
  /** Where a matrix first stood as a block, such as "_qx_u": its name in generated code if it has no other. */
  readonly places = new Map<Matrix, string>();
  /** What a sum was first made from. */
  readonly summands = new Map<Matrix, readonly Matrix[]>();

  constructor(
    readonly scalars: Scalars,
    readonly constants: Constants,
  ) {}

  private single(key: string, body: AtomBody, rows: number, columns: number): Matrix {
    const atom = memo(this.atoms, `${body.kind} ${key}`, () => ({ ...body, id: this.atoms.size, rows, columns }));
    return this.ofAtom(atom);
  }

  private intern(rows: number, columns: number, terms: Term[]): Matrix {
    terms.sort((a, b) => a.atom.id - b.atom.id || (a.mask.join() < b.mask.join() ? -1 : 1));
    const key = `${rows} ${columns} ${terms.map(({ scale, mask, atom }) => `${scale.id}*${atom.id}?${mask}`).join(" ")}`;
    return memo(this.matrices, key, () => {
      const guard = terms.length > 0 ? terms.map(guardOf).reduce(either) : [];
      return { id: this.matrices.size, rows, columns, terms, guard };
    });
  }

  ofAtom(atom: Atom): Matrix {
    return this.intern(atom.rows, atom.columns, [{ scale: this.scalars.one, mask: [], atom }]);
  }

  zero(rows: number, columns: number): Matrix {
    return this.intern(rows, columns, []);
  }

  table(table: Constant): Matrix {
    if (table.values.every((value) => value === 0)) return this.zero(table.rows, table.columns);
    if (table.values.length === 1 && !isIdentity(table)) {
      return this.scale(this.identity(1), this.scalars.constant(table.values[0]));
    }
    return this.single(`${table.id}`, { kind: "table", table }, table.rows, table.columns);
  }

  identity(size: number): Matrix {
    return this.table(this.constants.make("identity", size));
  }

  state(offset: number, size: number): Matrix {
    return this.single(`${offset}`, { kind: "state", offset }, size, 1);
  }

  nodes(size: number): Matrix {
    return this.single("", { kind: "nodes" }, size, 1);
  }

  source(space: Space, coefficients: Matrix, components: number = 1): Source {
    const key = `${spaceKey(space)} ${coefficients.id}`;
    const source = memo(this.sources, key, () => ({ id: this.sources.size, space, components }));
    this.sourceCoefficients[source.id] = coefficients;
    return source;
  }

  coefficientsOf({ id }: Source): Matrix {
    return this.sourceCoefficients[id];
  }

  integral({ site, points, test, trial, parts: listed }: Omit<Integral, "kind">): Matrix {
    const orderOf = (part: Part): string => `${part.test.join("")}:${part.trial.join("")}`;
    const parts = groupBy(listed, orderOf)
      .map((like) => ({ ...like[0], coefficient: this.scalars.sum(like.map((part) => part.coefficient)) }))
      .filter(({ coefficient }) => coefficient !== this.scalars.zero)
      .sort((a, b) => (orderOf(a) < orderOf(b) ? -1 : 1));
    const [rows, columns] = [basisSize(test.basis), basisSize(trial.basis)];
    if (parts.length === 0) return this.zero(rows, columns);
    const key = [
      site,
      points,
      spaceKey(test),
      spaceKey(trial),
      ...parts.map((part) => orderOf(part) + "*" + part.coefficient.id),
    ];
    return this.single(key.join(), { kind: "integral", site, points, test, trial, parts }, rows, columns);
  }

  chain(factors: readonly Factor[]): Matrix {
    const key = factors.map(({ matrix, inverted }) => `${inverted ? "/" : "*"}${matrix.id}`).join("");
    return this.single(key, { kind: "chain", factors }, factors[0].matrix.rows, factors.at(-1)!.matrix.columns);
  }

  joined(blocks: readonly (readonly Matrix[])[]): Matrix {
    const key = blocks.map((row) => row.map(({ id }) => id)).join(";");
    const size = blocks.reduce((total, row) => total + row[0].rows, 0);
    return this.single(key, { kind: "joined", blocks }, size, size);
  }

  /** A sum of several terms is scaled as a whole, so that products can still recognise it. */
  scale(matrix: Matrix, factor: Scalar, mask: readonly Bit[] = []): Matrix {
    if (factor === this.scalars.zero || isZero(matrix)) return this.zero(matrix.rows, matrix.columns);
    const [term] = (matrix.terms.length > 1 ? this.chain([{ matrix, inverted: false }]) : matrix).terms;
    const scaled = this.scaleTerm(term, factor, mask);
    const whole = scaled.scale === this.scalars.one && scaled.mask.length === 0 && wrapped(scaled.atom);
    return whole || this.intern(matrix.rows, matrix.columns, [scaled]);
  }

  negate(matrix: Matrix): Matrix {
    return this.scale(matrix, this.scalars.constant(-1));
  }

  private scaleTerm(term: Term, factor: Scalar, mask: readonly Bit[]): Term {
    return { scale: this.scalars.multiply(term.scale, factor), mask: bothMasks(term.mask, mask), atom: term.atom };
  }

  /** A matrix without its scale and mask, and those. */
  coreOf(matrix: Matrix): Omit<Term, "atom"> & { core: Matrix } {
    if (matrix.terms.length !== 1) return { scale: this.scalars.one, mask: [], core: matrix };
    const [{ scale, mask, atom }] = matrix.terms;
    return { scale, mask, core: wrapped(atom) ?? this.ofAtom(atom) };
  }

  /** The terms of a matrix, with any sum that was scaled as a whole opened up. */
  termsOf(matrix: Matrix): Term[] {
    return matrix.terms.flatMap(
      (term) => wrapped(term.atom)?.terms.map((inner) => this.scaleTerm(inner, term.scale, term.mask)) ?? [term],
    );
  }

  ofTerms(rows: number, columns: number, terms: readonly Term[]): Matrix {
    const { scalars } = this;
    const likeness = ({ atom, mask }: Term): string =>
      atom.kind === "integral"
        ? [mask, atom.site, atom.points, spaceKey(atom.test), spaceKey(atom.trial)].join(";")
        : `${mask};${atom.id}`;
    const merged = groupBy(terms, likeness).flatMap((like): readonly Term[] => {
      const { atom, mask } = like[0];
      if (atom.kind !== "integral" || like.every((term) => term.atom === atom)) {
        return [{ atom, mask, scale: scalars.sum(like.map((term) => term.scale)) }];
      }
      const parts = like.flatMap((term) =>
        (term.atom as Integral).parts.map((part) => ({
          ...part,
          coefficient: scalars.multiply(term.scale, part.coefficient),
        })),
      );
      return this.integral({ ...atom, parts }).terms.map((term) => ({ ...term, mask }));
    });
    return this.intern(
      rows,
      columns,
      merged.filter(({ scale }) => scale !== scalars.zero),
    );
  }

  sum(matrices: readonly Matrix[]): Matrix {
    const present = matrices.filter((matrix) => !isZero(matrix));
    if (present.length <= 1) return present[0] ?? matrices[0];
    const total = this.ofTerms(
      present[0].rows,
      present[0].columns,
      present.flatMap((matrix) => this.termsOf(matrix)),
    );
    memo(this.summands, total, () => present);
    return total;
  }

  transpose(matrix: Matrix): Matrix {
    return memo(this.transposes, matrix, () => {
      const terms = matrix.terms.flatMap((term) =>
        this.transposeAtom(term.atom).terms.map((flipped) => this.scaleTerm(flipped, term.scale, term.mask)),
      );
      const result = this.intern(matrix.columns, matrix.rows, terms);
      this.transposes.set(result, matrix);
      return result;
    });
  }

  private transposeAtom(atom: Atom): Matrix {
    switch (atom.kind) {
      case "table":
        return this.table(this.constants.transpose(atom.table));
      case "integral": {
        const parts = atom.parts.map(({ test, trial, coefficient }) => ({ test: trial, trial: test, coefficient }));
        return this.integral({ ...atom, test: atom.trial, trial: atom.test, parts });
      }
      case "chain":
        return this.chain(
          atom.factors.map((factor) => ({ ...factor, matrix: this.transpose(factor.matrix) })).reverse(),
        );
      case "joined":
        return this.joined(atom.blocks.map((row, i) => row.map((_, j) => this.transpose(atom.blocks[j][i]))));
      default:
        throw new Error("known coefficients have no transpose");
    }
  }
}

function wrapped(atom: Atom): Matrix | undefined {
  return atom.kind === "chain" && atom.factors.length === 1 && !atom.factors[0].inverted
    ? atom.factors[0].matrix
    : undefined;
}
