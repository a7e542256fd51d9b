// The few ts-morph structures that modules are made of.
import {
  type FunctionDeclarationStructure,
  type StatementStructures,
  StructureKind,
  VariableDeclarationKind,
  type VariableStatementStructure,
  type WriterFunction,
} from "ts-morph";
import { commentText } from "./names.js";

/** A declaration, or a comment or blank line between declarations. */
export type Part = StatementStructures | WriterFunction;

const docsOf = (about: string): string[] => (about ? [commentText(about)] : []);

export function constant(
  name: string,
  initializer: string,
  { type, about = "", isExported = false }: { type?: string; about?: string; isExported?: boolean } = {},
): VariableStatementStructure {
  return {
    kind: StructureKind.VariableStatement,
    declarationKind: VariableDeclarationKind.Const,
    isExported,
    docs: docsOf(about),
    declarations: [{ name, type, initializer }],
  };
}

/** A function that returns nothing. `parameters` gives the type of each, by name. */
export function procedure(
  name: string,
  parameters: Readonly<Record<string, string>>,
  about: string,
  body: string,
): FunctionDeclarationStructure {
  return {
    kind: StructureKind.Function,
    name,
    docs: docsOf(about),
    parameters: Object.entries(parameters).map(([name, type]) => ({ name, type })),
    returnType: "void",
    statements: body,
  };
}

/** A constant whose literal is laid out already, and which the formatter would spread over many lines. */
export function unformatted(name: string, literal: string): VariableStatementStructure {
  return { ...constant(name, literal), leadingTrivia: "// prettier-ignore\n" };
}

/** ts-morph indents the later lines of every initializer, and in these constants the formatter leaves that alone. */
export function withoutHangingIndents(module: string): string {
  return module.replace(/^\/\/ prettier-ignore\nconst [^]*?;$/gm, (statement) => statement.replace(/^ {4}/gm, ""));
}

export function comment(...lines: string[]): WriterFunction {
  return (writer) => {
    for (const line of lines) writer.writeLine(`// ${commentText(line)}`);
  };
}

const BLANK_LINE: WriterFunction = (writer) => writer.blankLineIfLastNot();

/** Each group of parts, followed by a blank line. */
export function paragraphs(...groups: readonly (readonly Part[])[]): Part[] {
  return groups.flatMap((parts) => (parts.length > 0 ? [...parts, BLANK_LINE] : []));
}

export function section(title: string, ...groups: readonly (readonly Part[])[]): Part[] {
  return groups.some((parts) => parts.length > 0) ? paragraphs([comment(`---- ${title} ----`)], ...groups) : [];
}

/** The identifiers that some code mentions, other than as properties. */
export function wordsIn(code: string): string[] {
  return code.replace(/\/\*[^]*?\*\/|\/\/.*|"(?:[^"\\\n]|\\.)*"/g, "").match(/(?<![.\w$])[A-Za-z_$][\w$]*/g) ?? [];
}

/** The same for declarations that were built here. */
export function mentionsOf(part: Part): string[] {
  if (typeof part === "function") return [];
  if (part.kind === StructureKind.VariableStatement) {
    return part.declarations.flatMap(({ type, initializer }) => wordsIn(`${type} ${initializer}`));
  }
  if (part.kind !== StructureKind.Function) return [];
  return wordsIn(`${part.parameters?.map(({ type }) => type)} ${part.statements}`);
}
