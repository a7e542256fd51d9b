import { type CompileOptions, programsOf } from "../api/compile.js";
import { type FormInput, readForm } from "../api/forms.js";
import { sum } from "../base/collections.js";
import { integralsIn } from "../compiler/algebra/blocks.js";
import type { Program } from "../compiler/compile.js";
import { statementsOf } from "../compiler/ir/unroll.js";
import type { CellType } from "../elements/cells.js";
import { elementOf } from "../elements/element.js";
import { DEFAULT_ORDER, requireOneOf } from "../runtime/options.js";
import { commas, name, type Written } from "./notation.js";
import { type BlockFormula, operatorFormulas } from "./operator.js";
import { writeAlgebra, writeExpr } from "./terms.js";

export interface ExplainOptions extends Pick<CompileOptions, "set" | "quadrature"> {
  readonly form: FormInput;
  /** The default is the form's first. */
  readonly cell?: CellType;
  readonly order?: number;
}

/** A formula for the rows of a test function, and the columns of an unknown or else the right-hand side. */
export interface ExplainedBlock {
  readonly rows: string;
  readonly columns: string | null;
  readonly formula: string;
}

/** What the compiler made of a form. `fcc explain --json` prints it. */
export interface Explanation {
  readonly form: string;
  readonly cell: CellType;
  readonly order: number;
  readonly symmetric: boolean;
  /** The test functions whose rows change sign, to make the system symmetric or its diagonal positive. */
  readonly negated: readonly string[];
  /** For each field, how many of a cell's coefficients are found at each level. */
  readonly fields: readonly {
    readonly name: string;
    readonly space: string;
    readonly coefficients: number;
    readonly levels: Partial<Record<"kernel" | "cell" | "patch" | "global" | "recovered", number>>;
  }[];
  readonly definitions: Readonly<Record<string, string>>;
  /** The equations, with all unknowns on the left. */
  readonly blocks: readonly ExplainedBlock[];
  /** The cell's system K once kernels have eliminated what they can. */
  readonly reduced: readonly ExplainedBlock[];
  /** Each further elimination, the last of which leaves the condensed operator. */
  readonly condensation: readonly {
    readonly level: "cell" | "patch";
    readonly formula: string;
    readonly eliminated: readonly string[];
  }[];
  readonly quadrature: readonly { readonly integral: string; readonly degree: number; readonly points: number }[];
  readonly kernels: readonly {
    readonly name: string;
    readonly rows: number;
    readonly columns: number;
    readonly operations: number;
    readonly statements: number;
    readonly unrolled: boolean;
  }[];
  /** The form and its condensed operator, for a document that uses amsmath. */
  readonly latex: string;
}

function fieldsOf({ layout, context }: Program): Explanation["fields"] {
  return layout.fields.map((field) => {
    const { kind, degree, components, use, row } = field;
    const element = elementOf(layout.cell, field);
    const coefficients = element.size;
    const inside = sum(element.parts().map(({ dim, places }) => (dim === context.form.dim ? places.length : 0)));
    const counts =
      row < 0
        ? { [use === "solved" ? "kernel" : "recovered"]: coefficients }
        : { cell: inside, [element.traits.patchLocal ? "patch" : "global"]: coefficients - inside };
    const levels = Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0));
    return { name: field.name, space: `${components > 1 ? "vector " : ""}P(${degree}) ${kind}`, coefficients, levels };
  });
}

function condensationOf(fields: Explanation["fields"]): (Explanation["condensation"][number] & { latex: string })[] {
  const levels = (["cell", "patch"] as const).filter((level) => fields.some(({ levels }) => levels[level]));
  return levels.map((level, i) => {
    const [from, to] = [i === 0 ? "K" : "Kc", i + 1 < levels.length ? "Kc" : "S"];
    const [inner, outer] = [level === "cell" ? "i" : "p", to === "S" ? "g" : "b"];
    const schur = (block: (at: string) => string, inverse: (matrix: string) => string, by: string): string =>
      `${block(outer + outer)} - ${[block(outer + inner), inverse(block(inner + inner)), block(inner + outer)].join(by)}`;
    const inLatex = (symbol: string): string => (symbol === "Kc" ? "\\hat K" : symbol);
    return {
      level,
      eliminated: fields.filter(({ levels }) => levels[level]).map((field) => field.name),
      formula: `${to} = ${schur(
        (at) => `${from}_${at}`,
        (matrix) => `inv(${matrix})`,
        " * ",
      )}`,
      latex: `${inLatex(to)} &= ${schur(
        (at) => `${inLatex(from)}_{${at}}`,
        (matrix) => `${matrix}^{-1}`,
        " ",
      )} && \\text{in each ${level}}`,
    };
  });
}

function latexOf(
  program: Program,
  definitions: readonly (readonly [Written, Written])[],
  reduced: readonly BlockFormula[],
  schur: readonly string[],
): string {
  const { form } = program.context;
  const aligned = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [`% ${title}\n\\begin{align*}\n  ${lines.join(" \\\\\n  ")}\n\\end{align*}`] : [];
  const label = ({ test, unknown }: BlockFormula): string =>
    `${unknown ? "K" : "r"}_{${commas([test.testName, ...(unknown ? [unknown.name] : [])].map(name)).latex}}`;
  return [
    ...aligned("The form", [
      ...form.equations.map((equation) => `${writeAlgebra(equation).latex} &= 0`),
      ...form.fixes.map(
        ({ field, value, role }) =>
          `${name(field.name).latex} &= ${writeExpr(value).latex} \\quad \\text{on } ${name(role).latex}`,
      ),
    ]),
    ...aligned(
      "Its matrices",
      definitions.map(([symbol, value]) => `${symbol.latex} &= ${value.latex}`),
    ),
    ...aligned(
      "The system of one cell",
      reduced.map((block) => `${label(block)} &= ${block.formula.latex}`),
    ),
    ...aligned("The condensed operator: i is inside a cell, b on its boundary, p inside a patch and g global", [
      ...schur,
    ]),
  ].join("\n\n");
}

function explainProgram(program: Program): Explanation {
  const { context, layout, algebra, symmetry, solver, exported } = program;
  const { form, reference } = context;
  const { definitions, written, reduced } = operatorFormulas(program);
  const plain = ({ test, unknown, formula }: BlockFormula): ExplainedBlock => ({
    rows: test.testName,
    columns: unknown?.name ?? null,
    formula: formula.text,
  });
  const fields = fieldsOf(program);
  const condensation = condensationOf(fields);
  const kernelName = (own: string): string =>
    own.replace(/^field(\d+)$/, (_, index: string) => `field ${layout.fields[Number(index)].name}`);
  return {
    form: form.name,
    cell: layout.cell,
    order: layout.order,
    symmetric: symmetry.claim !== "absent",
    fields,
    negated: form.fields
      .filter(({ index, use }) => use === "solved" && symmetry.signs[index] < 0)
      .map(({ testName }) => testName),
    definitions: Object.fromEntries(definitions.map(([symbol, value]) => [symbol.text, value.text])),
    blocks: written.map(plain),
    reduced: reduced.map(plain),
    condensation: condensation.map(({ level, formula, eliminated }) => ({ level, formula, eliminated })),
    quadrature: integralsIn(form.equations).map((integral) => {
      const along = algebra.integrals.pointsOf(integral);
      return {
        integral: writeAlgebra(integral, integral).text,
        degree: 2 * along - 1,
        points: along ** (reference.dim - +(integral.measure.over === "facets")),
      };
    }),
    kernels: [...exported, ...solver]
      .filter(({ outputs }) => outputs > 0)
      .map((kernel) => ({
        rows: kernel.rows,
        columns: kernel.columns,
        operations: kernel.operations,
        unrolled: kernel.unrolled,
        name: exported.includes(kernel) ? kernel.name : `(${kernelName(kernel.name)})`,
        statements: sum(statementsOf(kernel).map(({ item }) => (item.kind === "points" ? item.stores.length : 1))),
      })),
    latex: latexOf(
      program,
      definitions,
      reduced,
      condensation.map(({ latex }) => latex),
    ),
  };
}

export async function explainForm(options: ExplainOptions): Promise<Explanation> {
  for (const key of Object.keys(options)) requireOneOf("option", key, ["form", "cell", "order", "set", "quadrature"]);
  const syntax = readForm(options.form);
  const { cell = syntax.cells[0], order = DEFAULT_ORDER, set, quadrature } = options;
  const programs = programsOf(syntax, { cells: [cell], orders: [order], set, quadrature })[Symbol.asyncIterator]();
  return explainProgram((await programs.next()).value as Program);
}
