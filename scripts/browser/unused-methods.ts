// A bundler drops unused functions, but never a method. One with an internal name can be called only from these files.
import ts from "typescript";
import { walk } from "./edits.js";

const isMethod = (node: ts.Node): node is ts.MethodDeclaration | ts.GetAccessorDeclaration =>
  (ts.isMethodDeclaration(node) || ts.isGetAccessor(node)) && ts.isClassLike(node.parent);

/** The methods whose names are internal, and are read nowhere but in other such methods. */
export function unusedMethods(files: readonly ts.SourceFile[], internal: ReadonlySet<string>): ts.Node[] {
  const waiting = new Map<string, ts.Node[]>();
  const read = new Set<string>();
  const reached: ts.Node[] = [...files];
  for (const root of reached) {
    walk(root, (node) => {
      if (node !== root && isMethod(node)) {
        const name = node.name.getText();
        if (!internal.has(name) || read.has(name)) return true;
        waiting.set(name, [...(waiting.get(name) ?? []), node]);
        return false;
      }
      if (!ts.isPropertyAccessExpression(node) && !ts.isBindingElement(node)) return true;
      const name = ((ts.isBindingElement(node) && node.propertyName) || node.name).getText();
      read.add(name);
      reached.push(...(waiting.get(name) ?? []));
      waiting.delete(name);
    });
  }
  return [...waiting.values()].flat();
}
