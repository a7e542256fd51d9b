// The declarations that modules copy from templates/ and from the library's own source.
import {
  type FunctionDeclaration,
  type FunctionDeclarationStructure,
  Node,
  type Project,
  type Statement,
  type StatementStructures,
  StructureKind,
  ts,
} from "ts-morph";
import { once } from "../../base/collections.js";
import { wordsIn } from "./structures.js";

export interface Declaration {
  readonly name: string;
  readonly mentions: readonly string[];
  /** A `declare`d constant, whose value the compiler supplies. */
  readonly isBlank: boolean;
  readonly structure: () => StatementStructures;
}

/** The text with a `!` after each element that it reads, as `noUncheckedIndexedAccess` asks. */
function withIndicesAsserted(text: string): string {
  const ends: number[] = [];
  const visit = (node: ts.Node, parent?: ts.Node): void => {
    const assigns = parent && ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
    if (ts.isElementAccessExpression(node) && !(assigns && parent.left === node)) ends.push(node.end);
    ts.forEachChild(node, (child) => visit(child, node));
  };
  visit(ts.createSourceFile("template.ts", text, ts.ScriptTarget.ES2022));
  const cuts = [0, ...ends.sort((a, b) => a - b)];
  return cuts.map((start, i) => text.slice(start, cuts[i + 1])).join("!");
}

/** `getStructure` would also take the body apart, which costs a solve more than all the rest. */
function functionStructure(declaration: FunctionDeclaration): FunctionDeclarationStructure {
  return {
    kind: StructureKind.Function,
    name: declaration.getName(),
    docs: declaration.getJsDocs().map((doc) => doc.getStructure()),
    typeParameters: declaration.getTypeParameters().map((parameter) => parameter.getStructure()),
    parameters: declaration.getParameters().map((parameter) => parameter.getStructure()),
    returnType: declaration.getReturnTypeNode()?.getText(),
    statements: declaration.getBodyOrThrow().getText().slice(1, -1).trim(),
  };
}

function declarationOf(statement: Statement): Declaration {
  const mentions = wordsIn(statement.getText());
  if (Node.isVariableStatement(statement)) {
    const structure = once(() => ({ ...statement.getStructure(), isExported: false }));
    const isBlank = statement.getText().startsWith("declare ");
    return { name: statement.getDeclarations()[0].getName(), mentions, isBlank, structure };
  }
  if (Node.isFunctionDeclaration(statement)) {
    const structure = once(() => functionStructure(statement));
    return { name: statement.getNameOrThrow(), mentions, isBlank: false, structure };
  }
  if (Node.isInterfaceDeclaration(statement) || Node.isTypeAliasDeclaration(statement)) {
    const structure = once(() => ({ ...statement.getStructure(), isExported: false }));
    return { name: statement.getName(), mentions, isBlank: false, structure };
  }
  throw new Error(`a module cannot copy a ${statement.getKindName()}`);
}

/** Adds a file to `project`, and gives its declarations. */
export function declarationsIn(project: Project, text: string): Declaration[] {
  const file = project.createSourceFile(`template${project.getSourceFiles().length}.ts`, withIndicesAsserted(text));
  return file
    .getStatements()
    .filter((statement) => !Node.isImportDeclaration(statement))
    .map(declarationOf);
}

/** The declarations that these words name, and all that those need, in their own order. */
export function neededBy(words: Iterable<string>, declarations: readonly Declaration[]): Declaration[] {
  const wanted = new Set(words);
  const byName = new Map(declarations.map((declaration) => [declaration.name, declaration]));
  // A set's iterator also visits what is added on the way.
  for (const word of wanted) byName.get(word)?.mentions.forEach((mention) => wanted.add(mention));
  return declarations.filter(({ name }) => wanted.has(name));
}
