// Subdomains that are whole planes of a mesh have skylines far larger than their sparse factors. So they stand side by
// side as one matrix, whose unknowns are their places in `Subdomains.unknowns`, and the direct solver factorises that.
import { type Analysis, analyse, type Factor, factorise } from "../direct/index.js";
import type { ElementGroup, ElementMatrix } from "../operator/element-matrix.js";
import type { Incidence } from "../operator/incidence.js";
import type { Workspace } from "../workspace.js";
import type { Subdomains, SubdomainSolver } from "./subdomain-order.js";

/** The elements of a group, each as the nth subdomain that touches it sees it. It shares the group's values. */
interface Layer {
  readonly group: ElementGroup;
  readonly partOf: Int32Array;
}

/** `matrix` has the groups of `incidence`. */
export function analyseSubdomains(matrix: ElementMatrix, incidence: Incidence, subdomains: Subdomains): Analysis {
  const { head, links, groupOf, firstElement, firstLink } = incidence;
  const { count, sizes, panelStart, unknowns } = subdomains;
  const size = unknowns.length;
  const layers = matrix.groups.map((): Layer[] => []);
  const newLayer = (group: ElementGroup): Layer => ({
    group: { ...group, unknowns: new Int32Array(group.count * group.size).fill(size) },
    partOf: new Int32Array(group.count).fill(-1),
  });
  const depth = new Int32Array(groupOf.length);
  for (let subdomain = 0; subdomain < count; subdomain++) {
    const first = 4 * panelStart[subdomain];
    for (let place = first; place < first + sizes[subdomain]; place++) {
      for (let link = head[unknowns[place]]; link > 0; link = links[2 * link]) {
        const global = links[2 * link + 1];
        const group = groupOf[global];
        const element = global - firstElement[group];
        if (depth[global] === 0 || layers[group][depth[global] - 1].partOf[element] !== subdomain) depth[global]++;
        const layer = (layers[group][depth[global] - 1] ??= newLayer(matrix.groups[group]));
        layer.partOf[element] = subdomain;
        layer.group.unknowns[link - firstLink[group]] = place;
      }
    }
  }
  const all = layers.flat();
  const parts = { count, partOf: all.map(({ partOf }) => partOf) };
  return analyse({ ...matrix, size, extendedSize: size + 1, groups: all.map(({ group }) => group) }, { parts });
}

export function sparseSolver(space: Workspace, analysis: Analysis, subdomains: Subdomains): SubdomainSolver {
  const { count, panelStart, unknowns } = subdomains;
  const x = new Float64Array(unknowns.length);
  const shares = new Float64Array(unknowns.length);
  let factor: Factor | undefined;
  return {
    bind: (r, z) => () => {
      for (let i = 0; i < x.length; i++) x[i] = r[unknowns[i]];
      // The padding is in no element, so its solution is zero.
      factor!.solve(x, x);
      z.fill(0);
      for (let i = 0; i < x.length; i++) z[unknowns[i]] += shares[i] * x[i];
    },
    async fill(shareOf, monitor) {
      await factor?.refill(monitor);
      factor ??= space.keep(await factorise(analysis, space.team, monitor));
      for (let k = 0; k < count; k++) shares.fill(shareOf(k), 4 * panelStart[k], 4 * panelStart[k + 1]);
      return { storedValues: factor.storedValues, positive: factor.negativePivots === 0 };
    },
  };
}
