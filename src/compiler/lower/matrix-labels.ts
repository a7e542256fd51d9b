// What to call a stored matrix in generated code: a formula in the form's own matrices and fields.
import { memo, range } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import { basisSize } from "../../elements/spaces.js";
import { type Atom, type Integral, type Matrix, spaceKey, type Term } from "../algebra/matrix.js";
import type { Space } from "../symbolic/space.js";
import { diagonalOf } from "../algebra/products.js";
import { componentsOf, type Context } from "../context.js";
import type { Constant } from "../symbolic/constants.js";
import { atSite, componentName } from "../symbolic/labels.js";
import { applies, operandsOf, type Scalar } from "../symbolic/scalar.js";

export interface Label {
  readonly name: string;
  /** Words that tell it from others of the same name. */
  readonly details: readonly string[];
}

/** A formula any longer says less than a summary does. */
const LONGEST_FORMULA = 36;

const isNegative = (scale: Scalar): boolean => applies(scale, "negate") || (scale.op === "constant" && scale.value < 0);
const isSelection = ({ recipe, args }: Constant): boolean =>
  recipe === "selection" || (recipe === "transposed" && isSelection(args[0] as Constant));
const bracketed = (formula: string): string => (/ [+-] /.test(formula) ? `(${formula})` : formula);

/** The geometry that weighs a matrix's first term, such as "with K00". */
function weightOf({ terms }: Matrix): string {
  const factors = postOrder(
    terms.slice(0, 1).map(({ scale }) => scale),
    (node) => (node.op === "named" ? [] : node.operands),
  );
  const labels = factors.flatMap((node) => (node.op === "named" ? [node.label] : []));
  return labels.length > 0 ? `with ${labels.join(" ")}` : "";
}

/** "D_qx_u - E_qx_u" as "(D - E)_qx_u". */
function withPlaceOnce(formula: string): string {
  const places = formula.split(/ [+-] /).map((term) => /^[^_]+(_\S+)$/.exec(term)?.[1]);
  const [place] = places;
  return place && places.every((each) => each === place) ? `(${formula.replaceAll(place, "")})${place}` : formula;
}

export class MatrixLabels {
  private readonly formulas = new Map<Matrix, string>();
  private readonly rules = new Map<Matrix, number>();
  /** The form's names, also for what is left of a named matrix without its scale and mask. */
  private readonly names = new Map<Matrix, string>();
  /** The named matrix of which an atom is a term. */
  private readonly owners = new Map<Atom, string>();
  private readonly places = new Map<Matrix, string>();
  private readonly partners = new Map<Matrix, string>();
  /** The block of a kernel that is being lowered, which tells apart matrices that nothing else does. */
  private purpose = "";

  constructor(private readonly context: Context) {
    const { matrices } = context;
    for (const [matrix, name] of matrices.names) {
      this.names.set(matrix, name);
      memo(this.names, matrices.coreOf(matrix).core, () => name);
      for (const { atom } of matrix.terms) memo(this.owners, atom, () => name);
    }
    for (const [matrix, place] of matrices.places) memo(this.places, matrices.coreOf(matrix).core, () => place);
  }

  /** Says that what follows is needed for this block. */
  beginBlock(matrix: Matrix): void {
    this.purpose = this.places.get(this.context.matrices.coreOf(matrix).core) ?? "";
  }

  /** Says that a sum was made only to be multiplied by `right`. */
  beforeFactor(sum: Matrix, right: Matrix): void {
    memo(this.partners, sum, () => this.formulaOf(right));
  }

  of(matrix: Matrix): Label {
    const points = this.ruleOf(matrix);
    const details = [
      this.rule(`Rule${points}`),
      this.purpose && `for${this.purpose}`,
      `of${matrix.rows}`,
      weightOf(matrix),
    ];
    return { name: this.formulaOf(matrix), details };
  }

  /** The name of a rule or a set of points, without its facet. The usual rule for the order goes without saying. */
  rule(name: string): string {
    const bare = name.replace(/^facet\d+/, "");
    return bare === "Rule0" || bare === `Rule${this.context.target.order + 1}` ? "" : bare;
  }

  /** The most Gauss points along an axis in any of its integrals. Exported kernels may take more than a solve's. */
  private ruleOf(matrix: Matrix): number {
    const pointsOf = ({ atom }: Term): number[] => {
      if (atom.kind === "integral") return [atom.points];
      return atom.kind === "chain" ? atom.factors.map((factor) => this.ruleOf(factor.matrix)) : [];
    };
    return memo(this.rules, matrix, () => Math.max(0, ...matrix.terms.flatMap(pointsOf)));
  }

  private transposeOf(matrix: Matrix): Matrix | undefined {
    return matrix.columns > 1 && matrix.rows > 1 ? this.context.matrices.transpose(matrix) : undefined;
  }

  private nameOf(matrix: Matrix): string | undefined {
    if (this.names.has(matrix)) return this.names.get(matrix);
    const flipped = this.transposeOf(matrix);
    return flipped && this.names.has(flipped) ? `${this.names.get(flipped)}'` : undefined;
  }

  private formulaOf(matrix: Matrix): string {
    return memo(this.formulas, matrix, () => {
      const name = this.nameOf(matrix);
      if (name !== undefined) return name;
      if (matrix.terms.length === 0) return "zero";
      const { core } = this.context.matrices.coreOf(matrix);
      if (core !== matrix) return this.formulaOf(core);
      const formula = matrix.terms.length > 1 ? this.sumOf(matrix) : this.atomOf(matrix);
      return formula !== undefined && formula.length <= LONGEST_FORMULA ? formula : this.summaryOf(matrix);
    });
  }

  /** The named matrix that holds all of this one's terms. A reference tensor belongs to many, so it does not count. */
  private ownerOf({ terms }: Matrix): string | undefined {
    const owners = new Set(terms.map(({ atom }) => (atom.kind === "table" ? undefined : this.owners.get(atom))));
    return owners.size === 1 ? [...owners][0] : undefined;
  }

  /** Such as "block_u_qx", for a matrix that the form does not name. */
  private summaryOf(matrix: Matrix): string {
    const place = this.places.get(matrix);
    if (place && place.lastIndexOf("_") > 0) return `block${place}`;
    if (place)
      return (matrix.terms[0].atom.kind === "chain" && matrix.terms.length === 1 ? "product" : "vector") + place;
    const flipped = this.transposeOf(matrix);
    if (flipped && this.places.has(flipped)) return `${this.summaryOf(flipped)}'`;
    const partner = this.partners.get(matrix);
    if (partner !== undefined) return `left of ${partner}`;
    const whole = this.ownerOf(matrix);
    if (whole !== undefined) return `part of ${whole}`;
    const flippedWhole = flipped && this.ownerOf(flipped);
    if (flippedWhole !== undefined) return `part of ${flippedWhole}'`;
    const kind = matrix.terms.length > 1 ? "sum" : matrix.terms[0].atom.kind === "chain" ? "product" : "tensor";
    return this.purpose ? `${kind} for${this.purpose}` : kind;
  }

  private sumOf(matrix: Matrix): string | undefined {
    const { matrices } = this.context;
    const flipped = this.transposeOf(matrix);
    if (!matrices.summands.has(matrix) && flipped && matrices.summands.has(flipped)) {
      return `${bracketed(this.formulaOf(flipped))}'`;
    }
    const summands = matrices.summands.get(matrix)?.map((summand) => matrices.coreOf(summand));
    // A summand that is newer than its sum may have been made from it, and would lead back here.
    if (!summands?.every(({ core }) => core.id < matrix.id || this.names.has(core))) return undefined;
    if (this.places.has(matrix) && !summands.every(({ core }) => this.nameOf(core))) return undefined;
    const signs = new Map<string, string>();
    for (const { scale, core } of summands) memo(signs, this.formulaOf(core), () => (isNegative(scale) ? "-" : "+"));
    const positiveFirst = [...signs].sort(([, a], [, b]) => +(a === "-") - +(b === "-"));
    const text = positiveFirst.map(([formula, sign]) => `${sign} ${formula}`).join(" ");
    return withPlaceOnce(text.replace(/^\+ /, ""));
  }

  private atomOf(matrix: Matrix): string | undefined {
    const [{ atom }] = matrix.terms;
    const owner = this.owners.get(atom);
    switch (atom.kind) {
      case "chain": {
        const factors = atom.factors.map(({ matrix: factor, inverted }) =>
          inverted ? `inv(${this.formulaOf(factor)})` : bracketed(this.formulaOf(factor)),
        );
        return factors.join(" * ");
      }
      case "integral":
        return owner === undefined ? this.integralOf(matrix, atom) : atSite(owner, atom.site);
      case "state":
        return this.coefficientsAt(atom.offset);
      case "table":
        return owner ?? (isSelection(atom.table) ? "unit" : undefined);
      case "joined":
        return `blocks of ${this.formulaOf(atom.blocks[0][0])}`;
      case "nodes":
        return "nodes";
    }
  }

  private integralOf(matrix: Matrix, integral: Integral): string | undefined {
    const { scalars, unit } = this.context;
    if (diagonalOf(matrix)) {
      for (const [named, name] of this.names) {
        const coefficient = diagonalOf(named)?.parts[0].coefficient;
        if (coefficient && scalars.reciprocal(coefficient) === integral.parts[0].coefficient) return `inv(${name})`;
      }
    }
    const samples = postOrder(
      integral.parts.map(({ coefficient }) => coefficient),
      operandsOf,
    );
    const sources = new Set(
      samples.flatMap((node) => (node.op === "sample" ? [this.context.matrices.coefficientsOf(node.source)] : [])),
    );
    if (sources.size === 0 && this.places.has(matrix)) return undefined;
    const spaces = [integral.test, integral.trial].filter((space) => space !== unit);
    const fields = spaces.map((space) => `_${this.fieldOf(space)}`).join("");
    const known = [...sources].map((source) => this.formulaOf(source)).join(" ");
    return atSite(`integral${fields}${known && ` of ${known}`}`, integral.site);
  }

  private fieldOf(space: Space): string {
    return this.context.slots.find((slot) => spaceKey(slot.space) === spaceKey(space))?.field.name ?? "datum";
  }

  /** The field, or the datum that is one, whose coefficients stand at this place in the state. */
  private coefficientsAt(offset: number): string {
    const { slots, form, target, pieceStates } = this.context;
    const slot = slots.find(({ state, field }) => state === offset && field.use !== "auxiliary");
    if (slot) return componentName(slot.field, slot.component);
    for (const datum of form.data) {
      for (const piece of target.data[datum.index].pieces) {
        if (piece.kind !== "field") continue;
        const size = basisSize(this.context.spaceOf(piece.fieldKind, piece.degree).basis);
        const component = range(componentsOf(datum.shape)).find((k) => pieceStates.get(piece)! + k * size === offset);
        if (component !== undefined) return componentName(datum, component);
      }
    }
    return "coefficients";
  }
}
