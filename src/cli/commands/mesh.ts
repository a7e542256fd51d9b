import { boxOf } from "../../api/prepare.js";
import { InputError } from "../../base/errors.js";
import { boxMesh } from "../../mesh/build/box.js";
import { describeMesh } from "../../mesh/inspect/inspect.js";
import { connect } from "../../mesh/topology/topology.js";
import { meshFrom } from "../files/inputs.js";
import { given, parseNumbers } from "../flags.js";
import { print, printJson, printWarning } from "../terminal.js";
import { columns, counted, describeCells, short } from "../text.js";

export async function runMesh(
  argument: string,
  flags: { readonly box?: string; readonly json?: boolean },
): Promise<void> {
  const range = given("--box", flags.box, parseNumbers);
  const source = await meshFrom(argument);
  if (range && typeof source !== "string")
    throw new InputError(`--box gives the range of a built-in mesh, and ${argument} is not one`);
  const description = describeMesh(
    connect(typeof source === "string" ? boxMesh(boxOf(source).type, boxOf(source).counts, range) : source),
  );
  const { dim, nodes, cells, geometryOrder, measure, box, groups, quality, warnings } = description;
  warnings.forEach(printWarning);
  if (flags.json) return printJson(description);
  const overview = columns([
    [
      "cells",
      `${describeCells(cells)}${geometryOrder > 1 ? ` of geometric order ${geometryOrder}` : ""}, ${counted(nodes, "node")}`,
    ],
    [dim === 2 ? "area" : "volume", short(measure)],
    [
      "box",
      [..."xyz".slice(0, dim)].map((axis, k) => `${axis} ${short(box[2 * k])} to ${short(box[2 * k + 1])}`).join(", "),
    ],
    ["quality", `${short(quality.worst)} at worst, in element ${quality.element} (1 is best)`],
  ]);
  const rows = groups.map(({ name, number, of, count, measure: size }) => [
    name,
    String(number),
    counted(count, of.slice(0, -1)),
    short(size),
  ]);
  print(
    [overview, rows.length > 0 ? columns([["group", "number", "holds", "measure"], ...rows]) : "no groups"].join(
      "\n\n",
    ),
  );
}
