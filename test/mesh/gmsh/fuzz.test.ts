import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { InputError } from "../../../src/base/errors.js";
import { readGmsh } from "../../../src/mesh/gmsh/read.js";
import { describeMesh } from "../../../src/mesh/inspect/inspect.js";
import { connect } from "../../../src/mesh/topology/topology.js";
import { FIXTURES, bytesOf, seeded } from "../support.js";

const FILES = [...readdirSync(new URL("formats/", FIXTURES)).map((name) => `formats/${name}`), "disc-tri-g2-1.msh"];
const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 120);
const WORDS = [
  "0",
  "1",
  "2",
  "3",
  "-1",
  "16",
  "98",
  "2147483648",
  "99999999999999999999",
  "1e308",
  "1e-320",
  "nan",
  "",
  "$Nodes",
];

function mutate(bytes: Buffer, random: () => number): Buffer {
  const below = (limit: number): number => Math.floor(random() * limit);
  const kind = below(6);
  const copy = Buffer.from(bytes);
  const at = below(bytes.length - 4);
  if (kind === 0) return copy.fill(below(256), at, at + 1);
  if (kind === 1) return copy.fill(below(2) * 255, at, at + 4);
  if (kind === 2) return Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + below(30))]);
  const parts = bytes.toString("latin1").split(kind === 3 ? /(?<=\n)/ : /(?<=\s)/);
  const index = below(parts.length);
  if (kind === 3) parts.splice(index, below(2), parts[below(parts.length)]);
  else parts[index] = WORDS[below(WORDS.length)] + parts[index].slice(-1);
  return Buffer.from(parts.join(""), "latin1");
}

function outcomeOf(bytes: Uint8Array): "mesh" | "refusal" | "nonsense" {
  try {
    const { measure, quality } = describeMesh(connect(readGmsh(bytes, "a.msh")));
    return measure > 0 && measure < Infinity && quality.worst >= 0 ? "mesh" : "nonsense";
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return /^a\.msh[^\p{Cc}]{5,400}(\n {2}help: .*)?$/u.test(error.message) ? "refusal" : "nonsense";
  }
}

describe.each(FILES)("%s", (name) => {
  const bytes = bytesOf(name);

  it("gives a mesh or a clean refusal when mutated", () => {
    const random = seeded(bytes.length);
    const outcomes = new Set(Array.from({ length: ROUNDS }, () => outcomeOf(mutate(bytes, random))));
    expect([...outcomes].filter((outcome) => outcome !== "mesh")).toEqual(["refusal"]);
  });

  it("is refused when cut short", () => {
    const end = bytes.indexOf("$EndElements") + "$EndElements".length;
    const outcomes = Array.from({ length: 40 }, (_, i) => outcomeOf(bytes.subarray(0, ((end - 1) * (i + 1)) / 40)));
    expect(new Set(outcomes)).toEqual(new Set(["refusal"]));
  });
});
