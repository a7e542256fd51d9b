import { ts } from "ts-morph";
import { describe, expect, it } from "vitest";
import { compile, solve } from "../../src/index.js";
import { loadScript } from "../../src/kernels/executor.js";

const NAMES = [
  "class",
  "out",
  "constructor",
  "Math",
  "load",
  "coords",
  "Cell",
  "evaluateBasis",
  "default",
  "exports",
  "t0",
  "detJ",
  "κ",
];

const FORM = `form odd
field prototype, toString : P(p) continuous # */ globalThis.broken = 1; /*
boundary valueOf
param hasOwnProperty = 2
given q = 1
param numbers = 3
${NAMES.map((name, i) => `matrix ${name} = (${i + 1} * hasOwnProperty * prototype, toString) # */ \`\${1}\``).join("\n")}
equation class = (q * numbers, toString)
report constructor2 = (prototype, 1)
`;

describe("names that mean something in JavaScript", () => {
  it("are exported as they are, from a module that type-checks", async () => {
    const { files } = await compile({ form: FORM, cells: ["tri"], orders: [1] });
    const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
    const module: any = loadScript(ts.transpileModule(files.get("tri-p1.ts"), { compilerOptions }).outputText);
    const out = new Float64Array(9);
    NAMES.forEach((name, i) => {
      module[name](out, { coords: [0, 0, 1, 0, 0, 1], data: i % 2 ? { hasOwnProperty: 4 } : {} });
      expect(out[0], name).toBeCloseTo(((i + 1) * (i % 2 ? 4 : 2)) / 12, 13);
    });
    expect(module.$evaluateBasis("prototype", [0.25, 0.5]).values).toEqual([0.25, 0.25, 0.5]);
    expect(globalThis).not.toHaveProperty("broken");
  });

  it.each(["wasm", "ts"] as const)("solve on the %s back end", async (backend) => {
    const { summary } = await solve({ form: FORM, mesh: "tri:2x2", backend });
    expect(summary.fields.prototype.integral).toBeCloseTo(1.5, 12);
    expect(summary.reports.constructor2.total).toBeCloseTo(1.5, 12);
  });
});
