import type { Topology } from "../../mesh/mesh.js";

/** For each label, the number of its group of cells, or 0. Where groups overlap, the smallest says the most. */
export function groupNumbers({ mesh: { groups }, labels, blocks }: Topology): Int32Array {
  const cellsOfLabel = new Float64Array(labels.length);
  for (const { label } of blocks) for (let i = 0; i < label.length; i++) cellsOfLabel[label[i]]++;
  const sizes = new Float64Array(groups.length);
  labels.forEach((members, label) => members.forEach((group) => (sizes[group] += cellsOfLabel[label])));
  return Int32Array.from(labels, (members) => {
    const [smallest] = members
      .filter((group) => groups[group].of === "cells")
      .sort((a, b) => sizes[a] - sizes[b] || groups[a].number - groups[b].number);
    return smallest === undefined ? 0 : groups[smallest].number;
  });
}
