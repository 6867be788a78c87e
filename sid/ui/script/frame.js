// The outline of the result around the source: [left, top, width, height] in the source's pixels.
// It is read from the size and anchor controls, and dragging an edge writes them.

const [GRIP, LEAST_SIDE] = [14, 16];

/** Halves go to the even neighbour, as on the server. */
const rounded = (number) =>
  Math.abs(number % 1) === 0.5 ? 2 * Math.round(number / 2) : Math.round(number);

export function sizeFor(asked, [width, height], factors) {
  const text = String(asked ?? "Same size");
  if (Object.hasOwn(factors, text)) {
    return [width, height].map((side, axis) => rounded(side * factors[text][axis]));
  }
  const [, first, sign, second] = text.match(/^\s*(\d+)\s*([:xX×])\s*(\d+)\s*$/) ?? [];
  if (!(first > 0 && second > 0)) return null;
  if (sign !== ":") return [Number(first), Number(second)];
  const newWidth = Math.max(height * first / second, width / 2);
  return [rounded(newWidth), rounded(newWidth * second / first)];
}

export function frameFor(kind, values, size, { factors, anchors }) {
  const whole = kind && sizeFor(values.size, size, factors);
  if (!whole) return null;
  const index = kind === "centred" ? 4 : anchors.indexOf(values.anchor);
  const halves = [index % 3, Math.floor(index / 3)];
  const corner = index < 0
    ? String(values.anchor).split(",").map(Number)
    : whole.map((side, axis) => Math.floor((side - size[axis]) * halves[axis] / 2));
  return corner.length === 2 && corner.every(Number.isFinite)
    ? [-corner[0], -corner[1], ...whole]
    : null;
}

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

/** The controls' values once the gripped edges have moved by `shift`. */
export function dragged(kind, frame, grip, shift, size) {
  const spans = size.map((side, axis) => {
    const outwards = Math.round(grip[axis] * shift[axis]);
    if (kind === "centred") return [0, Math.max(LEAST_SIDE, frame[axis + 2] + 2 * outwards)];
    const borders = [-frame[axis], frame[axis] + frame[axis + 2] - side];
    borders[Number(grip[axis] > 0)] += outwards;
    const [before, after] = borders.map((border) => Math.max(0, border));
    return [before, before + side + after];
  });
  const values = { size: spans.map(([, length]) => length).join("x") };
  return kind === "centred"
    ? values
    : { ...values, anchor: spans.map(([start]) => start).join(",") };
}
