// The statements that can be read before any dimension is chosen: form, cells and orders.
import { didYouMean } from "../../base/suggest.js";
import { CELL_TYPES, MAX_ORDER, type CellType } from "../../elements/cells.js";
import { Fault, inWords, quote, type Faults } from "../diagnostics/faults.js";
import type { FormSyntax, OrderRange, Statement, StatementSyntax, Word } from "./syntax.js";

const DEFAULT_ORDERS: readonly number[] = [1, 2, 3];
/** Short enough for any file system, at four bytes a letter. */
const LONGEST_NAME = 60;

export function readHeader(
  statements: readonly StatementSyntax[],
  file: string,
  faults: Faults,
): Pick<FormSyntax, "name" | "cells" | "orders"> {
  function single<Kind extends "form" | "cells" | "orders">(kind: Kind): Statement<Kind> | undefined {
    const found = statements.filter((statement): statement is Statement<Kind> => statement.kind === kind);
    for (const { span } of found.slice(1)) {
      faults.add(`a form has one '${kind}' statement, and line ${found[0].span.line} has it already`, span);
    }
    return found.at(0);
  }
  const form = single("form");
  const cells = single("cells")?.names.flatMap((name) => faults.attempt(() => cellType(name)) ?? []);
  const orders = single("orders")?.ranges.flatMap((range) => faults.attempt(() => ordersIn(range)) ?? []);
  return {
    name: (form && faults.attempt(() => formName(form.name))) ?? nameFromFile(file),
    cells: [...new Set(cells ?? CELL_TYPES)],
    orders: [...new Set(orders ?? DEFAULT_ORDERS)].sort((a, b) => a - b),
  };
}

/** The lexer has already replaced whatever is neither ASCII nor part of a name. */
function formName({ text, span }: Word): string {
  if (!/^[A-Za-z_\x80-\uffff][-\w\x80-\uffff]*$/.test(text)) {
    const help = "it names a folder: start with a letter, and go on with letters, digits, '_' or '-'";
    throw new Fault(`${quote(span)} cannot be a form's name`, span, help);
  }
  if ([...text].length > LONGEST_NAME) throw new Fault(`a form's name has at most ${LONGEST_NAME} characters`, span);
  return text;
}

function nameFromFile(file: string): string {
  const base = file.slice(Math.max(file.lastIndexOf("/"), file.lastIndexOf("\\")) + 1);
  const words =
    base
      .replace(/\.[^.]*$/, "")
      .normalize("NFKC")
      .match(/[\p{L}\p{M}\p{Nd}_]+/gu) ?? [];
  const name = (/^\p{L}/u.test(words[0] ?? "") ? words : ["form", ...words]).join("-");
  return [...name].slice(0, LONGEST_NAME).join("");
}

function cellType({ text, span }: Word): CellType {
  const type = CELL_TYPES.find((candidate) => candidate === text);
  if (type) return type;
  const near = didYouMean(text, CELL_TYPES) || didYouMean(text.slice(0, 3), CELL_TYPES);
  throw new Fault(`unknown cell type '${text}'${near}`, span, `the cell types are ${inWords(CELL_TYPES)}`);
}

function ordersIn(range: OrderRange): number[] {
  const [from, to] = [order(range.from), order(range.to)];
  if (to < from) throw new Fault(`the range ${from}..${to} holds no order`, range.from.span, `write ${to}..${from}`);
  return Array.from({ length: to - from + 1 }, (_, step) => from + step);
}

function order({ text, span }: Word): number {
  if (!/^\d+$/.test(text)) throw new Fault(`an order is a whole number, not ${text}`, span, "a range is written 1..3");
  if (Number(text) > MAX_ORDER[2]) {
    throw new Fault(`order ${text} is above the limit of ${MAX_ORDER[2]} in 2D and ${MAX_ORDER[3]} in 3D`, span);
  }
  return Number(text);
}
