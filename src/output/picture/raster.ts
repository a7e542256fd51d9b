/** For each pixel, the nearest triangle that covers its centre (or -1), and the value and depth there. */
export class Raster {
  readonly triangle: Int32Array;
  readonly value: Float32Array;
  readonly depth: Float32Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.triangle = new Int32Array(width * height).fill(-1);
    this.value = new Float32Array(width * height);
    this.depth = new Float32Array(width * height).fill(Infinity);
  }

  /** Draws triangle `index` of `corners`. `screen` holds each vertex's x and y in pixels, and its depth. */
  draw(index: number, corners: Uint32Array, screen: Float32Array, values: ArrayLike<number>): void {
    const { width, height, triangle, value, depth } = this;
    const a = corners[3 * index];
    const b = corners[3 * index + 1];
    const c = corners[3 * index + 2];
    const x0 = screen[3 * a];
    const y0 = screen[3 * a + 1];
    const x1 = screen[3 * b] - x0;
    const y1 = screen[3 * b + 1] - y0;
    const x2 = screen[3 * c] - x0;
    const y2 = screen[3 * c + 1] - y0;
    const scale = 1 / (x1 * y2 - x2 * y1);
    if (!Number.isFinite(scale)) return;
    const left = Math.max(0, Math.ceil(x0 + Math.min(0, x1, x2) - 0.5));
    const right = Math.min(width - 1, Math.floor(x0 + Math.max(0, x1, x2) - 0.5));
    const top = Math.max(0, Math.ceil(y0 + Math.min(0, y1, y2) - 0.5));
    const bottom = Math.min(height - 1, Math.floor(y0 + Math.max(0, y1, y2) - 0.5));
    for (let row = top; row <= bottom; row++) {
      const y = row + 0.5 - y0;
      for (let column = left; column <= right; column++) {
        const x = column + 0.5 - x0;
        const s = (x * y2 - x2 * y) * scale;
        const t = (x1 * y - x * y1) * scale;
        const r = 1 - s - t;
        if (r < -OVERLAP || s < -OVERLAP || t < -OVERLAP) continue;
        const z = r * screen[3 * a + 2] + s * screen[3 * b + 2] + t * screen[3 * c + 2];
        const pixel = row * width + column;
        if (z >= depth[pixel]) continue;
        depth[pixel] = z;
        triangle[pixel] = index;
        value[pixel] = r * values[a] + s * values[b] + t * values[c];
      }
    }
  }
}

/** Triangles reach this far past their edges, so that round-off opens no cracks between them. */
const OVERLAP = 1e-4;
