// Lines that are to carry on into a hole. Like strokes they lie in the source's own pixels, and so
// stay with it when a frame moves; the server places them in the result.
import { distance, distanceToLine, inkAt } from "./strokes.js";

// Each straight part is tried at no more places than this.
const MOST_TRIES = 300;

export const line = (points) => ({ kind: "line", points });

/** From lists of points in a result, where a pixel's middle is whole, by the source's `outline`. */
export const linesOnSource = (lines, outline) =>
  lines.map((points) =>
    onSource(line(points.map((point) => point.map((at) => at + 0.5))), outline)
  );

/** From one that is drawn on a result. */
export function onSource({ points }, outline) {
  const { zoom = 1, corner = [0, 0] } = outline || {};
  return line(points.map((point) => point.map((at, axis) => (at - corner[axis]) / zoom)));
}

/** Whether any of it lies on what the main brush has painted. */
export function crosses({ points }, strokes) {
  return points.slice(1).some((end, n) => {
    const start = points[n];
    const count = Math.min(MOST_TRIES, Math.ceil(distance(start, end)) || 1);
    const placeOf = (step) => start.map((at, axis) => at + (end[axis] - at) * step / count);
    return Array.from({ length: count + 1 }).some((_, step) => inkAt(strokes, placeOf(step)));
  });
}

/** A hand's path without its tremor: up to `most` of its points, the furthest astray first. */
export function straightened(path, tolerance, most) {
  const kept = [0, path.length - 1];
  while (kept.length < most) {
    let worst = { gap: tolerance };
    kept.slice(1).forEach((end, part) => {
      for (let n = kept[part] + 1; n < end; n++) {
        const gap = distanceToLine(path[n], path[kept[part]], path[end]);
        if (gap > worst.gap) worst = { gap, n, part };
      }
    });
    if (!worst.n) break;
    kept.splice(worst.part + 1, 0, worst.n);
  }
  return kept.map((n) => path[n]);
}
