// Public and built-in property names cannot be shortened, but they can be spelt once: `a.symmetric` becomes `a[k]`.
import ts from "typescript";
import { applyEdits, type Edit, inserting, replacing, walk } from "./edits.js";

/** Minified, with its brackets. */
const KEY_BYTES = 4;
/** What a key's declaration adds to its name. */
const DECLARATION_BYTES = 6;

type Use = ts.PropertyAccessExpression | ts.BindingElement | ts.PropertyAssignment | ts.ShorthandPropertyAssignment;

const variableFor = (key: string): string => `$key_${key}`;
const nameOf = (use: Use): ts.Node => (ts.isBindingElement(use) && use.propertyName) || use.name;
const keyOf = (use: Use): string => nameOf(use).getText();
/** Only a read sheds its point as well. */
const savingOf = (use: Use): number => keyOf(use).length - KEY_BYTES + +ts.isPropertyAccessExpression(use);

function isUse(node: ts.Node): node is Use {
  if (ts.isBindingElement(node)) return ts.isObjectBindingPattern(node.parent) && !node.dotDotDotToken;
  return ts.isPropertyAccessExpression(node) || ts.isPropertyAssignment(node) || ts.isShorthandPropertyAssignment(node);
}

function isInnermostLoop(root: ts.Node): boolean {
  const isLoop = (node: ts.Node): boolean => ts.isIterationStatement(node, false) && !ts.isForOfStatement(node);
  if (!isLoop(root)) return false;
  let loops = 0;
  walk(root, (node) => void (loops += +isLoop(node)));
  return loops === 1;
}

/** Inner loops keep their names, for speed. So does what runs as a module loads, or a bundler could not drop it. */
function usesIn(file: ts.SourceFile): Use[] {
  const uses: Use[] = [];
  walk(file, (node) => {
    const pays = isUse(node) && /^[a-z]\w*$/i.test(keyOf(node)) && savingOf(node) > 0;
    if (pays && ts.findAncestor(node, ts.isFunctionLike)) uses.push(node);
    return !isInnermostLoop(node);
  });
  return uses;
}

function byKey(use: Use): Edit {
  const key = `[${variableFor(keyOf(use))}]`;
  if (ts.isPropertyAccessExpression(use) && !use.questionDotToken)
    return { start: use.expression.end, end: use.end, text: key };
  const isShorthand = ts.isShorthandPropertyAssignment(use) || (ts.isBindingElement(use) && !use.propertyName);
  return isShorthand ? inserting(use.getStart(), `${key}: `) : replacing(nameOf(use), key);
}

export class SharedKeys {
  private readonly keys: Set<string>;

  /** Chooses the keys that pay in these files. */
  constructor(files: readonly ts.SourceFile[]) {
    const savings = new Map<string, number>();
    for (const use of files.flatMap(usesIn)) savings.set(keyOf(use), (savings.get(keyOf(use)) ?? 0) + savingOf(use));
    this.keys = new Set([...savings.keys()].filter((key) => savings.get(key)! > key.length + DECLARATION_BYTES));
  }

  /** The file's text, with keys for names. `table` is the path by which it can import them. */
  useIn(file: ts.SourceFile, table: string): string {
    const uses = usesIn(file).filter((use) => this.keys.has(keyOf(use)));
    if (uses.length === 0) return file.text;
    const variables = [...new Set(uses.map(keyOf))].map(variableFor);
    const imports = inserting(0, `import { ${variables.join(", ")} } from "${table}";\n`);
    return applyEdits(file.text, [imports, ...uses.map(byKey)]);
  }

  table(): string {
    return [...this.keys].map((key) => `export var ${variableFor(key)} = "${key}";\n`).join("");
  }
}
