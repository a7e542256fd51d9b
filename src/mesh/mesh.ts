import type { CellType } from "../elements/cells.js";
import type { Workspace } from "../linalg/workspace.js";

/** A named set of cells or of facets. */
export interface Group {
  readonly of: "cells" | "facets";
  /** The file's own number for it; unique among the groups of cells, and among those of facets. */
  readonly number: number;
  /** The number, written out, if the file gives no name. */
  readonly name: string;
}

/** Cells of one type and one geometric order. */
export interface CellBlock {
  readonly type: CellType;
  /** 1 for straight cells. Incomplete cells are completed when read. */
  readonly geometryOrder: number;
  readonly count: number;
  /** Each cell's points, in Gmsh's order, so corners come first. Cells may have either orientation. */
  readonly nodes: Int32Array;
  /** Each cell's index into `Mesh.labels`. */
  readonly label: Int32Array;
  /** The file's own number for each cell, for messages. */
  readonly ids: Float64Array;
}

export interface Mesh {
  /** The file's name, for messages. */
  readonly name: string;
  readonly dim: 2 | 3;
  /** `dim` coordinates for each point. */
  readonly points: Float64Array;
  readonly blocks: readonly CellBlock[];
  /** Facets that belong to groups: four corners each (around the rim, padded with -1), and an index into `labels`. */
  readonly marked: { readonly corners: Int32Array; readonly label: Int32Array };
  readonly groups: readonly Group[];
  /** Groups may overlap, so a cell or facet has a label: a set of indices into `groups`. Label 0 is the empty set. */
  readonly labels: readonly (readonly number[])[];
  /** For a 2D mesh, the file's axis normal to its plane (2 as a rule), and its position along that axis. */
  readonly plane?: { readonly axis: number; readonly offset: number };
  /** What the reader found doubtful. */
  readonly warnings: readonly string[];
  /** Groups in the file that hold no cell or facet, each with the reason, for a user who asks for one. */
  readonly unusableGroups?: readonly { readonly name: string; readonly reason: string }[];
}

/** A block whose cells know their neighbours. Local edges and facets are those of `REFERENCE_CELLS`. */
export interface ConnectedBlock extends CellBlock {
  /** The number of the block's first cell among all cells. */
  readonly first: number;
  /** Each cell's corners, as its shape's `turn` orders them; the same array as `nodes` for straight cells. */
  readonly vertices: Int32Array;
  /** Each cell's edges; the same array as `facets` in 2D. */
  readonly edges: Int32Array;
  readonly facets: Int32Array;
}

/**
 * A mesh arranged for solving. Vertices and the cells of each block follow a space-filling curve, in an order that
 * depends on their positions alone and never on the file's numbering. Edges and facets are numbered so that near
 * ones have near numbers. Cells of a curved mesh that are straight to round-off stand in a block of order 1.
 */
export interface Topology {
  readonly mesh: Mesh;
  /** Holds the arrays here and in the blocks, for routines on the calling thread. It frees only what is borrowed. */
  readonly space: Workspace;
  readonly dim: 2 | 3;
  /** The vertices, then the other nodes of curved cells. Unused points are gone. */
  readonly points: Float64Array;
  readonly blocks: readonly ConnectedBlock[];
  readonly cellCount: number;
  readonly vertexCount: number;
  readonly edgeCount: number;
  readonly facetCount: number;
  /** The two cells of each facet; the second is -1 on the boundary. */
  readonly facetCells: Int32Array;
  /** Each facet's index into `labels`. */
  readonly facetLabel: Int32Array;
  /** `mesh.labels`, then any unions needed for facets that were marked more than once. */
  readonly labels: readonly (readonly number[])[];
  /** The mean of each cell's corners. It is made when first read, outside `space`. */
  readonly centres: Float64Array;
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  /** For each of `points`, its index in `mesh.points`. */
  readonly meshPoint: Int32Array;
  /** Indices into `mesh.marked` of the facets that are a side of no cell. `meshWarnings` reports them. */
  readonly strayMarks: readonly number[];
}

/** A point of a mesh. */
export interface Location {
  readonly cell: number;
  /** Coordinates in the reference cell, whose corners are the cell's `vertices` in order. */
  readonly reference: number[];
}

/** Cells divided into parts, none of them empty. */
export interface Partition {
  readonly count: number;
  readonly partOf: Int32Array;
}
