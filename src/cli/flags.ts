// Turns the text of flags into values. What the values mean is checked by the library.
import { type Command, Option } from "commander";
import type { SolveOptions } from "../api/prepare.js";
import { InputError } from "../base/errors.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const LONGEST_RANGE = 1000;

function refuse(flag: string, text: string, wanted: string): never {
  throw new InputError(`${flag} takes ${wanted}, not '${text}'`);
}

/** Undoes what a word processor does to a minus sign, and full-width forms. A raised digit stays, or 10² would be 102. */
const plain = (text: string): string =>
  text
    .replace(/\P{No}+/gu, (part) => part.normalize("NFKC"))
    .replace(/[\u2212\u2013]/g, "-")
    .trim();

export function parseNumber(flag: string, text: string): number {
  if (NUMBER.test(plain(text))) return Number(plain(text));
  return refuse(
    flag,
    text,
    /^[-+]?\d+,\d/.test(text) ? "a number with a decimal point, never a decimal comma" : "a number",
  );
}

export function parseWhole(flag: string, text: string): number {
  return /^\+?\d+$/.test(plain(text)) ? Number(plain(text)) : refuse(flag, text, "a whole number");
}

export function parseNumbers(flag: string, text: string): number[] {
  const parts = plain(text)
    .replace(/^[[(](.*)[\])]$/, "$1")
    .split(",")
    .map((part) => part.trim());
  return parts.every((part) => NUMBER.test(part))
    ? parts.map(Number)
    : refuse(flag, text, "numbers with commas between them");
}

/** `3`, `1..4` or `1,2,4..6`. */
export function parseRanges(flag: string, text: string): number[] {
  return plain(text)
    .split(",")
    .flatMap((part) => {
      const [, from, to = from] =
        /^\s*(\d+)(?:\.\.(\d+))?\s*$/.exec(part) ?? refuse(flag, text, "whole numbers or ranges, such as 3 or 1..4");
      const length = Number(to) - Number(from) + 1;
      if (length < 1 || length > LONGEST_RANGE)
        refuse(flag, text, `a range that ascends, of at most ${LONGEST_RANGE} numbers`);
      return Array.from({ length }, (_, i) => Number(from) + i);
    });
}

export function parseList(text: string): string[] {
  return text.split(",").map((part) => part.trim());
}

/** Splits at the first `=`. */
export function parsePair(flag: string, text: string, example: string): [string, string] {
  const at = text.indexOf("=");
  if (at <= 0 || text.slice(at + 1).trim() === "") refuse(flag, text, `a name and a value, as in ${example}`);
  return [text.slice(0, at).trim(), text.slice(at + 1)];
}

function parsePatches(text: string): SolveOptions["patches"] {
  if (/^\d+$/.test(text)) return Number(text);
  if (/^\d+([x×]\d+)+$/i.test(text)) return text.split(/[x×]/i).map(Number);
  return text === "regions" || text === "cells"
    ? text
    : refuse("--patches", text, "a count such as 16, boxes such as 4x4, 'regions' or 'cells'");
}

/** An option that may be given many times. */
export function repeated(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text, earlier: string[] = []) => [...earlier, text]);
}

/** The flags that `solve` and `converge` share, as commander leaves them. */
export interface ProblemFlags {
  readonly mesh: string;
  readonly box?: string;
  readonly patches?: string;
  readonly set?: string[];
  readonly on?: string[];
  readonly exact?: string;
  readonly quadrature?: string;
  readonly solver?: string;
  readonly operator?: string;
  readonly tol?: string;
  readonly maxIterations?: string;
  readonly backend?: string;
  readonly threads?: string;
  readonly probe?: string[];
  readonly json?: boolean;
}

export function addProblemFlags(command: Command, tolerance: string = "1e-10"): Command {
  return command
    .requiredOption("--mesh <mesh>", "a Gmsh file, or a box: tri:8x8, quad:8x8, tet:4x4x4, hex:4x4x4")
    .option("--box <range>", "the range of a built-in mesh, as in --box=-1,1,-1,1 (default: 0 to 1)")
    .option("--patches <patches>", "a count, boxes such as 4x4, 'regions' or 'cells' (default: chosen for speed)")
    .addOption(repeated("--set <name=value>", "a datum, everywhere or on a group: f=1+x, kappa@steel=50"))
    .addOption(repeated("--on <role=groups>", "binds a role to groups of facets: dirichlet=left,right"))
    .option("--exact <expression>", "the exact solution: derives the data, and measures errors")
    .option("--quadrature <degree>", "the least degree of every rule")
    .option("--solver <solver>", "auto, pcg, gmres or direct (default: auto)")
    .option(
      "--operator <operator>",
      "auto, stored or matrix-free: how an iterative solver applies the system (default: auto)",
    )
    .option("--tol <tolerance>", `the relative residual to reach (default: ${tolerance})`)
    .option("--max-iterations <count>", "where an iterative solver gives up")
    .option("--backend <backend>", "wasm or ts (default: wasm)")
    .option("--threads <count>", "(default: all cores, if the problem is big enough to gain)")
    .addOption(repeated("--probe <x,y>", "a point at which to give each field's value"))
    .option("--json", "print one JSON object");
}

export function given<Value>(
  flag: string,
  text: string | undefined,
  parse: (flag: string, text: string) => Value,
): Value | undefined {
  return text === undefined ? undefined : parse(flag, text);
}

/** `groupNames` lets a group whose name holds a comma be named. */
export function problemOptions(
  flags: ProblemFlags,
  groupNames: readonly string[] = [],
): Omit<SolveOptions, "form" | "mesh"> {
  return {
    box: given("--box", flags.box, parseNumbers),
    patches: flags.patches === undefined ? undefined : parsePatches(flags.patches),
    set: flags.set?.map((text) => parsePair("--set", text, "f=1")),
    on: flags.on?.map((text) => {
      const [role, groups] = parsePair("--on", text, "dirichlet=left");
      return [role, groupNames.includes(groups) ? groups : parseList(groups)] as const;
    }),
    exact: flags.exact,
    quadrature: given("--quadrature", flags.quadrature, parseWhole),
    solver: flags.solver as SolveOptions["solver"],
    operator: flags.operator as SolveOptions["operator"],
    tolerance: given("--tol", flags.tol, parseNumber),
    maxIterations: given("--max-iterations", flags.maxIterations, parseWhole),
    backend: flags.backend as SolveOptions["backend"],
    threads: given("--threads", flags.threads, parseWhole),
    probes: flags.probe?.map((text) => parseNumbers("--probe", text)),
  };
}
