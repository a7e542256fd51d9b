// From symbolic matrices to the loop IR. A sum is accumulated in place; a factor of a product gets a step of its own.
import { groupBy, memo } from "../../base/collections.js";
import { REFERENCE_CELLS } from "../../elements/cells.js";
import { gmshLattice } from "../../elements/gmsh-nodes.js";
import { latticeNodes } from "../../elements/spaces.js";
import { isIdentity } from "../symbolic/constants.js";
import type { Context } from "../context.js";
import {
  type Bit,
  type Buffer,
  denseView,
  type Guard,
  type Ref,
  ref,
  type Step,
  subView,
  transposedView,
  type View,
} from "../ir/ir.js";
import { IntegralLowering } from "./integral.js";
import { MatrixLabels } from "./matrix-labels.js";
import { NodalProducts, type NodalSum } from "./nodal-products.js";
import { sumFactorise } from "./sum-factorisation.js";
import { PointLowering } from "./points.js";
import {
  type Atom,
  type Factor,
  guardOf,
  type Integral,
  type Matrices,
  type Matrix,
  type Term,
} from "../algebra/matrix.js";
import { joinSolves } from "../algebra/join-solves.js";
import { diagonalOf } from "../algebra/products.js";
import { isMass } from "../algebra/system.js";
import type { Scalar } from "../symbolic/scalar.js";
import { Steps, StepWriter, type Update } from "../ir/steps.js";

/** One block of a kernel's output. */
export interface Placement {
  readonly row: number;
  readonly column: number;
  readonly matrix: Matrix;
  readonly lower?: boolean;
  /** It is wanted only where these are set. */
  readonly mask?: readonly Bit[];
}

export interface Output {
  readonly name: string;
  readonly about: string;
  readonly rows: number;
  readonly columns: number;
  readonly placements: readonly Placement[];
  /** The last step, if it is written already. */
  readonly step?: Step;
}

/** One addition to a block. */
interface Contribution {
  readonly guard: Guard;
  /** Whether it leaves entries untouched, so that it cannot be the first. */
  readonly sparse?: boolean;
  readonly write: (add: boolean) => void;
}

type Chain = Atom & { kind: "chain" };

export class Lowering {
  readonly steps: Steps;
  readonly out: Buffer = { name: "out", kind: "out", length: 0 };
  private readonly m: Matrices;
  private readonly labels: MatrixLabels;
  readonly points: PointLowering;
  private readonly integrals: IntegralLowering;
  private readonly nodal: NodalProducts;
  private readonly stored = new Map<Matrix, View>();
  private readonly factors = new Map<Matrix, Buffer>();
  private readonly inverses = new Map<Matrix, View>();
  private readonly diagonals = new Map<Integral, Ref>();

  constructor(private readonly context: Context) {
    this.m = context.matrices;
    this.steps = new Steps(context.scalars, context.constants);
    this.labels = new MatrixLabels(context);
    this.points = new PointLowering(context, this.steps, this.labels, (vector) => this.store(vector).at);
    this.integrals = new IntegralLowering(context, this.points);
    this.nodal = new NodalProducts(context, this.steps, this.points);
  }

  /** The last step of a kernel. */
  output({ about, rows, columns, placements, step }: Output): Step {
    if (step) return step;
    const writer = new StepWriter(this.steps, { about, body: [] });
    const whole = denseView(ref(this.out), rows, columns);
    const covered = placements.reduce((count, { matrix }) => count + matrix.rows * matrix.columns, 0);
    const eachNeedsClearing = placements.length > 1 && placements.every(({ matrix }) => matrix.guard.length > 0);
    // Lower triangles and masked blocks leave gaps on purpose.
    const cleared = (covered < rows * columns || eachNeedsClearing) && placements.every(({ mask }) => !mask);
    if (cleared) writer.push({ kind: "clear", view: whole });
    const written = new Map<Matrix, View>();
    for (const { row, column, matrix, lower, mask = [] } of placements) {
      this.labels.beginBlock(matrix);
      const view = subView(whole, row, column, matrix.rows, matrix.columns);
      const twin =
        written.get(matrix) ?? (matrix.terms.length > 1 && this.isStored(matrix) ? this.store(matrix) : undefined);
      writer.under(
        mask.map((bit) => [bit]),
        () => (twin ? writer.copy(view, twin, this.update()) : this.write(writer, matrix, view, lower, cleared)),
      );
      if (!lower && mask.length === 0 && matrix.terms.length > 0) written.set(matrix, view);
    }
    return writer.step;
  }

  private update(scale: Scalar = this.context.scalars.one, add: boolean = false, lower: boolean = false): Update {
    return { scale: this.points.resolve(scale), add, lower };
  }

  /** The matrix in memory, ready for the statement that is written next. */
  store(matrix: Matrix): View {
    const { rows, columns, terms } = matrix;
    const flipped = !this.stored.has(matrix) && columns > 1 && rows > 1 ? this.m.transpose(matrix) : undefined;
    if (flipped && (this.stored.has(flipped) || (this.m.names.has(flipped) && !this.m.names.has(matrix)))) {
      return transposedView(this.store(flipped));
    }
    return memo(this.stored, matrix, () => {
      const atom = terms.length === 1 && this.m.ofAtom(terms[0].atom) === matrix ? terms[0].atom : undefined;
      if (atom?.kind === "state") return denseView(ref(this.context.state, atom.offset), rows, 1);
      if (atom?.kind === "table") return denseView(this.steps.table(atom.table), rows, columns);
      const inverted = atom?.kind === "chain" && atom.factors.length === 1 && atom.factors[0].inverted;
      if (inverted && this.isMass(atom.factors[0].matrix)) return this.inverse(atom.factors[0].matrix);
      const label = this.labels.of(matrix);
      const [writer, buffer] = this.steps.producer(label, `${label.name}, ${rows} by ${columns}`, rows * columns);
      const view = denseView(ref(buffer), rows, columns);
      if (atom?.kind === "nodes") this.writeNodes(writer, buffer);
      else if (atom?.kind === "joined") this.writeJoined(writer, atom.blocks, view);
      else if (atom?.kind === "chain" && atom.factors[0].inverted) {
        this.writeSolution(writer, atom, buffer);
      } else if (!this.writeFromSummands(writer, matrix, view)) this.write(writer, matrix, view);
      return view;
    });
  }

  private isStored(matrix: Matrix): boolean {
    const flips = matrix.rows > 1 && matrix.columns > 1;
    return this.stored.has(matrix) || (flips && this.stored.has(this.m.transpose(matrix)));
  }

  /** Adds up matrices that are in memory anyway, where that saves integrating them again. */
  private writeFromSummands(writer: StepWriter, matrix: Matrix, view: View): boolean {
    const { m } = this;
    if (matrix.columns === 1 || !matrix.terms.some(({ atom }) => atom.kind === "integral")) return false;
    const flipped = !m.summands.has(matrix);
    const summands = m.summands.get(flipped ? m.transpose(matrix) : matrix)?.map((summand) => m.coreOf(summand));
    const isAtHand = (core: Matrix): boolean =>
      core !== matrix && (this.isStored(core) || m.names.has(core) || m.names.has(m.transpose(core)));
    if (!summands?.every(({ mask, core }) => mask.length === 0 && isAtHand(core))) return false;
    summands.forEach(({ scale, core }, k) =>
      writer.copy(flipped ? transposedView(view) : view, this.store(core), this.update(scale, k > 0)),
    );
    return true;
  }

  /** A chain that starts with an inverse. */
  private writeSolution(writer: StepWriter, chain: Chain, values: Buffer): void {
    const { rows, columns, factors } = chain;
    const [{ matrix }] = factors;
    const view = denseView(ref(values), rows, columns);
    if (this.isMass(matrix)) {
      return writer.multiply(view, this.inverse(matrix), this.store(this.tail(chain)), this.update());
    }
    const factor = this.factor(matrix);
    writer.copy(view, this.store(this.tail(chain)), this.update());
    writer.push({ kind: "solve", factor, size: rows, values, columns });
  }

  /** Mass matrices are well conditioned, so their inverses can be formed. Products are then quicker than solves. */
  private isMass(matrix: Matrix): boolean {
    return matrix.rows > 1 && this.m.termsOf(matrix).every(isMass) && this.m.transpose(matrix) === matrix;
  }

  private inverse(matrix: Matrix): View {
    return memo(this.inverses, matrix, () => {
      const size = matrix.rows;
      const { name, details } = this.labels.of(matrix);
      const label = { name: `inv(${name})`, details };
      const [writer, buffer] = this.steps.producer(label, `${name}, and then its inverse`, 2 * size * (size + 1));
      this.write(writer, matrix, denseView(ref(buffer), size, size));
      writer.push({ kind: "invert", matrix: buffer, size });
      return denseView(ref(buffer, size * (size + 2)), size, size);
    });
  }

  private factor(matrix: Matrix): Buffer {
    return memo(this.factors, matrix, () => {
      const size = matrix.rows;
      const { name, details } = this.labels.of(matrix);
      const label = { name: `${name} factors`, details };
      const [writer, buffer] = this.steps.producer(label, `the LU factors of ${name}`, size * (size + 2));
      this.write(writer, matrix, denseView(ref(buffer), size, size));
      writer.push({ kind: "factor", matrix: buffer, size });
      return buffer;
    });
  }

  private diagonal(matrix: Matrix, integral: Integral): Ref {
    return memo(this.diagonals, integral, () => {
      const rule = this.context.pointSets.gauss(0, integral.points);
      const { name, details } = this.labels.of(matrix);
      const label = { name: `${name} diagonal`, details };
      const [writer, buffer] = this.steps.producer(label, `${name}, which is diagonal under this rule`, rule.count);
      return writer.evaluate(rule.count, [this.points.resolve(integral.parts[0].coefficient, rule)], ref(buffer));
    });
  }

  private tail({ factors, columns }: Chain): Matrix {
    const rest: Factor[] = factors.slice(1);
    if (rest.length === 0) return this.m.identity(columns);
    return rest.length === 1 && !rest[0].inverted ? rest[0].matrix : this.m.chain(rest);
  }

  /** From Gmsh's order, node by node, to that of the lattice, axis by axis. */
  private writeNodes(writer: StepWriter, buffer: Buffer): void {
    const { target, constants, coords, scalars } = this.context;
    const lattice = latticeNodes(REFERENCE_CELLS[target.cell].basis("lattice", target.geometryOrder));
    const places = new Map(lattice.map((node, i) => [node.join(), i]));
    const nodes = gmshLattice(target.cell, target.geometryOrder).map((node) => places.get(node.join())!);
    const offsets = [nodes, lattice[0].map((_, axis) => axis * nodes.length)].map((list) =>
      constants.make("fromRows", [list]),
    );
    constants.names.set(offsets[0], "place of each node");
    constants.names.set(offsets[1], "start of each axis");
    writer.push({ kind: "scatter", out: ref(buffer), source: ref(coords), offsets, scale: scalars.one, add: false });
  }

  private writeJoined(writer: StepWriter, blocks: readonly (readonly Matrix[])[], view: View): void {
    let row = 0;
    for (const across of blocks) {
      let column = 0;
      for (const block of across) {
        this.write(writer, block, subView(view, row, column, block.rows, block.columns));
        column += block.columns;
      }
      row += across[0].rows;
    }
  }

  /** Overwrites `view`. A symmetric matrix is computed below its diagonal and then mirrored. */
  write(writer: StepWriter, matrix: Matrix, view: View, lowerOnly: boolean = false, cleared: boolean = false): void {
    const terms = joinSolves(this.m, this.m.termsOf(matrix));
    const costly = terms.length > 2 || terms.some(({ atom }) => atom.kind !== "table");
    const square = matrix.rows === matrix.columns && matrix.columns > 1;
    const mirrored = !lowerOnly && costly && square && this.m.transpose(matrix) === matrix;
    const lower = mirrored || (lowerOnly && square);
    const isTensor = ({ atom }: Term): boolean => atom.kind === "table" && !isIdentity(atom.table);
    const isProduct = ({ atom }: Term): boolean => atom.kind === "chain" && !atom.factors[0].inverted;
    const nodal = terms.filter((term) => this.nodal.accepts(term));
    const formed = terms.filter((term) => isProduct(term) && !nodal.includes(term));
    const contributions = [
      ...groupBy(terms.filter(isTensor), ({ mask }) => mask.join()).map((like) =>
        this.tensors(writer, like, view, lower),
      ),
      ...this.products(writer, formed, view, lower),
      ...this.nodal.expand(nodal, lower).map((each) => this.nodalSum(writer, each, view, lower)),
      ...terms
        .filter((term) => !isTensor(term) && !isProduct(term))
        .map((term) => this.other(writer, term, view, lower)),
    ];
    const first = cleared ? undefined : contributions.find(({ guard, sparse }) => !sparse && writer.isKnown(guard));
    if (first) writer.under([], () => first.write(false));
    else if (!cleared) writer.push({ kind: "clear", view });
    for (const each of contributions) if (each !== first) writer.under(each.guard, () => each.write(true));
    if (mirrored) writer.push({ kind: "mirror", view });
  }

  /** Reference tensors, each times a number. Those with the same number are added at compile time. */
  private tensors(writer: StepWriter, terms: Term[], view: View, lower: boolean): Contribution {
    const { constants } = this.context;
    const write = (add: boolean): void => {
      const alike = groupBy(terms, ({ scale }) => scale);
      const tables = alike.map((like) =>
        like.map(({ atom }) => (atom as Atom & { kind: "table" }).table).reduce((a, b) => constants.make("plus", a, b)),
      );
      if (tables.length === 1) {
        return writer.copy(
          view,
          denseView(this.steps.table(tables[0]), view.rows, view.columns),
          this.update(terms[0].scale, add),
        );
      }
      const pairs = lower && constants.make("entryPairs", view.rows, view.columns, true);
      const stack = constants.stack(
        pairs ? tables.map((table) => constants.make("pairEntries", table, pairs)) : tables,
      );
      const weights = writer.evaluate(
        1,
        alike.map(([{ scale }]) => this.points.resolve(scale)),
      );
      this.integrals.weighTensors(writer, weights, stack, view, this.update(undefined, add, lower));
    };
    return { guard: guardOf(terms[0]), write };
  }

  /**
   * Chains are multiplied from their narrower end, and those that differ only at the other end are done as one. But a
   * table at one end is multiplied last, since it may be sparse; then the rest of each chain is summed first.
   */
  private products(writer: StepWriter, terms: Term[], whole: View, lower: boolean): Contribution[] {
    const { m } = this;
    const isTable = ({ matrix: { terms }, inverted }: Factor): boolean =>
      !inverted && terms.length === 1 && terms[0].atom.kind === "table";
    const oriented = terms.map((term) => {
      const { factors } = term.atom as Chain;
      const solves = whole.columns > 1 && factors.length === 3 && factors[1].inverted;
      const [tableFirst, tableLast] = [factors[0], factors.at(-1)!].map((factor) => solves && isTable(factor));
      const byTable = tableFirst !== tableLast;
      const flipped = byTable ? tableLast : whole.rows < whole.columns && !factors.at(-1)!.inverted;
      const chain = (flipped ? m.transpose(m.ofAtom(term.atom)).terms[0].atom : term.atom) as Chain;
      return { term, flipped, byTable, head: chain.factors[0].matrix, tail: this.tail(chain) };
    });
    // To add up matrices that are at hand would cost as much as to multiply a vector by each.
    const staysApart = (head: Matrix): boolean => !!diagonalOf(head) || (whole.columns === 1 && this.isStored(head));
    const likeness = ({ term, flipped, byTable, head, tail }: (typeof oriented)[number]): string =>
      [term.mask, flipped, byTable || tail.id, (byTable || staysApart(head)) && head.id].join(";");
    return groupBy(oriented, likeness).map((like) => {
      const [{ term, flipped, byTable }] = like;
      const summed = (end: "head" | "tail"): Matrix => m.sum(like.map((each) => m.scale(each[end], each.term.scale)));
      const head = like.length > 1 && !byTable ? summed("head") : like[0].head;
      const tail = like.length > 1 && byTable ? summed("tail") : like[0].tail;
      if (like.length > 1 && !byTable) this.labels.beforeFactor(head, tail);
      const view = flipped ? transposedView(whole) : whole;
      const write = (add: boolean): void => {
        const update = this.update(like.length > 1 ? undefined : term.scale, add, lower && !flipped);
        const diagonal = diagonalOf(head);
        if (diagonal) writer.combine(view, this.diagonal(head, diagonal), 1, this.store(tail), update, true);
        else {
          const right = this.store(tail);
          writer.multiply(view, this.store(head), right, update);
        }
      };
      const guard = guardOf({
        ...term,
        atom: m.chain([head, tail].map((matrix) => ({ matrix, inverted: false }))).terms[0].atom,
      });
      return { guard, write };
    });
  }

  private nodalSum(writer: StepWriter, { mask, terms, twinned }: NodalSum, view: View, lower: boolean): Contribution {
    const write = (add: boolean): void =>
      sumFactorise(writer, terms, view, this.update(undefined, add, lower && !twinned), twinned);
    return { guard: mask.map((bit) => [bit]), write };
  }

  private other(writer: StepWriter, term: Term, view: View, lower: boolean): Contribution {
    const { atom, scale } = term;
    const write = (add: boolean): void => {
      const update = this.update(scale, add, lower);
      if (atom.kind === "integral" && !this.isStored(this.m.ofAtom(atom)))
        return this.integrals.write(writer, atom, view, update);
      if (atom.kind === "joined" && !add && scale === this.context.scalars.one)
        return this.writeJoined(writer, atom.blocks, view);
      if (atom.kind !== "table") return writer.copy(view, this.store(this.m.ofAtom(atom)), update);
      const diagonal = { ...view, columns: 1, rowStride: view.rowStride + view.columnStride };
      writer.copy(diagonal, { ...diagonal, at: this.steps.table(atom.table), rowStride: 0 }, update);
    };
    return { guard: guardOf(term), sparse: atom.kind === "table" && atom.rows > 1, write };
  }
}
