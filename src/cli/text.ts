/** Six significant digits, without trailing zeros. */
export function short(value: number | readonly number[]): string {
  if (typeof value !== "number") return `[${value.map(short).join(", ")}]`;
  const rounded = Number(value.toPrecision(6));
  return value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e7) ? rounded.toExponential() : String(rounded);
}

export function counted(count: number, noun: string, plural: string = `${noun}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? noun : plural}`;
}

export function describeCells(cells: Readonly<Partial<Record<string, number>>>): string {
  return Object.entries(cells)
    .map(([type, count]) => counted(count!, `${type} cell`))
    .join(" and ");
}

/** Rows with their columns lined up on the left. */
export function columns(rows: readonly (readonly string[])[]): string {
  const widthOf = (k: number): number =>
    rows.reduce((most, row) => Math.max(most, k < row.length - 1 ? row[k].length : 0), 0);
  const widths = Array.from({ length: rows.reduce((most, row) => Math.max(most, row.length), 0) }, (_, k) =>
    widthOf(k),
  );
  return rows
    .map((row) =>
      row
        .map((cell, k) => cell.padEnd(widths[k]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}
