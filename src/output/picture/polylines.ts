/** x and y of each point in turn. A closed one ends where it starts. */
export type Polyline = number[];

/** The points that keep a line within `tolerance` of its course (Douglas and Peucker). */
function simplify(line: Polyline, tolerance: number): Polyline {
  const kept = [line[0], line[1]];
  const ends = [line.length - 2];
  for (let from = 0; ends.length > 0;) {
    const to = ends[ends.length - 1];
    const [dx, dy] = [line[to] - line[from], line[to + 1] - line[from + 1]];
    let [farthest, greatest] = [-1, tolerance ** 2];
    for (let at = from + 2; at < to; at += 2) {
      const x = line[at] - line[from];
      const y = line[at + 1] - line[from + 1];
      const along = Math.min(1, Math.max(0, (x * dx + y * dy) / (dx * dx + dy * dy) || 0));
      const distance = (x - along * dx) ** 2 + (y - along * dy) ** 2;
      if (distance > greatest) [farthest, greatest] = [at, distance];
    }
    if (farthest >= 0) ends.push(farthest);
    else kept.push(line[(from = ends.pop()!)], line[from + 1]);
  }
  return kept;
}

/** Paths are written in whole tenths of a pixel, and drawn under this transform. */
export const PATH_UNITS = 10;

/** The `d` of an SVG path that follows lines given in pixels. Loops smaller than the tolerance vanish. */
export function pathData(lines: readonly Polyline[], tolerance: number): string {
  let text = "";
  for (const line of lines) {
    const points = simplify(line, tolerance).map((x) => Math.round(PATH_UNITS * x));
    const closed = points[0] === points.at(-2) && points[1] === points.at(-1);
    if (closed && points.length < 8) continue;
    const steps = points.slice(2, closed ? -2 : undefined).map((x, at) => x - points[at]);
    text += `M${points[0]} ${points[1]}l${steps.join(" ").replaceAll(" -", "-")}${closed ? "z" : ""}`;
  }
  return text;
}
