// Says what a table holds, from the recipe that made it.
import { memo, range } from "../../base/collections.js";
import type { Context } from "../../compiler/context.js";
import type { Constant } from "../../compiler/symbolic/constants.js";
import { atSite, REFERENCE_AXES } from "../../compiler/symbolic/labels.js";
import type { Basis } from "../../elements/bases.js";
import type { Hint } from "./names.js";

/** The functions that index a table's rows or its columns. */
interface Functions {
  readonly field: string;
  /** The field's name, or that of a derivative of it. */
  readonly name: string;
  /** Where they are evaluated: empty inside the cell, or along a whole axis. */
  readonly place: string;
}

interface Contents {
  /** The noun: "basis", "points" and so on. */
  readonly kind: string;
  readonly rows?: Functions;
  readonly columns?: Functions;
  readonly rule?: string;
  /** Which entries of a block it holds, if not all. */
  readonly entries?: string;
  /** In a product of two integrals, the field that is summed over. */
  readonly via?: string;
  /** The tables of a sum or a stack. */
  readonly parts?: readonly Contents[];
}

const unique = (words: readonly (string | undefined)[]): string[] => [...new Set(words.flatMap((word) => word || []))];

/** Such as "q_uDxi", or "u_lam on facet1". */
function subjectOf({ rows, columns }: Contents): string {
  if (!rows || !columns) return `${(rows ?? columns)?.name ?? ""} ${(rows ?? columns)?.place ?? ""}`;
  if (rows.place === columns.place) return `${rows.name}_${columns.name} ${rows.place}`;
  return `${rows.name} ${rows.place}_${columns.name} ${columns.place}`.replace(" _", "_").replaceAll(" on ", " ");
}

/** What a factor of some pairs stands for. On its own nodes, a basis is the identity; and a trace is one lifted column. */
function functionsOf({ kind, rows, columns }: Contents): Functions | undefined {
  if (kind.startsWith("identity")) return { field: "node", name: "node", place: "" };
  return columns ?? (rows && { ...rows, name: "lift" });
}

function common(all: readonly (Functions | undefined)[]): Functions | undefined {
  const field = unique(all.map((each) => each?.field)).join(" ");
  const names = unique(all.map((each) => each?.name));
  const place = unique(all.map((each) => each?.place).sort()).join(" ");
  return field ? { field, name: names.length > 1 ? field : names[0], place } : undefined;
}

/** What several tables have in common. */
function merged(kind: string, parts: readonly Contents[]): Contents {
  const [rule, entries, via] = (["rule", "entries", "via"] as const).map((key) =>
    unique(parts.map((part) => part[key])).join(" "),
  );
  const rows = common(parts.map((part) => part.rows));
  const columns = common(parts.map((part) => part.columns));
  return { kind, rows, columns, rule, entries, via, parts };
}

/** The shape of a list of (row, column) pairs that is only a part of its block. */
function entriesIn({ rows: count, values }: Constant): string {
  const rows = new Set(values.filter((_, k) => k % 2 === 0));
  const columns = new Set(values.filter((_, k) => k % 2 === 1));
  if (count === 1) return `entry${values[0]}x${values[1]}`;
  if (rows.size === 1) return `row${values[0]}`;
  if (columns.size === 1) return `column${values[1]}`;
  return values.every((value, k) => value === values[k - (k % 2)]) ? "diagonal" : "nonzero";
}

export class TableNames {
  private readonly known = new Map<Constant, Contents>();

  constructor(private readonly context: Context) {}

  /** The fields that have this basis, or products of it. */
  fieldsWith({ family, degree, dim }: Basis): string[] {
    const slots = this.context.slots.filter(({ space: { basis } }) => {
      const factorDim = basis.simplex ? basis.dim : 1;
      return basis.family === family && basis.degree === degree && factorDim === dim;
    });
    return unique(slots.map(({ field }) => field.name));
  }

  /** The first such field, or else the kind of basis. */
  basisName(basis: Basis): string {
    return this.fieldsWith(basis)[0] ?? (basis.degree === 0 ? "one" : `${basis.family}P${basis.degree}`);
  }

  hintFor(table: Constant): Hint {
    const contents = this.contentsOf(table);
    const { kind, rule = "", entries = "", via, parts = [] } = contents;
    // A few pairs along a line are best listed: "u_u and du_du".
    const isShort = kind === "terms" && parts.length === 2 && parts.every((part) => part.kind === "pairs");
    const listed = parts.map(subjectOf).join(" and ");
    const name = isShort ? listed : `${subjectOf(contents)} ${kind}`;
    return { name, details: [rule, entries, via ? `via ${via}` : "", `${table.rows}x${table.columns}`, listed] };
  }

  private contentsOf(table: Constant): Contents {
    return memo(this.known, table, () => {
      const name = this.context.constants.names.get(table);
      return name === undefined ? this.fromRecipe(table) : { kind: name };
    });
  }

  private ruleOf({ recipe, args }: Constant): string {
    if (recipe === "placed") return this.ruleOf(args[0] as Constant);
    if (recipe === "latticePoints") return `lattice${args[1]}`;
    return recipe === "gaussPoints" || recipe === "gaussWeights" ? `rule${args[2]}` : "";
  }

  private placeOf(points: Constant): string {
    if (points.values.length === 1 && Number.isInteger(points.values[0]))
      return points.values[0] ? "at end" : "at start";
    if (points.recipe !== "placed") return "";
    const set = [...this.context.pointSets.sets.values()].find(({ all }) => all === points);
    return atSite("", set?.site ?? 0).trim();
  }

  private domainOf(dim: number): string {
    return dim === this.context.form.dim ? "cell" : dim === 1 ? "line" : "face";
  }

  /** Facets share the tables of their own coordinates, s and t. */
  private coordinateName({ args, values }: Constant): string {
    const [points, axis] = args as [Constant, number];
    if (points.recipe !== "placed") return `${REFERENCE_AXES[axis]} in ${this.domainOf(points.columns)}`;
    const own = points.args[0] as Constant;
    const ownAxis = range(own.columns).find((k) => values.every((x, q) => x === own.values[q * own.columns + k]));
    return ownAxis === undefined ? `${REFERENCE_AXES[axis]} ${this.placeOf(points)}` : `${"st"[ownAxis]} on facets`;
  }

  private tabulated(basis: Basis, points: Constant, axis: number): Contents {
    const field = this.basisName(basis);
    const slope = basis.dim === 1 ? `d${field}` : `${field}D${REFERENCE_AXES[axis]}`;
    const columns = { field, name: axis < 0 ? field : slope, place: this.placeOf(points) };
    return { kind: "basis", columns, rule: this.ruleOf(points) };
  }

  private fromRecipe(table: Constant): Contents {
    const { recipe, args } = table;
    const input = (k: number): Contents => this.contentsOf(args[k] as Constant);
    switch (recipe) {
      case "identity":
        return { kind: table.rows === 1 ? "one" : `identity${table.rows}x${table.rows}` };
      case "selection":
        return { kind: `select${args[2]} from${args[1]}` };
      case "gaussPoints":
      case "latticePoints":
        return { kind: `${this.domainOf(table.columns)} points`, rule: this.ruleOf(table) };
      case "gaussWeights":
        return { kind: `${this.domainOf(args[0] as number)} weights`, rule: this.ruleOf(table) };
      case "placed":
        return { kind: `${this.placeOf(table).replace(/^on /, "")} points`, rule: this.ruleOf(table) };
      case "column":
        return { kind: this.coordinateName(table), rule: this.ruleOf(args[0] as Constant) };
      case "fromRows":
        return { kind: `point ${this.placeOf(table)}` };
      case "tabulate":
        return this.tabulated(...(args as [Basis, Constant, number]));
      case "weighted":
        return { ...input(0), kind: "weighted" };
      case "transposed": {
        const { rows, columns, kind } = input(0);
        const isSquare = rows && columns && rows.name === columns.name && rows.place === columns.place;
        return { ...input(0), rows: columns, columns: rows, kind: rows && columns && !isSquare ? kind : `${kind}'` };
      }
      case "gram": {
        const [a, b] = [input(0), input(1)];
        const via = a.rows?.field ?? b.rows?.field;
        // A trace's own basis does not know its facet, and a constant derivative is one table for all facets.
        const valuesFirst = a.columns?.name === a.columns?.field ? [a, b] : [b, a];
        const place = via ? undefined : valuesFirst[0].columns?.place || valuesFirst[1].columns?.place;
        const [rows, columns] = [a, b].map(
          (each) => each.columns && { ...each.columns, place: place ?? each.columns.place },
        );
        return { kind: via ? "product" : "integral", rows, columns, via, entries: b.entries };
      }
      case "pairProducts":
        return {
          kind: "pairs",
          rows: functionsOf(input(0)),
          columns: functionsOf(input(1)),
          rule: input(0).rule,
          entries: input(2).entries,
        };
      case "pairEntries":
        return { ...input(0), kind: `${input(0).kind} lower` };
      case "entryPairs":
        return args[2]
          ? { kind: `lower${args[0]}x${args[1]}`, entries: "lower" }
          : { kind: `block${args[0]}x${args[1]}` };
      case "someRows":
        return { kind: `${entriesIn(table)} of${input(0).kind.match(/\d+x\d+$/) ?? ""}`, entries: entriesIn(table) };
      case "pairOffsets":
        return { kind: `${input(0).kind} by${args[1]}x${args[2]}` };
      case "plus":
        return merged("sum", [input(0), input(1)]);
      case "stacked":
        return merged(
          "terms",
          args.map((_, k) => input(k)),
        );
      default:
        return { kind: recipe };
    }
  }
}
