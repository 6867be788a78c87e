// Brush strokes: {kind, radius, colour, points}, in the picture's own pixels.

export const MASK_COLOUR = "#ff2d87";
export const AVOID_COLOUR = "#00c2ff";

/** Onto a layer of their own, so that the eraser takes nothing else away. */
export function drawStrokes(pen, { scale, origin }, strokes) {
  pen.save();
  pen.setTransform(scale, 0, 0, scale, ...origin);
  pen.lineCap = pen.lineJoin = "round";
  for (const { kind, radius, colour, points } of strokes) {
    pen.globalCompositeOperation = kind === "erase" ? "destination-out" : "source-over";
    pen.strokeStyle = colour;
    pen.lineWidth = 2 * radius;
    pen.beginPath();
    pen.moveTo(points[0][0] - 0.01, points[0][1]); // so that a single click leaves a dot
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
  }
  pen.restore();
}

/** Points sit on the middles of pixels, as the server will draw them. */
export function extended(stroke, point, isLast = false) {
  const next = point.map((at) => Math.floor(at) + 0.5);
  const last = stroke.points.at(-1);
  const isNear = last && distance(last, next) < Math.max(1, isLast ? 0 : stroke.radius / 5);
  return isNear ? stroke : { ...stroke, points: [...stroke.points, next] };
}

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** Whether the main brush shows at a point. */
export function isPainted(strokes, point) {
  const covers = ({ radius, points }) =>
    points.some((end, n) => distanceToLine(point, points[Math.max(0, n - 1)], end) <= radius);
  return strokes.findLast(covers)?.kind === "brush";
}

function distanceToLine(point, start, end) {
  const [across, down] = [end[0] - start[0], end[1] - start[1]];
  const along = ((point[0] - start[0]) * across + (point[1] - start[1]) * down) /
    (across ** 2 + down ** 2 || 1);
  const share = Math.min(1, Math.max(0, along));
  return distance(point, [start[0] + share * across, start[1] + share * down]);
}
