// Public and built-in property names cannot be shortened, but they can be spelt once: `a.symmetric` becomes `a[k]`.
import ts from "typescript";
import { applyEdits, type Edit, inserting, replacing, walk } from "./edits.js";

/** Minified, a read by key takes as many bytes as a name of this length. */
const READ_BYTES = 3;
/** What a key's declaration adds to its name. */
const DECLARATION_BYTES = 6;

type Read = (ts.PropertyAccessExpression | ts.BindingElement) & { readonly name: ts.Identifier };

const variableFor = (key: string): string => `$key_${key}`;
const keyOf = (read: Read): string => ((ts.isBindingElement(read) && read.propertyName) || read.name).getText();
const savingOf = (read: Read): number => keyOf(read).length - READ_BYTES - +ts.isBindingElement(read);

/** Loops keep their names, for speed. So does what runs as a module loads, or a bundler could not drop it. */
function readsIn(file: ts.SourceFile): Read[] {
  const reads: Read[] = [];
  walk(file, (node) => {
    if (ts.isForStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node)) return false;
    const isUnpacked = ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent) && !node.dotDotDotToken;
    if (!isUnpacked && !ts.isPropertyAccessExpression(node)) return true;
    const read = node as Read;
    if (/^\w+$/.test(keyOf(read)) && savingOf(read) > 0 && ts.findAncestor(node, ts.isFunctionLike)) reads.push(read);
  });
  return reads;
}

function byKey(read: Read): Edit {
  const key = `[${variableFor(keyOf(read))}]`;
  if (ts.isBindingElement(read))
    return read.propertyName ? replacing(read.propertyName, key) : inserting(read.name.getStart(), `${key}: `);
  return read.questionDotToken ? replacing(read.name, key) : { start: read.expression.end, end: read.end, text: key };
}

export class SharedKeys {
  private readonly keys: Set<string>;

  /** Chooses the keys that pay in these files. */
  constructor(files: readonly ts.SourceFile[]) {
    const savings = new Map<string, number>();
    for (const read of files.flatMap(readsIn))
      savings.set(keyOf(read), (savings.get(keyOf(read)) ?? 0) + savingOf(read));
    this.keys = new Set([...savings.keys()].filter((key) => savings.get(key)! > key.length + DECLARATION_BYTES));
  }

  /** The file's text, reading by keys. `table` is the path by which it can import them. */
  useIn(file: ts.SourceFile, table: string): string {
    const reads = readsIn(file).filter((read) => this.keys.has(keyOf(read)));
    if (reads.length === 0) return file.text;
    const variables = [...new Set(reads.map(keyOf))].map(variableFor);
    const imports = inserting(0, `import { ${variables.join(", ")} } from "${table}";\n`);
    return applyEdits(file.text, [imports, ...reads.map(byKey)]);
  }

  table(): string {
    return [...this.keys].map((key) => `export var ${variableFor(key)} = "${key}";\n`).join("");
  }
}
