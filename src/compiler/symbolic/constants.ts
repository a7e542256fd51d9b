import { memo } from "../../base/collections.js";
import * as recipes from "../../elements/tables.js";

type Recipes = Omit<typeof recipes, "tableOf">;

/** A table, with the call that made it, so that a generated module can repeat the call instead of listing values. */
export interface Constant extends recipes.Table {
  readonly id: number;
  readonly recipe: keyof Recipes;
  readonly args: readonly unknown[];
}

export function isConstant(value: unknown): value is Constant {
  return typeof value === "object" && value !== null && "recipe" in value;
}

/** Entries that differ by less than this share of their size differ by round-off. */
const SAME = 2e-14;

function nearlyEqual(a: Float64Array, b: Float64Array): boolean {
  for (let k = 0; k < a.length; k++) {
    if (Math.abs(a[k] - b[k]) > SAME * Math.max(Math.abs(a[k]), Math.abs(b[k]))) return false;
  }
  return true;
}

/** The tables of one compilation. Those equal to round-off are one object, which is how symmetry is recognised. */
export class Constants {
  private readonly byCall = new Map<string, Constant>();
  private readonly byShape = new Map<string, Constant[]>();
  private count = 0;
  /** For generated code: what a table holds, where its recipe does not say. */
  readonly names: Map<Constant, string> = new Map();

  make<Name extends keyof Recipes>(recipe: Name, ...args: Parameters<Recipes[Name]>): Constant {
    const call = recipe + args.map((arg) => (isConstant(arg) ? `#${arg.id}` : JSON.stringify(arg))).join();
    return memo(this.byCall, call, () => {
      const table = (recipes[recipe] as (...args: unknown[]) => recipes.Table)(...args);
      const peers = memo(this.byShape, `${table.rows}x${table.columns}`, () => []);
      const twin = peers.find(({ values }) => nearlyEqual(values, table.values));
      if (twin) return twin;
      if (recipe !== "identity" && looksLikeIdentity(table)) return this.make("identity", table.rows);
      const constant = { ...table, id: this.count, recipe, args };
      this.count++;
      peers.push(constant);
      return constant;
    });
  }

  /** a' b, made so that b' a is its exact transpose. */
  product(a: Constant, b: Constant, weights?: Constant): Constant {
    if (a.id > b.id) return this.transpose(this.product(b, a, weights));
    const result = this.make("gram", weights ? this.make("weighted", a, weights) : a, b);
    if (a === b) this.byCall.set(`transposed#${result.id}`, result);
    return result;
  }

  transpose(table: Constant): Constant {
    const result = this.make("transposed", table);
    this.byCall.set(`transposed#${result.id}`, table);
    return result;
  }

  stack(tables: readonly Constant[]): Constant {
    return tables.length === 1 ? tables[0] : this.make("stacked", ...tables);
  }
}

function looksLikeIdentity({ rows, columns, values }: recipes.Table): boolean {
  return rows === columns && values.every((value, k) => Math.abs(value - +(k % (rows + 1) === 0)) < SAME);
}

export function isIdentity(table: Constant): boolean {
  return table.recipe === "identity";
}
