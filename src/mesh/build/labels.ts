import { memo } from "../../base/collections.js";

/** Gives each distinct set of groups one number. */
export class LabelTable {
  readonly labels: (readonly number[])[];
  private readonly numbers: Map<string, number>;
  private readonly unions = new Map<number, number>();

  constructor(labels: readonly (readonly number[])[] = [[]]) {
    this.labels = [...labels];
    this.numbers = new Map(labels.map((groups, label) => [groups.join(), label]));
  }

  labelOf(groups: readonly number[]): number {
    const sorted = [...new Set(groups)].sort((a, b) => a - b);
    const key = sorted.join();
    return memo(this.numbers, key, () => {
      this.labels.push(sorted);
      return this.labels.length - 1;
    });
  }

  union(a: number, b: number): number {
    if (a === 0 || a === b) return b;
    const key = a * 2 ** 26 + b;
    if (!this.unions.has(key)) this.unions.set(key, this.labelOf([...this.labels[a], ...this.labels[b]]));
    return this.unions.get(key)!;
  }
}
