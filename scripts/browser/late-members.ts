// Some members of the runtime's classes and tables serve only the full library, such as those for the matrix-free
// operator. A bundler never drops a member, so these move to a function that only the library's entry calls.
import ts from "typescript";
import { applyEdits, type Edit, inserting, replacing, walk } from "./edits.js";

const COMPLETE = "$complete";
/** Objects whose members are looked up only by names that the code spells, and only once all has loaded. */
const TABLES = ["plainRoutines", "scriptBackend", "wasmBackend"];

type Member = ts.ClassElement | ts.ObjectLiteralElementLike;

/** The variable at the top of a chunk that holds this member's class or object. */
function ownerOf(member: ts.Node): string | undefined {
  const declaration = member.parent.parent;
  const isAtTop = ts.isVariableDeclaration(declaration) && ts.isSourceFile(declaration.parent.parent.parent);
  return isAtTop ? declaration.name.getText() : undefined;
}

function saysSuper(root: ts.Node): boolean {
  let says = false;
  walk(root, ({ kind }) => void (says ||= kind === ts.SyntaxKind.SuperKeyword));
  return says;
}

function canMove(node: ts.Node, internal: ReadonlySet<string>): node is Member {
  if (ts.isObjectLiteralElementLike(node) && ts.isObjectLiteralExpression(node.parent))
    return TABLES.includes(ownerOf(node) ?? "") && !ts.isSpreadAssignment(node);
  if (!ts.isMethodDeclaration(node) && !ts.isGetAccessor(node)) return false;
  const isStatic = (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Static) !== 0;
  return internal.has(node.name.getText()) && ownerOf(node) !== undefined && !isStatic && !saysSuper(node);
}

function nameReadBy(node: ts.Node): string | undefined {
  if (ts.isStringLiteralLike(node)) return node.text;
  if (ts.isPropertyAccessExpression(node)) return node.name.text;
  return ts.isBindingElement(node) ? (node.propertyName ?? node.name).getText() : undefined;
}

/** The members whose names these files read nowhere, but in other such members. No user can know an `internal` name. */
export function unreadMembers(files: readonly ts.SourceFile[], internal: ReadonlySet<string>): Member[] {
  const waiting = new Map<string, Member[]>();
  const read = new Set<string>();
  const reached: ts.Node[] = [...files];
  for (const root of reached) {
    walk(root, (node) => {
      if (node !== root && canMove(node, internal) && !read.has(node.name!.getText())) {
        const name = node.name!.getText();
        waiting.set(name, [...(waiting.get(name) ?? []), node]);
        return false;
      }
      const name = nameReadBy(node);
      if (name === undefined) return true;
      read.add(name);
      reached.push(...(waiting.get(name) ?? []));
      waiting.delete(name);
    });
  }
  return [...waiting.values()].flat();
}

/** A table keeps the key, since routines are found by their places. */
const removal = (member: Member): Edit =>
  replacing(member, ts.isClassLike(member.parent) ? "" : `${member.name!.getText()}: 0`);

function restoration(member: Member): string {
  const source = `{ ${member.getText()} }`;
  if (!ts.isClassLike(member.parent)) return `Object.assign(${ownerOf(member)}, ${source});`;
  return `Object.defineProperties(${ownerOf(member)}.prototype, Object.getOwnPropertyDescriptors(${source}));`;
}

/** The file's text, with those of `members` that it holds moved to the function. */
export function movingLate(file: ts.SourceFile, members: readonly Member[]): string {
  const own = members.filter((member) => member.getSourceFile() === file);
  if (own.length === 0) return file.text;
  const complete = `\nexport function ${COMPLETE}() {\n${own.map(restoration).join("\n")}\n}\n`;
  return applyEdits(file.text, [...own.map(removal), inserting(file.end, complete)]);
}

/** An entry's text, which first completes the chunks at these paths. */
export function completing(entry: string, chunks: readonly string[]): string {
  const calls = chunks.map(
    (path, k) => `import { ${COMPLETE} as ${COMPLETE}${k} } from "${path}";\n${COMPLETE}${k}();\n`,
  );
  return calls.join("") + entry;
}
