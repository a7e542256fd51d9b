// Level lines of a raster. They cost the same whatever the mesh, which bounds the size of a picture.
import type { Polyline } from "./polylines.js";
import type { Raster } from "./raster.js";

/** Gives each pixel that no triangle covers a near one's value, so that level lines run on past the boundary. */
export function fillGaps({ width, triangle, value }: Raster): void {
  const queue = new Int32Array(value.length);
  const known = new Uint8Array(value.length);
  let end = 0;
  for (let pixel = 0; pixel < value.length; pixel++) {
    if (triangle[pixel] >= 0) known[(queue[end++] = pixel)] = 1;
  }
  const spread = (from: number, to: number): void => {
    if (to < 0 || to >= value.length || known[to]) return;
    value[to] = value[from];
    known[(queue[end++] = to)] = 1;
  };
  for (let next = 0; next < end; next++) {
    const pixel = queue[next];
    if (pixel % width > 0) spread(pixel, pixel - 1);
    if (pixel % width < width - 1) spread(pixel, pixel + 1);
    spread(pixel, pixel - width);
    spread(pixel, pixel + width);
  }
}

/** Puts the outermost pixels below every level, which closes each level line. */
export function closeRim({ width, height, value }: Raster): void {
  value.fill(-Infinity, 0, width).fill(-Infinity, width * (height - 1));
  for (let row = 0; row < height; row++) value[row * width] = value[row * width + width - 1] = -Infinity;
}

/** The closed lines around the pixels at or above a level, by marching squares, after `closeRim`. */
export function levelLines({ width, value }: Raster, level: number): Polyline[] {
  const lines: Polyline[] = [];
  const traced = new Uint8Array(value.length);
  // Steps to the pixel on the left, above, on the right and below.
  const [stepX, stepY, step] = [
    [-1, 0, 1, 0],
    [0, -1, 0, 1],
    [-1, -width, 1, width],
  ];
  for (let start = 1; start < value.length; start++) {
    if (!(value[start] >= level) || value[start - 1] >= level || traced[start]) continue;
    const line: Polyline = [];
    // The line passes between `pixel`, which is inside, and its neighbour on `side`, which is not.
    for (let pixel = start, side = 0; ;) {
      const share = (value[pixel] - level) / (value[pixel] - value[pixel + step[side]]) || 0;
      line.push((pixel % width) + 0.5 + share * stepX[side], Math.floor(pixel / width) + 0.5 + share * stepY[side]);
      if (side === 0 && traced[pixel]++) break;
      const ahead = pixel + step[(side + 1) % 4];
      if (!(value[ahead] >= level)) side = (side + 1) % 4;
      else if (!(value[ahead + step[side]] >= level)) pixel = ahead;
      else [pixel, side] = [ahead + step[side], (side + 3) % 4];
    }
    lines.push(line);
  }
  return lines;
}
