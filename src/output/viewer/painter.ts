// Draws a scene pixel by pixel, so that the page needs no WebGL.
import { type ColourScale, shareOf } from "../picture/colour-scale.js";
import { Raster } from "../picture/raster.js";
import { fromBase64, FULL_SCALE, type Scene } from "./scene.js";

/** An orthographic camera. Angles are in radians; `shift` is in units of the picture's height. */
export interface Camera {
  azimuth: number;
  elevation: number;
  zoom: number;
  shift: [number, number];
}

export interface Look {
  readonly values: Uint16Array;
  readonly scale: ColourScale;
  /** 0 for the whole mesh, or 1 + the axis that it is cut across. */
  readonly view: number;
  readonly cellLines: boolean;
  readonly patchLines: boolean;
}

const FILL = 0.94;
const LIGHT = [-0.35, -0.55, -0.76];
const AMBIENT = 0.66;
const CELL_LINE_SHADE = 0.6;

/** The screen's axes in space: to the right, down, and away from the eye. */
export function screenAxes({ azimuth, elevation }: Camera): number[][] {
  const [ca, sa, ce, se] = [Math.cos(azimuth), Math.sin(azimuth), Math.cos(elevation), Math.sin(elevation)];
  return [
    [-sa, ca, 0],
    [ca * se, sa * se, -ce],
    [-ca * ce, -sa * ce, -se],
  ];
}

export class Painter {
  readonly corners: Uint32Array;
  readonly views: Uint8Array;
  private readonly positions: Float32Array;
  private readonly cells: Int32Array;
  private readonly patches: Int32Array;
  /** The last picture, for reading values under the pointer. */
  raster = new Raster(0, 0);

  constructor(private readonly scene: Scene) {
    this.corners = new Uint32Array(fromBase64(scene.corners));
    this.views = new Uint8Array(fromBase64(scene.views));
    this.positions = new Float32Array(fromBase64(scene.positions));
    this.cells = new Int32Array(fromBase64(scene.cells));
    this.patches = new Int32Array(fromBase64(scene.patches));
  }

  private project(camera: Camera, width: number, height: number): Float32Array {
    const { positions } = this;
    const { dim, sizes } = this.scene;
    const fit = dim === 2 ? Math.min(width / sizes[0], height / sizes[1]) : Math.min(width, height);
    const scale = FILL * fit * camera.zoom;
    const centre = [width / 2 + camera.shift[0] * height, height / 2 + camera.shift[1] * height, 0];
    const screen = new Float32Array(positions.length);
    screenAxes(camera).forEach(([x, y, z], k) => {
      for (let at = 0; at < screen.length; at += 3) {
        screen[at + k] = centre[k] + scale * (x * positions[at] + y * positions[at + 1] + z * positions[at + 2]);
      }
    });
    return screen;
  }

  private brightness(triangle: number, screen: Float32Array): number {
    if (this.scene.dim === 2) return 1;
    const { corners } = this;
    const side = (corner: number, k: number): number =>
      screen[3 * corners[3 * triangle + corner] + k] - screen[3 * corners[3 * triangle] + k];
    const x = side(1, 1) * side(2, 2) - side(1, 2) * side(2, 1);
    const y = side(1, 2) * side(2, 0) - side(1, 0) * side(2, 2);
    const z = side(1, 0) * side(2, 1) - side(1, 1) * side(2, 0);
    // Triangles have either orientation, so take the normal that faces the eye.
    const lit = (-Math.sign(z) * (x * LIGHT[0] + y * LIGHT[1] + z * LIGHT[2])) / Math.sqrt(x * x + y * y + z * z);
    return AMBIENT + (1 - AMBIENT) * Math.max(0, lit);
  }

  paint(camera: Camera, look: Look, image: ImageData): void {
    const { width, height, data } = image;
    const { corners, views, cells, patches } = this;
    const screen = this.project(camera, width, height);
    const { triangle, value } = (this.raster = new Raster(width, height));
    for (let t = 0; t < views.length; t++)
      if (views[t] & (1 << look.view)) this.raster.draw(t, corners, screen, look.values);

    const { low, high, levels, colours } = look.scale;
    const [firstLevel, secondLevel] = [0, 1].map((k) => FULL_SCALE * shareOf(levels[k], low, high));
    const shades = new Float32Array(views.length);
    for (let pixel = 0; pixel < triangle.length; pixel++) {
      const own = triangle[pixel];
      if (own < 0) continue;
      const band = Math.floor((value[pixel] - firstLevel) / (secondLevel - firstLevel)) + 1 || 0;
      let colour = colours[Math.min(Math.max(band, 0), levels.length)];
      let shade = (shades[own] ||= this.brightness(own, screen));
      // Lines run wherever a pixel shows another cell or patch than the one to its left or above it.
      const left = pixel % width > 0 && triangle[pixel - 1] >= 0 ? triangle[pixel - 1] : own;
      const above = pixel >= width && triangle[pixel - width] >= 0 ? triangle[pixel - width] : own;
      if (look.patchLines && (patches[left] !== patches[own] || patches[above] !== patches[own])) {
        colour = 0xffffff;
        shade = 1;
      } else if (look.cellLines && (cells[left] !== cells[own] || cells[above] !== cells[own]))
        shade *= CELL_LINE_SHADE;
      data[4 * pixel] = shade * (colour >> 16);
      data[4 * pixel + 1] = shade * ((colour >> 8) & 255);
      data[4 * pixel + 2] = shade * (colour & 255);
      data[4 * pixel + 3] = 255;
    }
  }
}
