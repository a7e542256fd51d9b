import { readFileSync } from "node:fs";
import { REFERENCE_CELLS, type CellType } from "../../src/elements/cells.js";
import { gmshLattice } from "../../src/elements/gmsh-nodes.js";
import { geometryBasis } from "../../src/elements/lagrange.js";
import { blockOf } from "../../src/mesh/build/blocks.js";
import { boxMesh } from "../../src/mesh/build/box.js";
import { readGmsh } from "../../src/mesh/gmsh/read.js";
import type { Mesh, Topology } from "../../src/mesh/mesh.js";

export const FIXTURES = new URL("../fixtures/meshes/", import.meta.url);

export const bytesOf = (name: string): Buffer => readFileSync(new URL(name, FIXTURES));
export const fixture = (name: string): Mesh => readGmsh(bytesOf(`${name}.msh`), `${name}.msh`);
export const example = (name: string): Mesh => fixture(`../../../examples/${name}`);
export const smallBox = (type: CellType): Mesh => boxMesh(type, REFERENCE_CELLS[type].dim === 2 ? [4, 3] : [3, 2, 2]);

/** Uniform numbers from 0 up to 1. */
export function seeded(seed: number): () => number {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** A version 2.2 file. Nodes are tagged from 1; each element is its type, its physical group and its nodes. */
export function msh(
  nodes: readonly (readonly number[])[],
  elements: readonly (readonly number[])[],
  more = "",
): string {
  return [
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes",
    nodes.length,
    ...nodes.map(([x, y, z = 0], i) => `${i + 1} ${x} ${y} ${z}`),
    "$EndNodes\n$Elements",
    elements.length,
    ...elements.map(([type, group, ...corners], i) => `${i + 1} ${type} 2 ${group} ${group} ${corners.join(" ")}`),
    `$EndElements\n${more}`,
  ].join("\n");
}

export function positionOf({ blocks, points, dim }: Topology, cell: number, reference: readonly number[]): number[] {
  const { type, geometryOrder, nodes, first } = blockOf(blocks, cell);
  const { values } = geometryBasis(type, geometryOrder, reference);
  const at = (cell - first) * values.length;
  return reference.map((_, axis) => values.reduce((sum, w, k) => sum + w * points[nodes[at + k] * dim + axis], 0));
}

export const mapped = (mesh: Mesh, move: (x: number) => number): Mesh => ({ ...mesh, points: mesh.points.map(move) });

function permutation(count: number, random: () => number): number[] {
  const keys = Array.from({ length: count }, random);
  return [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
}

/** The order of a cell's nodes after a random rotation or reflection. */
function randomSymmetry(type: CellType, order: number, random: () => number): number[] {
  const { dim, affine: simplex } = REFERENCE_CELLS[type];
  const lattice = gmshLattice(type, order);
  const names = lattice.map(String);
  const axes = permutation(simplex ? dim + 1 : dim, random).slice(0, dim);
  const flips = axes.map(() => !simplex && random() < 0.5);
  return lattice.map((node) => {
    const full = [...node, node.reduce((rest, i) => rest - i, order)];
    return names.indexOf(String(axes.map((axis, k) => (flips[k] ? order - full[axis] : full[axis]))));
  });
}

/** The same mesh with its points and cells renumbered, and each cell turned, at random. */
export function shuffled(mesh: Mesh, seed: number): Mesh {
  const random = seeded(seed);
  const { dim } = mesh;
  const renamed = permutation(mesh.points.length / dim, random);
  const points = new Float64Array(mesh.points.length);
  renamed.forEach((to, from) => points.set(mesh.points.subarray(from * dim, (from + 1) * dim), to * dim));
  const blocks = mesh.blocks.map((block) => {
    const order = permutation(block.count, random);
    const nodes = order.flatMap((cell) => {
      const turn = randomSymmetry(block.type, block.geometryOrder, random);
      return turn.map((k) => renamed[block.nodes[cell * turn.length + k]]);
    });
    const label = Int32Array.from(order, (cell) => block.label[cell]);
    return { ...block, nodes: Int32Array.from(nodes), label, ids: Float64Array.from(order, (cell) => block.ids[cell]) };
  });
  const corners = mesh.marked.corners.map((corner) => (corner < 0 ? -1 : renamed[corner]));
  return { ...mesh, points, blocks: blocks.reverse(), marked: { ...mesh.marked, corners } };
}
