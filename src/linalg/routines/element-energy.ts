import type { Int } from "../../machine/lanes.js";

/**
 * For symmetric elements and a vector z, whose free part f ends at `free`: adds f' A f, f' A z and f' D f to `sums`, where D is
 * the diagonal. It reads only the entries that meet two of z. `listed` and `own` are scratch for one element's rows.
 */
export function addElementEnergies(
  from: Int,
  to: Int,
  size: Int,
  lanes: Int,
  unknowns: Int32Array,
  values: Float64Array,
  z: Float64Array,
  free: Int,
  listed: Int32Array,
  own: Float64Array,
  sums: Float64Array,
): void {
  const entries = (size * (size + 1)) >> 1;
  let inner: number = 0;
  let across: number = 0;
  let diagonal: number = 0;
  for (let element = from; element < to; element++) {
    const lane = element & (lanes - 1);
    const first = (element - lane) * entries + lane;
    let count = 0;
    for (let i = 0; i < size; i++) {
      const unknown = unknowns[element * size + i];
      const value = z[unknown];
      if (value === 0) continue;
      const row = first + ((i * (i + 1)) >> 1) * lanes;
      let withFree: number = 0;
      let withFixed: number = 0;
      for (let k = 0; k < count; k++) {
        const entry = values[row + listed[k]];
        withFree += entry * own[2 * k];
        withFixed += entry * own[2 * k + 1];
      }
      listed[count] = i * lanes;
      own[2 * count] = unknown < free ? value : 0.0;
      own[2 * count + 1] = value - own[2 * count];
      count++;
      across += value * (unknown < free ? withFixed : withFree);
      if (unknown >= free) continue;
      inner += 2 * value * withFree;
      diagonal += value * value * values[row + i * lanes];
    }
  }
  sums[0] += inner + diagonal;
  sums[1] += inner + diagonal + across;
  sums[2] += diagonal;
}
