// Builds the files of a generated folder from ts-morph structures. Each is printed and parsed once, as a whole.
import { type ImportDeclarationStructure, Project, type SourceFile, StructureKind, ts } from "ts-morph";
import type { Program } from "../../compiler/compile.js";
import { cellModule, NOTICE } from "./cell-module.js";
import { CELL_TEMPLATE, INDEX_TEMPLATE, LIBRARY } from "./sources.built.js";
import { comment, constant, paragraphs, type Part } from "./structures.js";
import { declarationsIn } from "./templates.js";

/** Users check generated code under their own options, so it must pass the strictest. */
const COMPILER_OPTIONS = {
  strict: true,
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  noImplicitReturns: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.ES2022,
  lib: ["lib.es2022.d.ts"],
  moduleResolution: ts.ModuleResolutionKind.Bundler,
};

const identifierOf = (stem: string): string => stem.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

function importsOf(stem: string, simd: boolean): ImportDeclarationStructure[] {
  const kind = StructureKind.ImportDeclaration;
  const name = identifierOf(stem);
  const imports: ImportDeclarationStructure[] = [
    { kind, moduleSpecifier: `./${stem}.js`, namedImports: [{ name: "$program", alias: name }] },
  ];
  if (simd) imports.push({ kind, moduleSpecifier: `./${stem}.simd.js`, defaultImport: `${name}Simd` });
  return imports;
}

export class ModuleWriter {
  private readonly project = new Project({ useInMemoryFileSystem: true, compilerOptions: COMPILER_OPTIONS });
  /** Apart from `project`, so that the type checker sees only what users get. */
  private readonly templates = new Project({ useInMemoryFileSystem: true, skipLoadingLibFiles: true });
  private readonly library = LIBRARY.flatMap((text) => declarationsIn(this.templates, text));
  private readonly cellTemplate = declarationsIn(this.templates, CELL_TEMPLATE);

  private add(path: string, statements: Part[]): SourceFile {
    return this.project.createSourceFile(path, { statements });
  }

  addCell(path: string, program: Program): SourceFile {
    return this.add(path, cellModule(program, this.cellTemplate, this.library));
  }

  addSimd(path: string, fields: Readonly<Record<string, string | number>>): SourceFile {
    const header = comment("WebAssembly kernels, with their tables, compressed and in base64.", NOTICE);
    const expression = JSON.stringify(fields);
    return this.add(path, [header, { kind: StructureKind.ExportAssignment, isExportEquals: false, expression }]);
  }

  /** `stems` are the cell modules' names without `.ts`. */
  addIndex(path: string, name: string, stems: readonly string[], simd: boolean): SourceFile {
    const programs = stems.map(identifierOf).map((each) => (simd ? `{ ...${each}, simd: ${each}Simd }` : each));
    const blanks = new Map([
      ["name", constant("name", JSON.stringify(name), { type: "string" })],
      ["programs", constant("programs", `[${programs}]`, { type: "readonly object[]" })],
    ]);
    const declarations = declarationsIn(this.templates, INDEX_TEMPLATE);
    const parts = paragraphs(
      [comment(`Form ${name}.`, NOTICE)],
      stems.flatMap((stem) => importsOf(stem, simd)),
      ...declarations.map((each) => [each.isBlank ? blanks.get(each.name)! : each.structure()]),
      [{ kind: StructureKind.ExportAssignment, isExportEquals: false, expression: "form" }],
    );
    return this.add(path, parts);
  }

  /** Generated code that fails the type checker is a fault of ours. */
  typeCheck(): void {
    const faults = this.project.getPreEmitDiagnostics();
    if (faults.length > 0)
      throw new Error(
        `generated code does not type-check:\n${this.project.formatDiagnosticsWithColorAndContext(faults.slice(0, 3))}`,
      );
  }
}

/** A cell's module as the body of a function of `exports`, which is how a solve on the TypeScript back end runs it. */
export function printScript(program: Program): string {
  const source = new ModuleWriter().addCell("cell.ts", program).getFullText();
  return ts.transpileModule(source, {
    compilerOptions: { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS, removeComments: true },
  }).outputText;
}
