// Proves that blocks are each other's transposes, as an identity in the symbols, whatever the cell and the data.
// Each symbol gets a pseudo-random value modulo a large prime, where arithmetic is exact. Two different polynomials
// agree at such a point with a chance of about their degree in 2^64 (Schwartz and Zippel).
import { memo } from "../../base/collections.js";
import { foldGraph } from "../../base/graph.js";
import { blockAt, type Blocks, VECTOR } from "./blocks.js";
import type { Context } from "../context.js";
import { type Atom, type Matrix, spaceKey } from "./matrix.js";
import { operandsOf, type Scalar } from "../symbolic/scalar.js";

const PRIME = 2n ** 64n - 59n;

const reduced = (value: bigint): bigint => ((value % PRIME) + PRIME) % PRIME;

function inverse(value: bigint): bigint {
  let [remainder, next, factor, nextFactor] = [PRIME, value, 0n, 1n];
  while (next !== 0n) {
    const quotient = remainder / next;
    [remainder, next] = [next, remainder - quotient * next];
    [factor, nextFactor] = [nextFactor, factor - quotient * nextFactor];
  }
  return reduced(factor);
}

/** A finite double is a whole number over a power of two. */
function exactly(value: number): bigint {
  let [numerator, denominator] = [value, 1n];
  for (; !Number.isInteger(numerator); numerator *= 2) denominator *= 2n;
  return reduced(BigInt(numerator) * inverse(denominator % PRIME));
}

/**
 * `place` is a factor's position in a product of matrices. What varies in the cell, and every table, is a separate
 * symbol in each place, since such factors do not commute.
 */
class Fingerprints {
  private readonly symbols = new Map<string, bigint>();
  private readonly scalars = new Map<string, Map<Scalar, bigint>>();
  private readonly atoms = new Map<string, bigint>();

  private symbol(...name: unknown[]): bigint {
    return memo(this.symbols, name.join(" "), () => {
      let bits = BigInt(this.symbols.size + 1);
      for (const multiplier of [0x9e3779b97f4a7c15n, 0xbf58476d1ce4e5b9n, 0x94d049bb133111ebn]) {
        bits = BigInt.asUintN(64, bits * multiplier);
        bits ^= bits >> 29n;
      }
      return bits % PRIME;
    });
  }

  private operation(name: string, operands: bigint[]): bigint {
    const [a, b, then, otherwise] = operands;
    if (name === "add") return a + b;
    if (name === "subtract") return a - b;
    if (name === "negate") return -a;
    if (name === "multiply") return a * b;
    if (name === "reciprocal" && a !== 0n) return inverse(a);
    if (name === "ifLess") return otherwise + this.symbol(name, a, b) * (then - otherwise);
    return this.symbol(name, operands);
  }

  private scalar(root: Scalar, place: string): bigint {
    const value = (node: Scalar, operands: bigint[]): bigint => {
      if (node.op === "constant" && Number.isFinite(node.value)) return exactly(node.value);
      if (node.op === "named") return operands[0];
      if (node.op === "apply") return reduced(this.operation(node.name, operands));
      if (node.op !== "choose") return this.symbol("leaf", node.id, node.varies && place);
      return reduced(operands.reduce((total, option, i) => total + option * this.symbol("flag", node.flag, i), 0n));
    };
    const known = memo(this.scalars, place, () => new Map());
    return foldGraph(root, operandsOf, value, known);
  }

  matrix({ terms }: Matrix, place: string = ""): bigint {
    let total = 0n;
    for (const { scale, mask, atom } of terms) {
      const presence = mask.reduce((product, bit) => product * this.symbol("bit", bit), 1n);
      const core = memo(this.atoms, `${atom.id} ${place}`, () => reduced(this.atom(atom, place)));
      total += this.scalar(scale, "") * presence * core;
    }
    return reduced(total);
  }

  private atom(atom: Atom, place: string): bigint {
    if (atom.kind === "integral") {
      const rule = [place, atom.site, atom.points, spaceKey(atom.test), spaceKey(atom.trial)];
      const parts = atom.parts.map(
        ({ test, trial, coefficient }) => this.scalar(coefficient, place) * this.symbol("part", rule, test, trial),
      );
      return parts.reduce((a, b) => a + b);
    }
    if (atom.kind === "joined") {
      const blocks = atom.blocks.flat().map((block) => this.matrix(block));
      return this.symbol("joined", place, blocks);
    }
    if (atom.kind !== "chain") return this.symbol("atom", place, atom.id);
    const factors = atom.factors.map(({ matrix, inverted }, k) => {
      if (inverted) return this.symbol("inverse", place, k, this.matrix(matrix));
      return this.matrix(matrix, atom.factors.length > 1 ? `${place}.${k}` : place);
    });
    return factors.reduce((a, b) => a * b);
  }
}

/** Whether the blocks, with each field's rows multiplied by its sign, are certain to form a symmetric matrix. */
export function provesSymmetry({ slots, matrices }: Context, blocks: Blocks, signs: readonly number[]): boolean {
  const fingerprints = new Fingerprints();
  return blocks.every(({ row, column, matrix }) => {
    if (column === VECTOR) return true;
    const mirror = matrices.transpose(blockAt(blocks, column, row) ?? matrices.zero(matrix.columns, matrix.rows));
    const sign = signs[slots[row].field.index] * signs[slots[column].field.index];
    if (sign > 0 && mirror === matrix) return true;
    return fingerprints.matrix(matrix) === reduced(BigInt(sign) * fingerprints.matrix(mirror));
  });
}
