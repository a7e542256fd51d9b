import type { ElementGroup, ElementMatrix } from "../operator/element-matrix.js";
import { analyse, type Cost, costOf } from "./analyse.js";
import { countElements } from "./ordering/hypergraph.js";
import { frontFlops, frontValues } from "./ordering/tree.js";

/** So few elements are cheaper to analyse than to model. */
const ANALYSED_ELEMENTS = 32;
/** Planes tried across each axis. With a bit for either side, those of three axes fit in one integer. */
const PLANES = 5;
const ABOVE = 15;
const SAMPLES = 1024;
/** Elements that follow each other lie close together, so a run of them is passed over if it is far from all planes. */
const RUN = 64;
/** In spreads of a run's sampled centres. */
const FAR = 2;

/** Planes between neighbouring layers of centres near the median. On a structured mesh, one of them cuts cleanly. */
function middlePlanes({ groups, dim }: ElementMatrix, axis: number, elements: number): number[] {
  const samples: number[] = [];
  for (const group of groups) {
    const { count } = group;
    const centres = group.centres();
    const taken = Math.min(count, Math.ceil((SAMPLES * count) / elements));
    for (let k = 0; k < taken; k++) {
      samples.push(centres[Math.floor(((k + ((k * 0.618) % 1)) * count) / taken) * dim + axis]);
    }
  }
  const sorted = Float64Array.from(samples).sort();
  const roundOff = 1e-9 * (sorted[sorted.length - 1] - sorted[0]);
  const gaps: number[] = [];
  let belowMedian = 0;
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] - sorted[i - 1] > roundOff) gaps.push(0.51 * sorted[i] + 0.49 * sorted[i - 1]);
    if (2 * i <= sorted.length) belowMedian = gaps.length;
  }
  const first = Math.max(0, belowMedian - 3);
  return Array.from({ length: PLANES }, (_, k) => gaps[first + k] ?? Infinity);
}

function sidesOf(centres: Float64Array, at: number, dim: number, planes: Float64Array): number {
  let sides = 0;
  for (let axis = 0; axis < dim; axis++) {
    const first = axis * PLANES;
    let passed = 0;
    while (passed < PLANES && centres[at + axis] > planes[first + passed]) passed++;
    const above = (1 << passed) - 1;
    sides |= ((above << ABOVE) | (above ^ ((1 << PLANES) - 1))) << first;
  }
  return sides;
}

function isFarFromPlanes(centres: Float64Array, first: number, dim: number, planes: Float64Array): boolean {
  let spread = 0;
  for (let k = RUN / 4 - 1; k < RUN; k += RUN / 4) {
    for (let axis = 0; axis < dim; axis++)
      spread = Math.max(spread, Math.abs(centres[(first + k) * dim + axis] - centres[first * dim + axis]));
  }
  for (let k = 0; k < planes.length; k++)
    if (Math.abs(planes[k] - centres[first * dim + Math.floor(k / PLANES)]) <= FAR * spread) return false;
  return true;
}

/** The unknowns in the smallest middle cross-section of each axis. */
function crossSections(matrix: ElementMatrix, elements: number): number[] {
  const { dim } = matrix;
  const planes = Array.from({ length: dim }, (_, axis) => middlePlanes(matrix, axis, elements));
  const allPlanes = Float64Array.from(planes.flat());
  const sides = new Int32Array(matrix.extendedSize);
  const cut = new Int32Array(dim * PLANES);
  const visit = ({ size, unknowns }: ElementGroup, centres: Float64Array, element: number): void => {
    const own = sidesOf(centres, element * dim, dim, allPlanes);
    for (let i = element * size; i < (element + 1) * size; i++) {
      const before = sides[unknowns[i]];
      const after = before | own;
      if (after === before || unknowns[i] >= matrix.size) continue;
      sides[unknowns[i]] = after;
      const newlyCut = after & (after >> ABOVE) & ~(before & (before >> ABOVE));
      for (let both = newlyCut; both; both &= both - 1) cut[31 - Math.clz32(both & -both)]++;
    }
  };
  for (const group of matrix.groups) {
    const { count } = group;
    const centres = group.centres();
    for (let first = 0; first < count; first += RUN) {
      if (first + RUN <= count && isFarFromPlanes(centres, first, dim, allPlanes)) continue;
      for (let element = first; element < Math.min(count, first + RUN); element++) visit(group, centres, element);
    }
  }
  return planes.map((_, axis) =>
    Math.min(matrix.size, ...cut.slice(axis * PLANES, (axis + 1) * PLANES).filter(Boolean)),
  );
}

/** The cost of a full factorisation, from one pass over the elements: that of a box with the same cross-sections. */
export function estimateCost(matrix: ElementMatrix): Cost {
  const elements = countElements(matrix);
  if (elements <= ANALYSED_ELEMENTS) {
    const { flops, bytes } = analyse(matrix);
    return { flops, bytes };
  }
  const sections = crossSections(matrix, elements);
  const slices = sections.map(() => 1);
  let [flops, values, widest] = [0, 0, 0];
  for (let boxes = 1, left = matrix.size; left > 0; boxes *= 2) {
    const faces = sections.map((section, axis) => (section * slices[axis]) / boxes);
    const border = faces.reduce((sum, face, axis) => sum + 2 * face * (1 - 1 / slices[axis]), 0);
    const axis = faces.indexOf(Math.min(...faces));
    const pivots = boxes >= elements ? left / boxes : Math.min(faces[axis], left / boxes);
    flops += boxes * frontFlops(pivots, border);
    values += boxes * frontValues(pivots, border);
    widest = Math.max(widest, border);
    left -= boxes * pivots;
    slices[axis] *= 2;
  }
  return costOf(matrix, flops, values, widest * widest);
}
