// The declarations that make a module's tables as it loads.
import type { VariableStatementStructure } from "ts-morph";
import { groupBy, memo } from "../../base/collections.js";
import { postOrder } from "../../base/graph.js";
import type { Context } from "../../compiler/context.js";
import { type Constant, isConstant } from "../../compiler/symbolic/constants.js";
import type { Basis } from "../../elements/bases.js";
import type { Hint, Names } from "./names.js";
import { constant } from "./structures.js";
import { TableNames } from "./table-names.js";

const inputsOf = (table: Constant): Constant[] => table.args.filter(isConstant);
const basisOf = ({ recipe, args }: Constant): Basis[] => (recipe === "tabulate" ? [args[0] as Basis] : []);
const basisText = ({ family, degree, dim, simplex }: Basis): string =>
  `{ family: "${family}", degree: ${degree}, dim: ${dim}, simplex: ${simplex} }`;

export class Tables {
  readonly declarations: VariableStatementStructure[] = [];
  private readonly bases = new Map<string, string>();
  private readonly valueNames = new Map<Constant, string>();
  private readonly offsetNames = new Map<Constant, string>();

  /** Kernels read the tables of `values` as doubles, and those of `offsets` as integers. */
  constructor(context: Context, names: Names, values: ReadonlySet<Constant>, offsets: ReadonlySet<Constant>) {
    const contents = new TableNames(context);
    const all = postOrder([...values, ...offsets], inputsOf);
    this.declareBases(all.flatMap(basisOf), contents, names);

    const uses = new Map<Constant, number>();
    for (const table of [...values, ...offsets, ...all.flatMap(inputsOf)]) uses.set(table, (uses.get(table) ?? 0) + 1);
    const isRead = (table: Constant): boolean => values.has(table) || offsets.has(table);
    const isShared = (table: Constant): boolean => uses.get(table)! > 1;
    const named = all.filter((table) => isRead(table) || isShared(table));
    const chosen = names.distinct(named, (table) => contents.hintFor(table));

    const texts = new Map<Constant, string>();
    const argumentText = (arg: unknown): string => (isConstant(arg) ? texts.get(arg)! : JSON.stringify(arg));
    for (const table of all) {
      const name = chosen.get(table)!;
      const bases = basisOf(table).map((basis) => this.bases.get(basisText(basis)));
      let text = `${table.recipe}(${[...bases, ...table.args.slice(bases.length).map(argumentText)]})`;
      if (isShared(table)) text = this.declare(isRead(table) ? names.fresh(`${name} table`) : name, text);
      texts.set(table, text);
      if (values.has(table)) this.valueNames.set(table, this.declare(name, `${text}.values`));
      if (offsets.has(table)) {
        const integers = values.has(table) ? names.fresh(`${name} offsets`) : name;
        this.offsetNames.set(table, this.declare(integers, `Int32Array.from(${text}.values)`));
      }
    }
  }

  private declare(name: string, initializer: string): string {
    this.declarations.push(constant(name, initializer));
    return name;
  }

  /** A basis gets a name if several tables use it. */
  private declareBases(bases: readonly Basis[], contents: TableNames, names: Names): void {
    const shared = groupBy(bases, basisText).flatMap((like) => (like.length > 1 ? [like[0]] : []));
    const hintOf = (basis: Basis): Hint => ({
      name: `${contents.basisName(basis)} space`,
      details: [`in${basis.dim}D`],
    });
    for (const [basis, name] of names.distinct(shared, hintOf)) {
      const fields = contents.fieldsWith(basis);
      const about =
        fields.length > 1 ? `Tables named after ${fields[0]} also serve ${fields.slice(1).join(", ")}.` : "";
      this.declarations.push(constant(name, basisText(basis), { type: "Basis", about }));
      this.bases.set(basisText(basis), name);
    }
    for (const text of bases.map(basisText)) memo(this.bases, text, () => text);
  }

  values(table: Constant): string {
    return this.valueNames.get(table)!;
  }

  offsets(table: Constant): string {
    return this.offsetNames.get(table)!;
  }
}
