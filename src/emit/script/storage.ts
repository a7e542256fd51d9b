// Everything outside its functions that a module's statements name: tables, scratch arrays and shapes.
import type { VariableStatementStructure } from "ts-morph";
import { sum } from "../../base/collections.js";
import type { Context } from "../../compiler/context.js";
import { type Buffer, type Contract, type Ref, ref, type Scatter, type Statement } from "../../compiler/ir/ir.js";
import { buffersIn } from "../../compiler/ir/steps.js";
import type { Constant } from "../../compiler/symbolic/constants.js";
import type { Names } from "./names.js";
import { isCopy, shapeOf } from "./shapes.js";
import { constant } from "./structures.js";
import { Tables } from "./tables.js";

/** A scatter's place and lists of offsets, with each list of a single offset added to the place. */
export function scatterPlaces({ out, offsets }: Scatter): { at: Ref; lists: Constant[] } {
  const singles = offsets.filter(({ values }) => values.length === 1);
  const at = ref(out.buffer, out.offset + sum(singles.map(({ values }) => values[0])));
  return { at, lists: offsets.filter(({ values }) => values.length > 1) };
}

function buffersNamedBy(statement: Statement): Buffer[] {
  const buffers = buffersIn(statement);
  if (statement.kind === "contract" && isCopy(statement)) buffers.splice(buffers.indexOf(statement.a.buffer), 1);
  return buffers;
}

export class Storage {
  readonly tables: Tables;
  readonly arrays: VariableStatementStructure[] = [];
  readonly shapes: VariableStatementStructure[] = [];
  private readonly arrayNames: Map<Buffer, string>;
  private readonly shapeNames = new Map<string, string>();

  constructor(context: Context, names: Names, statements: readonly Statement[]) {
    const buffers = [...new Set(statements.flatMap(buffersNamedBy))];
    const scratch = buffers.filter(({ kind }) => kind === "scratch");
    this.arrayNames = names.distinct(scratch, ({ name, details = [] }) => {
      // The form's own name for a matrix belongs to its kernel.
      return { name: names.isFree(name) ? name : `${name} entries`, details };
    });
    for (const [{ length }, name] of this.arrayNames) this.arrays.push(constant(name, `new Float64Array(${length})`));

    const values = buffers.flatMap(({ table }) => table ?? []);
    const offsets = statements.flatMap((each) => (each.kind === "scatter" ? scatterPlaces(each).lists : []));
    this.tables = new Tables(context, names, new Set(values), new Set(offsets));

    const shapes = statements.filter((each) => each.kind === "contract").map(shapeOf);
    const byText = new Map(shapes.map((shape) => [shape.text, shape]));
    for (const [{ type, text }, name] of names.distinct(byText.values(), (shape) => shape)) {
      this.shapes.push(constant(name, text, { type }));
      this.shapeNames.set(text, name);
    }
  }

  array(buffer: Buffer): string {
    if (buffer.table) return this.tables.values(buffer.table);
    return this.arrayNames.get(buffer) ?? buffer.kind;
  }

  /** The two arguments that give a loop a place. */
  at({ buffer, offset }: Ref): string {
    return `${this.array(buffer)}, ${offset}`;
  }

  shape(statement: Contract): string {
    return this.shapeNames.get(shapeOf(statement).text)!;
  }
}
