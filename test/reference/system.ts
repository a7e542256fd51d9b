// A dense global system whose unknowns are known by name.
import { type Matrix, range, solve, zeros } from "./dense.js";

export class System {
  private readonly blocks: { names: string[]; matrix: Matrix; load: Matrix }[] = [];
  private readonly fixed = new Map<string, number>();

  /** Row i and column i both belong to `names[i]`. */
  add(names: string[], matrix: Matrix, load: Matrix) {
    this.blocks.push({ names, matrix, load });
  }

  fix(name: string, value: number) {
    this.fixed.set(name, value);
  }

  /** The equations of the unknowns that are not fixed. */
  assemble() {
    const free = [...new Set(this.blocks.flatMap(({ names }) => names))].filter((name) => !this.fixed.has(name));
    const place = new Map(free.map((name, i) => [name, i]));
    const [A, b] = [zeros(free.length, free.length), zeros(free.length, 1)];
    for (const { names, matrix, load } of this.blocks) {
      const places = names.map((name) => place.get(name));
      places.forEach((row, i) => {
        if (row === undefined) return;
        b[row][0] += load[i][0];
        for (const j of range(names.length)) {
          const column = places[j];
          if (column === undefined) b[row][0] -= matrix[i][j] * this.fixed.get(names[j])!;
          else A[row][column] += matrix[i][j];
        }
      });
    }
    return { A, b, place };
  }

  /** Gives the values of any unknowns, as a column. */
  solve(): (names: string[]) => Matrix {
    const { A, b, place } = this.assemble();
    const x = solve(A, b);
    return (names) => names.map((name) => Float64Array.of(this.fixed.get(name) ?? x[place.get(name)!][0]));
  }
}
