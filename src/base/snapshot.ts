/** Deeper than any option's value; it also ends a circle of references. */
const DEEPEST = 5;

function copy(value: unknown, depth: number): unknown {
  if (typeof value !== "object" || value === null || depth > DEEPEST) return value;
  if (Array.isArray(value)) return value.map((item) => copy(item, depth + 1));
  // A Buffer's own slice shares its memory.
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (ArrayBuffer.isView(value) && "slice" in value) return (value as Float64Array).slice();
  const plain = [Object.prototype, null].includes(Object.getPrototypeOf(value));
  // Meshes and generated forms never change, and are known by their identity.
  if (depth > 0 && (!plain || isListed(value, "blocks") || isListed(value, "programs"))) return value;
  const entries: [string, unknown][] = [];
  for (const key in value) entries.push([key, copy(Reflect.get(value, key), depth + 1)]);
  return Object.fromEntries(entries);
}

function isListed(holder: object, key: string): boolean {
  const list: unknown = Reflect.get(holder, key);
  return Array.isArray(list) && typeof list[0] === "object";
}

/** A call's options as they are now, so that the caller may change them while the call is under way. */
export function snapshot<Options>(options: Options): Options {
  return copy(options, 0) as Options;
}
