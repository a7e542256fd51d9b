// The traffic of one iteration on 2 to 16 ranks, counted in the real runtime, and a projection to thousands.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import type { SolveOptions } from "../../src/api/prepare.js";
import { sum } from "../../src/base/collections.js";
import { readGmsh } from "../../src/mesh/gmsh/read.js";
import { partition } from "../../src/mesh/partition/partition.js";
import { refine } from "../../src/mesh/build/refine.js";
import { connect } from "../../src/mesh/topology/topology.js";
import { runRanks } from "../ranks/threads.js";
import type { RankCount } from "./counting-rank.js";
import { CLUSTER, project, type Rates } from "./projection.js";
import { bullets, grouped, rounded, type SectionOutput, span, table } from "./section.js";
import { acrossFacets, acrossVertices } from "./traffic.js";

const ORDER = 3;
const RANKS = [2, 4, 8, 16];
const MOST = RANKS.at(-1)!;
/** Enough parts that some lie wholly inside a cube. */
const MANY_PARTS = 512;
const PROJECTED = { cells: 2 ** 24, ranks: [64, 512, 4096, 32768] };
const METHODS = [
  { label: "CG", form: "cg" },
  { label: "HDG", form: "hdg" },
  { label: "CG-HDG", form: "cghdg" },
  { label: "CG-HDG, a patch a rank", form: "cghdg", patches: MOST },
];
/** The last method changes with the ranks, so its counts do not scale as the model has it. */
const PROJECTED_METHODS = METHODS.slice(0, -1);

const COUNTS_CAPTION =
  "One iteration's traffic on the busiest rank, with the mean in brackets. " +
  "One of the reductions sums the coarse right-hand side, and the others one number each.";
const TIMES_CAPTION =
  "**A projection, not a measurement:** all iterations of one solve, and in brackets the share that goes to neighbours. " +
  "fcc repeats the coarse problem on every rank, which adds the last column to every entry.";

/** Fewer and larger patches take minutes to condense in 3D. */
const methodsOn = (ranks: number): typeof METHODS => (ranks === MOST ? METHODS : PROJECTED_METHODS);

const countOn = (ranks: number, problems: SolveOptions[]): Promise<RankCount[][]> =>
  runRanks(new URL("counting-rank.ts", import.meta.url), ranks, problems);

const most = (counts: readonly RankCount[], key: keyof RankCount): number =>
  Math.max(...counts.map((each) => each[key]));
const total = (counts: readonly RankCount[], key: keyof RankCount): number => sum(counts.map((each) => each[key]));
const mostDistinct = (lists: number[][]): number => Math.max(...lists.map((list) => new Set(list).size));

interface Study {
  readonly cell: string;
  readonly cells: number;
  /** By number of ranks, then by method, then by rank. */
  readonly counts: ReadonlyMap<number, RankCount[][]>;
  /** Of the busiest among many parts. */
  readonly neighbours: { readonly vertices: number; readonly facets: number };
  readonly rates: readonly Rates[];
}

async function study(cell: string): Promise<Study> {
  const file = `communication-${cell}.msh.gz`;
  const mesh = readGmsh(gunzipSync(readFileSync(new URL(file, import.meta.url))), file);
  const { dim } = mesh;
  const cells = sum(mesh.blocks.map(({ count }) => count));
  const common = { mesh, order: ORDER, set: { f: 1 }, solver: "pcg", threads: 1 } as const;
  // The coarse problem is that of linear CG.
  const [[linear, ...alone]] = await countOn(1, [
    { ...common, form: "cg", order: 1 },
    ...PROJECTED_METHODS.map(({ form }) => ({ ...common, form })),
  ]);
  const counts = new Map<number, RankCount[][]>();
  for (const ranks of RANKS) {
    const problems = methodsOn(ranks).map(({ form, patches }) => ({ ...common, form, patches }));
    const byRank = await countOn(ranks, problems);
    counts.set(
      ranks,
      problems.map((_, method) => byRank.map((own) => own[method])),
    );
  }

  const fine = connect(refine(mesh));
  const { partOf } = partition(fine, MANY_PARTS);
  const cuts = acrossFacets(fine, partOf, MANY_PARTS);
  const neighbours = { vertices: mostDistinct(acrossVertices(fine, partOf, MANY_PARTS)), facets: mostDistinct(cuts) };
  const cutPerSurface =
    Math.max(...cuts.map(({ length }) => length)) / (fine.cellCount / MANY_PARTS) ** ((dim - 1) / dim);
  const rates = PROJECTED_METHODS.map(({ form }, method): Rates => {
    const ranks = counts.get(MOST)![method];
    const perNeighbour = total(ranks, "messages") / total(ranks, "neighbours");
    return {
      dim,
      iterations: ranks[0].iterations,
      reductions: ranks[0].reductions,
      valuesPerCell: alone[method].values / cells,
      messages: perNeighbour * (form === "cg" ? neighbours.vertices : neighbours.facets),
      bytesPerSurface: (cutPerSurface * total(ranks, "bytes")) / total(ranks, "cutFacets"),
      coarsePerCell: ranks[0].longestReduction / cells,
      valuesPerCoarse: linear.values / linear.unknowns,
    };
  });
  return { cell, cells, counts, neighbours, rates };
}

function countsTable({ cell, cells, counts }: Study): string {
  const rows = METHODS.flatMap(({ label }, method) =>
    RANKS.filter((size) => method < methodsOn(size).length).map((size, row) => {
      const ranks = counts.get(size)![method];
      const [{ iterations, reductions, longestReduction }] = ranks;
      const both = (key: keyof RankCount, shown: (value: number) => string): string =>
        `${shown(most(ranks, key))} (${rounded(total(ranks, key) / size / (key === "bytes" ? 1000 : 1))})`;
      const traffic = [
        both("neighbours", grouped),
        both("messages", grouped),
        both("bytes", (bytes) => rounded(bytes / 1000)),
      ];
      return [row === 0 ? label : "", size, ...traffic, reductions, grouped(longestReduction), iterations];
    }),
  );
  const header = ["ranks", "neighbours", "messages", "kB", "reductions", "coarse values", "iterations"];
  return table([`${grouped(cells)} ${cell} cells, p = ${ORDER}`, ...header], rows);
}

function countFindings({ cell, counts, neighbours }: Study): string[] {
  const [cg, ...hybrid] = counts.get(MOST)!;
  const overCg = (key: keyof RankCount, whole: boolean): string =>
    hybrid
      .map((ranks) => (most(ranks, key) / most(cg, key)) * (whole ? ranks[0].iterations / cg[0].iterations : 1))
      .map(rounded)
      .join(", ");
  return [
    `On ${cell} cells at ${MOST} ranks, the busiest rank of HDG, CG-HDG and CG-HDG with a patch a rank sends ` +
      `${overCg("messages", false)} times the messages of CG's in an iteration, and ${overCg("bytes", false)} times ` +
      `the bytes. Over the whole solve that is ${overCg("messages", true)} times the messages and ` +
      `${overCg("bytes", true)} times the bytes.`,
    `Refined once and cut into ${MANY_PARTS} parts, the ${cell} mesh gives the busiest part ${neighbours.vertices} ` +
      `neighbours through vertices, as CG needs, and ${neighbours.facets} through facets, as HDG and CG-HDG need.`,
  ];
}

function projectionRows({ cell, rates }: Study): string[][] {
  return rates.map((own, method) => {
    const times = PROJECTED.ranks.map((ranks) => project(own, PROJECTED.cells, ranks));
    const entries = times.map(
      (time) => `${rounded(1000 * time.total)} (${rounded((100 * time.neighbours) / time.total)} %)`,
    );
    return [cell, METHODS[method].label, ...entries, rounded(1000 * times[0].coarse)];
  });
}

function projectionFindings({ cell, rates }: Study): string[] {
  const { cells, ranks } = PROJECTED;
  const over = (rival: number): string =>
    span(ranks.map((count) => project(rates[2], cells, count).total / project(rates[rival], cells, count).total));
  const even = rates.map((own) => project(own, cells, 1)).map(({ work, coarse }) => work / coarse);
  return [
    `Projected on ${cell} cells from ${ranks[0]} to ${grouped(ranks.at(-1)!)} ranks, CG-HDG iterates for ${over(0)} ` +
      `times as long as CG, and ${over(1)} times as long as HDG.`,
    `On ${cell} cells the whole coarse problem costs a rank as much as its own cells at about ` +
      `${even.map((count, method) => `${rounded(count)} ranks for ${METHODS[method].label}`).join(", ")}.`,
  ];
}

export default async function communication(): Promise<SectionOutput> {
  const studies = [await study("tri"), await study("tet")];
  const { latency, bandwidth, valuesPerSecond } = CLUSTER;
  const assumed =
    `The mesh has ${grouped(PROJECTED.cells)} cells. A message costs ${1e6 * latency} µs and moves at ` +
    `${bandwidth / 1e9} GB/s, and a core reads ${grouped(valuesPerSecond / 1e6)} million stored values a second.`;
  const header = [
    "cell",
    "projected ms",
    ...PROJECTED.ranks.map((ranks) => `${grouped(ranks)} ranks`),
    "whole coarse problem",
  ];
  return {
    blocks: {
      "communication-counts": [COUNTS_CAPTION, ...studies.map(countsTable)].join("\n\n"),
      communication: bullets(studies.flatMap(countFindings)),
      "communication-times": [TIMES_CAPTION, table(header, studies.flatMap(projectionRows))].join("\n\n"),
      "communication-projection": [assumed, bullets(studies.flatMap(projectionFindings))].join("\n\n"),
    },
  };
}
