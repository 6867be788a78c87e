// Strokes: {kind, radius, colour, points, rings}, in the picture's own pixels. One covers the brush's
// path through its `points`, and what lies inside an odd number of its `rings`, if it has any.

export const MASK_COLOUR = "#ff2d87";
export const AVOID_COLOUR = "#00c2ff";
const MIXES = { erase: "destination-out", invert: "xor" };
const paths = new WeakMap();

/** Onto a layer of their own, so that the eraser takes nothing else away. `copies` are transforms. */
export function drawStrokes(pen, { scale, origin, copies }, strokes) {
  pen.save();
  pen.lineCap = pen.lineJoin = "round";
  for (const stroke of strokes) {
    const { line, inside } = pathsOf(stroke);
    pen.globalCompositeOperation = MIXES[stroke.kind] ?? "source-over";
    pen.strokeStyle = pen.fillStyle = stroke.colour;
    pen.lineWidth = 2 * stroke.radius;
    for (const copy of copies || [[1, 0, 0, 1, 0, 0]]) {
      pen.setTransform(scale, 0, 0, scale, ...origin);
      pen.transform(...copy);
      pen.stroke(line);
      pen.fill(inside, "evenodd");
    }
  }
  pen.restore();
}

function pathsOf(stroke) {
  if (!paths.has(stroke)) {
    const [line, inside] = [new Path2D(), new Path2D()];
    for (
      const [path, points] of [
        [line, stroke.points],
        ...(stroke.rings ?? []).map((ring) => [inside, ring]),
      ]
    ) {
      if (points.length) path.moveTo(points[0][0] - 0.01, points[0][1]); // a click leaves a dot
      for (const point of points) path.lineTo(...point);
    }
    paths.set(stroke, { line, inside });
  }
  return paths.get(stroke);
}

/** Points sit on the middles of pixels, as the server will draw them. */
export function addPoint(stroke, point, isLast = false) {
  const next = point.map((at) => Math.floor(at) + 0.5);
  const last = stroke.points.at(-1);
  const isNear = last && distance(last, next) < Math.max(1, isLast ? 0 : stroke.radius / 5);
  return isNear ? stroke : { ...stroke, points: [...stroke.points, next] };
}

export const area = ({ kind, colour }, rings) => ({ kind, colour, radius: 0.5, points: [], rings });

export function box(ink, ...corners) {
  const [[left, top], [right, bottom]] = corners.map((point) => point.map(Math.round));
  return area(ink, [[[left, top], [right, top], [right, bottom], [left, bottom]]]);
}

/** With its inside, if it comes back to itself around an area. */
export function fillLoop(stroke) {
  const { points, radius } = stroke;
  const ends = Math.min(points.length / 3, 200);
  for (let skipped = 0; skipped < ends; skipped++) {
    for (let start = 0; start <= skipped; start++) {
      const stop = points.length - (skipped - start);
      if (distance(points[start], points[stop - 1]) > 2.5 * radius + 2) continue;
      const ring = points.slice(start, stop);
      return Math.abs(areaOf(ring)) > Math.PI * radius ** 2 ? { ...stroke, rings: [ring] } : stroke;
    }
  }
  return stroke;
}

const edgesOf = (ring) => ring.map((end, n) => [ring.at(n - 1), end]);
const areaOf = (ring) =>
  edgesOf(ring).reduce((sum, [a, b]) => sum + a[0] * b[1] - a[1] * b[0], 0) / 2;

export const sizeOf = ({ rings }) => Math.max(...rings.map((ring) => Math.abs(areaOf(ring))));

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** For each axis, the least and the greatest that the main brush reaches. */
export function boundsOf(strokes) {
  const bounds = [[Infinity, -Infinity], [Infinity, -Infinity]];
  for (const { kind, radius, points, rings = [] } of strokes) {
    for (const point of kind === "brush" ? [points, ...rings].flat() : []) {
      bounds.forEach(([least, most], axis) => {
        bounds[axis] = [
          Math.min(least, point[axis] - radius),
          Math.max(most, point[axis] + radius),
        ];
      });
    }
  }
  return bounds;
}

export const middleOf = (strokes) => boundsOf(strokes).map(([least, most]) => (least + most) / 2);

/** The colour that the main brush shows at a point, if any. */
export function inkAt(strokes, point) {
  let ink = null;
  for (const { kind, colour } of strokes.filter((stroke) => covers(stroke, point))) {
    ink = kind === "brush" || (kind === "invert" && !ink) ? colour : null;
  }
  return ink;
}

function covers({ radius, points, rings = [] }, point) {
  const [x, y] = point;
  const crossed = rings.flatMap(edgesOf).filter(([a, b]) =>
    (a[1] > y) !== (b[1] > y) && x < a[0] + (y - a[1]) * (b[0] - a[0]) / (b[1] - a[1])
  );
  return crossed.length % 2 === 1 ||
    points.some((end, n) => distanceToLine(point, points[Math.max(0, n - 1)], end) <= radius);
}

export function distanceToLine(point, start, end) {
  const [across, down] = [end[0] - start[0], end[1] - start[1]];
  const along = ((point[0] - start[0]) * across + (point[1] - start[1]) * down) /
    (across ** 2 + down ** 2 || 1);
  const share = Math.min(1, Math.max(0, along));
  return distance(point, [start[0] + share * across, start[1] + share * down]);
}
