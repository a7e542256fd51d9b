// What every shape must satisfy. A new one is tested as soon as it is among the cell types.
import { describe, expect, it } from "vitest";
import { range, sum } from "../../src/base/collections.js";
import { basisFunctions } from "../../src/elements/bases.js";
import { CELL_TYPES, REFERENCE_CELLS } from "../../src/elements/cells.js";
import { elementOf } from "../../src/elements/element.js";
import { hatRowsOf } from "../../src/elements/hats.js";
import { gaussRule, type Lists, type ReferenceShape } from "../../src/elements/shape.js";
import { LINE } from "../../src/elements/shapes/line.js";
import { listNodes } from "../../src/elements/shapes/nodes.js";
import { basisSize } from "../../src/elements/spaces.js";
import { gram, identity, tabulate, weighted } from "../../src/elements/tables.js";
import { boxMesh } from "../../src/mesh/build/box.js";
import { refine } from "../../src/mesh/build/refine.js";
import { cellMeasures } from "../../src/mesh/inspect/measure.js";
import { indexSpace } from "../../src/linalg/workspace.js";
import { arrangeCells, type ArrangedCells, type ArrangedVertices } from "../../src/mesh/topology/arrange.js";
import { allCentres } from "../../src/mesh/topology/centres.js";
import { connect } from "../../src/mesh/topology/topology.js";

type Numbers = ArrayLike<number>;

const KINDS = ["continuous", "continuous in patch", "discontinuous", "on facets", "on skeleton"];
const POINT = [0.2, 0.35, 0.15];

const minus = (a: Numbers, b: Numbers): number[] => Array.from(a, (x, k) => x - b[k]);
const dot = (a: Numbers, b: Numbers): number => sum(Array.from(a, (x, k) => x * b[k]));
const measureOf = (shape: ReferenceShape): number => sum([...gaussRule(shape, 1).weights.values]);

function expectClose(found: Numbers, wanted: Numbers): void {
  expect(found.length).toBe(wanted.length);
  expect(Math.max(...minus(found, wanted).map(Math.abs))).toBeLessThan(1e-12);
}

/** The normal that the right-hand rule gives a facet with this origin and these ends of axes. */
function normalOf([origin, first, second]: Lists): number[] {
  const a = minus(first, origin);
  if (!second) return [a[1], -a[0]];
  const b = minus(second, origin);
  return range(3).map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
}

describe.each(Object.entries({ line: LINE, ...REFERENCE_CELLS }))("the shape %s", (_, shape) => {
  const { dim, corners, centre } = shape;

  it("holds its centre and corners, and clamps what lies outside", () => {
    expect(shape.overhang(centre)).toBeLessThan(0);
    for (const corner of corners) {
      expect(shape.overhang(corner)).toBeCloseTo(0, 14);
      const beyond = corner.map((x, k) => x + 0.01 * (x - centre[k]));
      expect(shape.overhang(beyond)).toBeGreaterThan(0);
      expectClose(shape.clamp(beyond.map((x) => Math.max(0, x))), corner);
    }
  });

  it.each([1, 2, 5])("has a shape function for each node at order %i", (order) => {
    const nodes = listNodes(shape, order).map((node) => node.map((i) => i / order));
    expect(nodes.slice(0, corners.length)).toEqual(corners);
    expect(shape.nodeCount(order)).toBe(nodes.length);
    expect(basisSize(shape.basis("lattice", order))).toBe(nodes.length);
    expect(shape.innerNodes(order).length).toBe(nodes.filter((node) => shape.overhang(node) < -1e-9).length);
    const values = nodes.flatMap((node) => [...shape.geometry(order, node).values]);
    expect(values.every((value, k) => Math.abs(value - +(k % (nodes.length + 1) === 0)) < 1e-12)).toBe(true);
  });

  it("moves a straight map, whose gradients are constant only if it is affine", () => {
    const moved = shape.geometry(1, centre);
    shape.moveStraightGeometry(POINT, moved);
    expectClose(moved.values, shape.geometry(1, POINT).values);
    expectClose(moved.gradients, shape.geometry(1, POINT).gradients);
    expect(String(moved.gradients) === String(shape.geometry(1, centre).gradients)).toBe(shape.affine);
    expect(shape.jacobianDegree(1) === 0).toBe(shape.affine);
  });

  it("has a rule under which its orthonormal basis is orthonormal", () => {
    const { points, weights } = gaussRule(shape, 3);
    const values = tabulate(shape.basis("orthonormal", 2), points, -1);
    expect(points.columns).toBe(dim);
    expectClose(gram(weighted(values, weights), values).values, identity(values.columns).values);
    if (shape.tensorFactor) expect(values.columns).toBe(basisSize(shape.tensorFactor.basis("orthonormal", 2)) ** dim);
  });
});

describe.each(CELL_TYPES)("the cell %s", (type) => {
  const shape = REFERENCE_CELLS[type];
  const { dim, corners, facets, facetShapes, normals } = shape;
  const frames = facets.map((facet) => facet.map((corner) => corners[corner]));

  it("is enclosed by its facets, whose normals point outwards", () => {
    frames.forEach((frame, k) => {
      expect([facetShapes[k].dim, facetShapes[k].corners.length]).toEqual([dim - 1, frame.length]);
      const sign = (shape.outwardFrames >> k) & 1 ? 1 : -1;
      expectClose(
        normalOf(frame).map((x) => sign * x),
        normals[k],
      );
      expect(dot(normals[k], minus(frame[0], shape.centre))).toBeGreaterThan(0);
    });
    // The divergence theorem, for the position.
    const flux = sum(frames.map(([origin], k) => dot(origin, normals[k]) * measureOf(facetShapes[k])));
    expect(flux).toBeCloseTo(dim * measureOf(shape), 13);
  });

  it("lists edges that follow each axis", () => {
    expect(shape.axisEdges.length).toBe(dim);
    shape.axisEdges.forEach((ends, axis) => {
      const along = range(dim).map((k) => +(k === axis));
      for (let k = 0; k < ends.length; k += 2) expectClose(minus(corners[ends[k + 1]], corners[ends[k]]), along);
    });
  });

  it("puts its lowest corner first, and sees when it is mirrored", () => {
    const own = Int32Array.from(corners.keys());
    for (const sign of [1, -1]) {
      const place = ([x, ...rest]: readonly number[]): number[] => [sign * x, ...rest];
      const space = indexSpace("ts", 0);
      const block = { type, geometryOrder: 1, count: 1, nodes: own, label: Int32Array.of(0), ids: Float64Array.of(1) };
      const points = Float64Array.from(corners.flatMap(place));
      const arrange = (rank: Int32Array): ArrangedCells =>
        arrangeCells(space, space, block, { rank, points } as ArrangedVertices);
      const turned = arrange(own.toReversed()).vertices;
      expect(turned[0]).toBe(0);
      expect(turned.toSorted()).toEqual(own);
      if (shape.cornersAscend) expect(turned).toEqual(own);
      const { vertices, mirrored } = arrange(own);
      expect(vertices).toEqual(own);
      const blocks = [{ ...block, first: 0, vertices, edges: own, facets: own }];
      expectClose(allCentres({ space, points, dim: dim as 2 | 3, blocks, cellCount: 1 }), place(shape.centre));
      expect(mirrored[0]).toBe(+(sign < 0));
    }
  });

  it("fills a box, and is filled by its children", () => {
    for (const inner of shape.innerChildren) expect(corners.length + inner.length).toBe(2 ** dim);
    const measures = cellMeasures(connect(refine(boxMesh(type, range(dim).fill(1)))));
    expect(measures.length).toBe(2 ** dim * shape.boxCells.length);
    expect(sum([...measures])).toBeCloseTo(1, 13);
  });

  it("has hierarchical modes that vanish on the facets that they do not belong to", () => {
    const evaluate = basisFunctions(shape.basis("hierarchical", 4));
    const modeCorners = shape.modeCorners(4);
    frames.forEach(([origin, u, v = origin], k) => {
      const jets = evaluate(origin.map((x, axis) => x + 0.2 * (u[axis] - x) + 0.35 * (v[axis] - x)));
      const belongs = modeCorners.map((own) => own.every((corner) => facets[k].includes(corner)));
      expect(jets.map(([value]) => Math.abs(value) > 1e-13)).toEqual(belongs);
    });
  });

  it.each(KINDS)("gives each coefficient of a field that is %s to one entity", (kind) => {
    const element = elementOf(type, { kind, degree: 3, components: 2 });
    const ascending = (list: Numbers): number[] => Array.from(list).sort((a, b) => a - b);
    expect(ascending(element.parts().flatMap(({ places }) => places))).toEqual(range(element.size));
    for (const part of element.parts()) {
      for (const { offsets } of element.frames(part)) expect(ascending(offsets)).toEqual(range(part.places.length));
    }
  });

  it.each(KINDS)("has hat functions that add up to 1 in a field that is %s", (kind) => {
    const element = elementOf(type, { kind, degree: 2, components: 1 });
    const coefficients = hatRowsOf(element).map(({ weights }) => sum(weights));
    const values = basisFunctions(element.basis(0))(POINT).map(([value]) => value);
    expect(dot(values, coefficients)).toBeCloseTo(1, 12);
  });
});
