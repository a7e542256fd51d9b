/** Disjoint sets, each named by its lowest member. */
export class DisjointSets {
  private readonly parent: Int32Array;

  constructor(count: number) {
    this.parent = new Int32Array(count);
    for (let i = 0; i < count; i++) this.parent[i] = i;
  }

  join(a: number, b: number): void {
    const [first, second] = [this.find(a), this.find(b)];
    this.parent[Math.max(first, second)] = Math.min(first, second);
  }

  names(): Int32Array {
    const { parent } = this;
    for (let i = 0; i < parent.length; i++) parent[i] = parent[parent[i]];
    return parent;
  }

  private find(member: number): number {
    const { parent } = this;
    for (; parent[member] !== member; member = parent[member]) parent[member] = parent[parent[member]];
    return member;
  }
}
