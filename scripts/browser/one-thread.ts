// A page has one rank and one thread, and is not Node. This puts those facts into the sources as constants, so that esbuild drops the
// code for more.
import { resolve } from "node:path";
import type { Plugin } from "esbuild";
import ts from "typescript";
import { applyEdits, type Edit, replacing, walk } from "./edits.js";

type Value = number | boolean | undefined;
/** Boxed, since `undefined` is a value. */
type Known = { readonly value: Value } | undefined;

/** The members that have only one value in a page. */
const FACTS: Record<string, Value> = {
  "Assembly.isBeside": false,
  "Communicator.rank": 0,
  "Communicator.size": 1,
  "Distribution.globalIndex": undefined,
  "Domain.rankOf": undefined,
  "IterativeSolver.inFloats": false,
  "KrylovSystem.rough": undefined,
  "Team.threads": 1,
  "Team.workers": undefined,
  "Thread.count": 1,
  "Thread.index": 0,
  "TwoLevel.sweeps": undefined,
};
const MEMBERS = new Set(Object.keys(FACTS).map((fact) => fact.split(".")[1]));

const COMPARISONS: Partial<Record<ts.SyntaxKind, (a: Value, b: Value) => boolean>> = {
  [ts.SyntaxKind.EqualsEqualsEqualsToken]: (a, b) => a === b,
  [ts.SyntaxKind.ExclamationEqualsEqualsToken]: (a, b) => a !== b,
  [ts.SyntaxKind.GreaterThanToken]: (a, b) => Number(a) > Number(b),
};

function factOf(member: ts.Symbol | undefined): Known {
  const declaration = member?.declarations?.length === 1 ? member.declarations[0] : undefined;
  const owner = ts.findAncestor(declaration, (node) => ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node));
  const isMember = declaration && (declaration.parent === owner || ts.isParameter(declaration));
  const fact = `${owner?.name?.text}.${member?.name}`;
  return isMember && fact in FACTS ? { value: FACTS[fact] } : undefined;
}

/** Whether this is `a.b.c`, which can be dropped without a trace. */
function isPath(node: ts.Expression): boolean {
  if (ts.isPropertyAccessExpression(node)) return !node.questionDotToken && isPath(node.expression);
  return ts.isIdentifier(node) || node.kind === ts.SyntaxKind.ThisKeyword;
}

function isAssigned(node: ts.Node): boolean {
  const { parent } = node;
  return ts.isBinaryExpression(parent) && parent.left === node && parent.operatorToken.getText() === "=";
}

/** Whether a literal may stand in this node's place. */
function isRead(node: ts.Node): boolean {
  return (node.parent as ts.NamedDeclaration).name !== node && !ts.isBindingElement(node.parent) && !isAssigned(node);
}

/** Whether this reads the imported `inNode`, and not something else of that name. */
function isNodeFlag(node: ts.Node, checker: ts.TypeChecker): boolean {
  if (!ts.isIdentifier(node) || node.text !== "inNode" || !ts.isExpression(node.parent)) return false;
  return checker.getSymbolAtLocation(node)?.declarations?.some(ts.isImportSpecifier) ?? false;
}

function withFacts(file: ts.SourceFile, checker: ts.TypeChecker): string {
  const constants = new Map<ts.Symbol | undefined, Known>();
  const constantNames = new Set<string>();
  const edits: Edit[] = [];

  const evaluate = (node: ts.Node): Known => {
    if (isNodeFlag(node, checker)) return { value: false };
    if (ts.isIdentifier(node))
      return constantNames.has(node.text) ? constants.get(checker.getSymbolAtLocation(node)) : undefined;
    if (ts.isPropertyAccessExpression(node))
      return MEMBERS.has(node.name.text) && isPath(node) ? factOf(checker.getSymbolAtLocation(node)) : undefined;
    if (ts.isConditionalExpression(node)) {
      const condition = evaluate(node.condition);
      return condition && operand(condition.value ? node.whenTrue : node.whenFalse);
    }
    if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken) {
      const negated = evaluate(node.operand);
      return negated && { value: !negated.value };
    }
    if (!ts.isBinaryExpression(node)) return undefined;
    const left = evaluate(node.left);
    if (left?.value && node.operatorToken.kind === ts.SyntaxKind.BarBarToken) return left;
    if (left && !left.value && node.operatorToken.kind === ts.SyntaxKind.AmpersandAmpersandToken) return left;
    const compare = COMPARISONS[node.operatorToken.kind];
    const right = left && operand(node.right);
    return compare && right && { value: compare(left.value, right.value) };
  };
  const operand = (node: ts.Node): Known => {
    if (ts.isNumericLiteral(node)) return { value: Number(node.text) };
    return node.getText() === "undefined" ? { value: undefined } : evaluate(node);
  };
  const declaredValue = (node: ts.VariableDeclaration | ts.BindingElement): Known => {
    const isParameter = ts.isParameter(ts.isBindingElement(node) ? ts.walkUpBindingElementsAndPatterns(node) : node);
    if (!isParameter && !(ts.getCombinedNodeFlags(node) & ts.NodeFlags.Const)) return undefined;
    if (ts.isVariableDeclaration(node)) return node.initializer && evaluate(node.initializer);
    const member = (node.propertyName ?? node.name).getText();
    if (node.initializer || !MEMBERS.has(member)) return undefined;
    return factOf(checker.getTypeAtLocation(node.parent).getProperty(member));
  };
  const alwaysReturns = (node: ts.Node): boolean =>
    ts.isIfStatement(node) && ts.isReturnStatement(node.thenStatement) && Boolean(evaluate(node.expression)?.value);

  // esbuild drops what follows a return as well, but only after it has kept all that this refers to.
  const finished = new Set<ts.Node>();
  walk(file, (node) => {
    if (finished.has(node.parent) && ts.isStatement(node) && !ts.isFunctionDeclaration(node)) {
      edits.push(replacing(node, ""));
      return false;
    }
    if (alwaysReturns(node) && ts.isBlock(node.parent)) finished.add(node.parent);
    if ((ts.isVariableDeclaration(node) || ts.isBindingElement(node)) && ts.isIdentifier(node.name)) {
      const known = declaredValue(node);
      if (known) constants.set(checker.getSymbolAtLocation(node.name), known);
      if (known) constantNames.add(node.name.text);
    }
    const known = ts.isTypeNode(node) ? undefined : evaluate(node);
    if (known && ts.isIdentifier(node) && isAssigned(node)) throw new Error(`${file.fileName} changes ${node.text}`);
    if (!known || !isRead(node)) return !ts.isTypeQueryNode(node);
    edits.push(replacing(node, `(${known.value})`));
    return false;
  });
  return applyEdits(file.text, edits);
}

export function oneThread(program: ts.Program): Plugin {
  const checker = program.getTypeChecker();
  const files = new Map(program.getSourceFiles().map((file) => [resolve(file.fileName), file]));
  return {
    name: "one-thread",
    setup: (build) =>
      build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const file = files.get(path);
        return file && { contents: withFacts(file, checker), loader: "ts" };
      }),
  };
}
