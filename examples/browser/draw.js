// Paints a field on a rectangle in bands of colour, from dark at 0 to light at 1.
const BANDS = 24;
/** The field is evaluated every this many pixels, and interpolated between. */
const SPACING = 10;
const STOPS = [
  [20, 16, 60],
  [110, 30, 120],
  [205, 65, 95],
  [248, 145, 60],
  [252, 240, 170],
];

const mix = (from, to, share) => from + (to - from) * share;

const COLOURS = Array.from({ length: BANDS }, (_, band) => {
  const position = ((band + 0.5) / BANDS) * (STOPS.length - 1);
  const [from, to] = STOPS.slice(Math.floor(position));
  return [...from.map((channel, k) => mix(channel, to[k], position % 1)), 255];
});

export function draw(canvas, field, width, height) {
  const [columns, rows] = [canvas.width / SPACING, canvas.height / SPACING];
  const grid = Array.from({ length: rows + 1 }, (_, j) =>
    Array.from({ length: columns + 1 }, (_, i) => field.at([(width * i) / columns, height * (1 - j / rows)])),
  );
  const image = new ImageData(canvas.width, canvas.height);
  for (let y = 0, at = 0; y < canvas.height; y++) {
    const j = Math.floor(y / SPACING);
    const line = grid[j].map((value, i) => mix(value, grid[j + 1][i], y / SPACING - j));
    for (let x = 0; x < canvas.width; x++) {
      const i = Math.floor(x / SPACING);
      const band = Math.floor(BANDS * mix(line[i], line[i + 1], x / SPACING - i));
      const colour = COLOURS[Math.min(Math.max(band, 0), BANDS - 1)];
      for (let k = 0; k < 4; k++) image.data[at++] = colour[k];
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}
