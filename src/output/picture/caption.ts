import type { Summary } from "../../runtime/results/summary.js";

export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** `97 tri and 12 quad cells in 3 patches`. */
export function describeCells({ cells, patches }: Summary["mesh"]): string {
  const kinds = Object.entries(cells).map(([type, count]) => `${withCommas(count)} ${type}`);
  const noun = Object.values(cells).join() === "1" ? "cell" : "cells";
  return `${kinds.join(" and ")} ${noun}${patches > 1 ? ` in ${withCommas(patches)} patches` : ""}`;
}
