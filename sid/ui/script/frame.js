// The result's outline around the source: [left, top, width, height] in the source's pixels.
// Dragging an edge writes the size, zoom and anchor controls.

const [GRIP, LEAST_SIDE] = [14, 16];
/** In pixels of the screen. */
export const DOT_RADIUS = 8;

export const frameOf = ({ size, zoom, corner }) =>
  [-corner[0], -corner[1], ...size].map((length) => length / zoom);

export const cornersText = (points) =>
  points.map((point) => point.map(Math.round).join(",")).join(" ");

/** The four points in the text of that control, or null. */
export function cornersIn(text) {
  const numbers = (String(text).match(/-?[\d.]+/g) ?? []).map(Number);
  return numbers.length === 8 ? [0, 2, 4, 6].map((n) => numbers.slice(n, n + 2)) : null;
}

/** The middle of each side, and its grip. */
export const dotsOf = ([left, top, width, height]) =>
  [[-1, 0], [1, 0], [0, -1], [0, 1]].map((grip) => ({
    grip,
    point: [left + width * (grip[0] + 1) / 2, top + height * (grip[1] + 1) / 2],
  }));

/** For each axis -1, 1 or 0: the edge at a point of the picture, or null if there is none. */
export function gripAt(frame, point, scale) {
  const reach = GRIP / scale;
  const gaps = point.map((at, axis) => [at - frame[axis], frame[axis] + frame[axis + 2] - at]);
  if (gaps.flat().some((gap) => gap < -reach)) return null;
  const grip = gaps.map(([before, after]) =>
    Math.min(before, after) > reach ? 0 : before < after ? -1 : 1
  );
  return grip.some(Boolean) ? grip : null;
}

/** The controls' values, and the outline, once the gripped edges have moved by `shift`. */
export function dragged(kind, { frame, size, zoom }, grip, shift) {
  const zoomed = (length) => Math.round(length * zoom);
  const spans = size.map(zoomed).map((side, axis) => {
    const outwards = zoomed(grip[axis] * shift[axis]);
    const [start, length] = [frame[axis], frame[axis + 2]].map(zoomed);
    if (kind === "centred") {
      const whole = Math.max(LEAST_SIDE, length + 2 * outwards);
      return [(whole - length) / 2 - start, whole];
    }
    const borders = [-start, start + length - side];
    borders[Number(grip[axis] > 0)] += outwards;
    const [before, after] = borders.map((border) => Math.max(0, border));
    return [before, before + side + after];
  });
  const [corner, whole] = [0, 1].map((n) => spans.map((span) => span[n]));
  // The zoom is written too, or fitting the source again would move the edge from the pointer.
  const values = { size: whole.join("x"), zoom: String(zoom) };
  if (kind !== "centred") values.anchor = corner.join(",");
  return [values, { size: whole, zoom, corner }];
}
