// Spellings that are shorter once minified, and that a user's minifier does not try.
import ts from "typescript";
import { applyEdits, type Edit, inserting, replacing, walk } from "./edits.js";

/** `let t=this;` pays for itself from this many uses. */
const LEAST_USES = 4;
const SELF = "$self";

/** The places where a function, or an arrow inside it, says `this` or `arguments`. */
function ownUses(root: ts.Node): ts.Node[] {
  const uses: ts.Node[] = [];
  walk(root, (node) => {
    if (node.kind === ts.SyntaxKind.ThisKeyword || (ts.isIdentifier(node) && node.text === "arguments"))
      uses.push(node);
    const hasOwn = ts.isClassLike(node) || (ts.isFunctionLike(node) && !ts.isArrowFunction(node));
    return node === root || !hasOwn;
  });
  return uses;
}

const callsSuper = (node: ts.Node): boolean =>
  ts.isConstructorDeclaration(node) && node.parent.heritageClauses !== undefined;

/** Gives `this` a name in the methods that say it often, since a minifier may shorten only a name. */
export function namingThis(file: ts.SourceFile): string {
  const edits: Edit[] = [];
  walk(file, (node) => {
    if (!ts.isBlock(node) || !ts.isClassElement(node.parent) || callsSuper(node.parent)) return;
    const uses = ownUses(node).filter(({ kind }) => kind === ts.SyntaxKind.ThisKeyword);
    if (uses.length < LEAST_USES) return;
    edits.push(inserting(node.getStart() + 1, `const ${SELF} = this;`), ...uses.map((use) => replacing(use, SELF)));
  });
  return applyEdits(file.text, edits);
}

/** Turns a chunk's functions into arrows. They go first, where a declaration would be hoisted to. */
export function withArrows(file: ts.SourceFile): string {
  const functions = file.statements
    .filter(ts.isFunctionDeclaration)
    .filter((node) => !node.asteriskToken && ownUses(node).length === 0)
    .filter(({ modifiers }) => (modifiers ?? []).every(({ kind }) => kind === ts.SyntaxKind.AsyncKeyword));
  const arrows = functions.map(({ name, modifiers, parameters, body }) => {
    const list = parameters.map((parameter) => parameter.getText()).join(", ");
    return `var ${name!.text} = ${modifiers ? "async " : ""}(${list}) => ${body!.getText()};\n`;
  });
  const removals = functions.map((node) => replacing(node, ""));
  const afterImports = file.statements.findLast(ts.isImportDeclaration)?.end ?? 0;
  return applyEdits(file.text, [inserting(afterImports, `\n${arrows.join("")}`), ...removals]);
}
