// Finds the datum behind a kernel's output that is not finite.
import { range } from "../../base/collections.js";
import { SolveError } from "../../base/errors.js";
import type { Domain } from "../unknowns/domain.js";
import type { ClassData } from "./class-data.js";
import { describePlace, placePoints, type Places, siteRule } from "./places.js";

/** The places at which a kernel may have read data in these cells, and which data. */
function* readings(domain: Domain, data: ClassData, cells: Int32Array): Generator<{ read: number[]; places: Places }> {
  const { cellClass, layout } = data;
  for (const site of range(cellClass.facetClasses.length + 1)) {
    const isRead = (datum: number): boolean => domain.sitesIn(cellClass, layout.data[datum].readOn).includes(site);
    const read = range(layout.data.length).filter(isRead);
    if (read.length === 0) continue;
    const points = layout.rules.flatMap((count) => siteRule(layout, site, count).points);
    for (const cell of cells)
      yield { read, places: placePoints(domain.topology, cellClass.block, [cell], site, points) };
  }
}

/** Throws an error that names the datum and the point, if some datum is not finite. */
export function blameData(domain: Domain, data: ClassData, cells: Int32Array): void {
  for (const { read, places } of readings(domain, data, cells)) data.requireFinite(read, places);
}

/** For a matrix that is not finite: throws if a coefficient that is set for a part of the mesh, or varies, is zero here. */
export function blameZeros(domain: Domain, data: ClassData, cells: Int32Array): void {
  for (const { read, places } of readings(domain, data, cells)) {
    for (const datum of read) {
      const { name, formula, inMatrix, components } = data.layout.data[datum];
      const value = data.valueAt(places.site, datum);
      const uniform = !value || (value.numbers && !value.groups);
      if (!inMatrix || components > 1 || uniform) continue;
      const zero = data.evaluate(formula, places)[0].indexOf(0);
      if (zero < 0) continue;
      throw new SolveError(
        "singular",
        `the problem is singular: '${name}' is 0 ${describePlace(places, zero)}, and the form's matrix is not finite there\n` +
          "  help: give it a small value instead, or leave that part out of the mesh",
      );
    }
  }
}
