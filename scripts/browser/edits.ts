// Changes to a file's text, at places that its syntax tree gives.
import ts from "typescript";

export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export const replacing = (node: ts.Node, text: string): Edit => ({ start: node.getStart(), end: node.end, text });

export const inserting = (at: number, text: string): Edit => ({ start: at, end: at, text });

/** The edits must not overlap. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let edited = "";
  let done = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    if (edit.start < done) throw new Error(`edits overlap at ${text.slice(edit.start, edit.end)}`);
    edited += text.slice(done, edit.start) + edit.text;
    done = edit.end;
  }
  return edited + text.slice(done);
}

export function parseScript(text: string): ts.SourceFile {
  return ts.createSourceFile("chunk.js", text, ts.ScriptTarget.Latest, true, ts.ScriptKind.JS);
}

/** Visits a node and all under it, but for what lies under a node for which `visit` returns false. */
export function walk(node: ts.Node, visit: (node: ts.Node) => boolean | void): void {
  if (visit(node) !== false) ts.forEachChild(node, (child) => walk(child, visit));
}
