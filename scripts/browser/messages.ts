// Moves prose out of the code, into the table that message-table.js unpacks.
import ts from "typescript";
import { toDenseText } from "../../src/base/dense-text.js";
import { applyEdits, type Edit, inserting, replacing, walk } from "./edits.js";

const CALL = "$message";
/** A shorter text costs less than the call. */
const LEAST_LENGTH = 14;
/** Words, and neither of the table's separators. */
const isProse = (text: string): boolean => text.length >= LEAST_LENGTH && text.includes(" ") && !/[\0\t]/.test(text);

/** Whether this runs only when called. What runs as a module loads stays, so that loading unpacks nothing. */
const isInFunction = (node: ts.Node): boolean => ts.findAncestor(node, ts.isFunctionLike) !== undefined;

export class Messages {
  private readonly places = new Map<string, number>();

  /** The file's text, with calls for its messages. `table` is the path by which it can import the table. */
  takeFrom(file: ts.SourceFile, table: string): string {
    const edits: Edit[] = [];
    walk(file, (node) => {
      const isText = ts.isStringLiteralLike(node) || ts.isTemplateExpression(node);
      if (!isText || !isInFunction(node) || ts.isTaggedTemplateExpression(node.parent)) return;
      if ((node.parent as ts.NamedDeclaration).name === node) return;
      const parts = ts.isTemplateExpression(node) ? [node.head, ...node.templateSpans.map((s) => s.literal)] : [node];
      const texts = parts.map(({ text }) => text);
      if (!isProse(texts.join(""))) return;
      const opening = `${CALL}(${this.placeOf(texts.join("\t"))}`;
      parts.forEach((part, k) => {
        const before = k === 0 ? opening : ")";
        edits.push(replacing(part, before + (k === parts.length - 1 ? ")" : ", (")));
      });
    });
    if (edits.length > 0) edits.push(inserting(0, `import { message as ${CALL} } from "${table}";\n`));
    return applyEdits(file.text, edits);
  }

  /** The built table's text, with all the messages taken so far. */
  fill(table: string): string {
    const packed = toDenseText(new TextEncoder().encode([...this.places.keys()].join("\0")));
    return table.replace("PACKED_MESSAGES", () => packed);
  }

  private placeOf(message: string): number {
    if (!this.places.has(message)) this.places.set(message, this.places.size);
    return this.places.get(message)!;
  }
}
