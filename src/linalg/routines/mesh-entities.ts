/** The loops that sort facets and cells into classes, and number the unknowns on entities. They are for one thread. */
import type { Int } from "../../machine/lanes.js";

/** A facet lies inside a patch, on the inner skeleton (between two patches, or with a role), or on the boundary. */
export const FACET_INSIDE = 0;
const FACET_BETWEEN = 1;
export const FACET_OUTSIDE = 2;
export const FACET_PLACES = 3;

/** The bits of an entity's mark. */
export const ENTITY_FIXED = 1;
export const ENTITY_OWN = 2;

/** Each facet's class, from its label and its place. `partOf` is read only if there are `patches`. */
export function classifyFacets(
  from: Int,
  to: Int,
  facetCells: Int32Array,
  facetLabel: Int32Array,
  hasRole: Int32Array,
  patches: Int,
  partOf: Int32Array,
  classOf: Int32Array,
  counts: Int32Array,
): void {
  let plain = 0;
  for (let facet = from; facet < to; facet++) {
    const other = facetCells[2 * facet + 1];
    const label = facetLabel[facet];
    let own = label * FACET_PLACES;
    if (other < 0) own += FACET_OUTSIDE;
    else if (patches && (hasRole[label] || partOf[other] !== partOf[facetCells[2 * facet]])) own += FACET_BETWEEN;
    classOf[facet] = own;
    if (own === 0) plain++;
    else counts[own]++;
  }
  counts[0] += plain;
}

/** The key of a cell is its label if all its facets are of class 0, or else `other`. */
export function keyPlainCells(
  from: Int,
  to: Int,
  facets: Int32Array,
  sides: Int,
  classOf: Int32Array,
  label: Int32Array,
  other: Int,
  keys: Int32Array,
): void {
  for (let cell = from; cell < to; cell++) {
    let classes = 0;
    for (let k = cell * sides; k < (cell + 1) * sides; k++) classes |= classOf[facets[k]];
    keys[cell] = classes === 0 ? label[cell] : other;
  }
}

/** Gives some of each cell's `stride` entities their size, and a bit in their marks. The bits of `chosen` say which. */
export function markEntities(
  from: Int,
  to: Int,
  cells: Int32Array,
  entities: Int32Array,
  stride: Int,
  chosen: Int,
  size: Int,
  bit: Int,
  sizes: Int32Array,
  marks: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    for (let rest = chosen, at = cells[i] * stride; rest > 0; rest >>= 1, at++) {
      if ((rest & 1) === 0) continue;
      sizes[entities[at]] = size;
      marks[entities[at]] |= bit;
    }
  }
}

/** Gives the entities with the `wanted` mark their unknowns, from `next[0]` on. */
export function numberUnknowns(
  from: Int,
  to: Int,
  sizes: Int32Array,
  marks: Int32Array,
  wanted: Int,
  start: Int32Array,
  next: Int32Array,
): void {
  let unknown = next[0];
  for (let entity = from; entity < to; entity++) {
    if (marks[entity] !== wanted) continue;
    start[entity] = unknown;
    unknown += sizes[entity];
  }
  next[0] = unknown;
}

/** The unknowns of the entities whose marks have all of these bits. */
export function countUnknowns(from: Int, to: Int, sizes: Int32Array, marks: Int32Array, bits: Int): Int {
  let count = 0;
  for (let entity = from; entity < to; entity++) if ((marks[entity] & bits) === bits) count += sizes[entity];
  return count;
}

/** Lists the first unknown of each entity that is this rank's and free. `made[0]` counts them. */
export function listFreeStarts(
  from: Int,
  to: Int,
  marks: Int32Array,
  start: Int32Array,
  list: Int32Array,
  made: Int32Array,
): void {
  let count = made[0];
  for (let entity = from; entity < to; entity++) {
    list[count] = start[entity];
    count += marks[entity] === ENTITY_OWN ? 1 : 0;
  }
  made[0] = count;
}

/** For each cell a bit for each edge that the longest is `ratio` times as long as. Returns how many cells have any. */
export function findShortEdges(
  from: Int,
  to: Int,
  vertices: Int32Array,
  corners: Int,
  ends: Int32Array,
  edges: Int,
  points: Float64Array,
  dim: Int,
  ratio: number,
  squares: Float64Array,
  masks: Int32Array,
): Int {
  let thin = 0;
  for (let cell = from; cell < to; cell++) {
    let longest: number = 0;
    for (let edge = 0; edge < edges; edge++) {
      const a = dim * vertices[cell * corners + ends[2 * edge]];
      const b = dim * vertices[cell * corners + ends[2 * edge + 1]];
      let square: number = 0;
      for (let axis = 0; axis < dim; axis++)
        square += (points[a + axis] - points[b + axis]) * (points[a + axis] - points[b + axis]);
      squares[edge] = square;
      longest = Math.max(longest, square);
    }
    let mask = 0;
    for (let edge = 0; edge < edges; edge++) if (ratio * ratio * squares[edge] <= longest) mask |= 1 << edge;
    masks[cell] = mask;
    if (mask !== 0) thin++;
  }
  return thin;
}

/**
 * Gives the entities of some cells, which come patch by patch, a new number in each patch. They lie in the block
 * that starts at `first`. `seen` holds for each entity 1 more than its last patch, and its number there.
 */
export function splitByPatch(
  from: Int,
  to: Int,
  cells: Int32Array,
  patchOf: Int32Array,
  first: Int,
  stride: Int,
  entities: Int32Array,
  seen: Int32Array,
  split: Int32Array,
  made: Int32Array,
): void {
  for (let i = from; i < to; i++) {
    const patch = patchOf[cells[i]] + 1;
    for (let k = (cells[i] - first) * stride, end = k + stride; k < end; k++) {
      const at = 2 * entities[k];
      if (seen[at] !== patch) {
        seen[at] = patch;
        seen[at + 1] = made[0];
        made[0]++;
      }
      split[k] = seen[at + 1];
    }
  }
}

/** Numbers the `components` of each field at each vertex where it is only OWN. `marks` has one field after the other. */
export function numberFreeVertices(
  from: Int,
  to: Int,
  vertices: Int,
  fields: Int,
  marks: Int32Array,
  components: Int32Array,
  first: Int32Array,
  nodeOf: Int32Array,
  made: Int32Array,
): void {
  let count = made[0];
  for (let vertex = from; vertex < to; vertex++) {
    for (let field = 0; field < fields; field++) {
      const free = marks[field * vertices + vertex] === ENTITY_OWN;
      first[vertex * fields + field] = free ? count : -1;
      for (let k = 0; free && k < components[field]; k++, count++) nodeOf[count] = vertex;
    }
  }
  made[0] = count;
}
