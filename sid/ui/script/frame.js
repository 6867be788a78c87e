// The result's size, and its outline around the source: [left, top, width, height] in the source's
// pixels. That is read from the size, zoom and anchor controls, and dragging an edge writes them.

const [GRIP, LEAST_SIDE, LARGEST_ZOOM] = [14, 16, 8];

/** Halves go to the even neighbour, as on the server. */
const rounded = (number) =>
  Math.abs(number % 1) === 0.5 ? 2 * Math.round(number / 2) : Math.round(number);

/** What a tool will make of a source of that size, or null if its control cannot be read. */
export function sizeFor(tool, values, [width, height], { factors }) {
  const text = String(tool.sizedBy && values[tool.sizedBy] || "Same size");
  const times = Object.hasOwn(factors, text) ? factors[text] : [Number(text), Number(text)];
  if (times[0] > 0) return [width, height].map((side, axis) => rounded(side * times[axis]));
  const [, first, sign, second] = text.match(/^\s*(\d+)\s*([:xX×])\s*(\d+)\s*$/) ?? [];
  if (!(first > 0 && second > 0)) return null;
  if (sign !== ":") return [Number(first), Number(second)];
  const newWidth = Math.max(height * first / second, tool.frame === "anchored" ? width : width / 2);
  return [rounded(newWidth), rounded(newWidth * second / first)];
}

/** How large the source comes out. Only the server knows of a texture, or of subjects to fit in. */
export function zoomFor(tool, values, size, config, isProtected = false) {
  const whole = sizeFor(tool, values, size, config) ?? size;
  const [least, most] = whole.map((side, axis) => side / size[axis]).sort((a, b) => a - b);
  if (!tool.frame) return least;
  if (Number(values.zoom) > 0) return Number(values.zoom);
  if (tool.frame === "anchored" && Object.hasOwn(config.factors, values.size)) return 1;
  if (tool.frame === "anchored" || values.zoom === "fit") return Math.min(least, LARGEST_ZOOM);
  return isProtected ? 1 : Math.min(Math.max(least, 1), most, LARGEST_ZOOM);
}

export function frameFor(tool, values, size, config, zoom) {
  const whole = tool.frame && sizeFor(tool, values, size, config);
  if (!whole) return null;
  const index = tool.frame === "centred" ? 4 : config.anchors.indexOf(values.anchor);
  const halves = [index % 3, Math.floor(index / 3)];
  const corner = index < 0
    ? String(values.anchor).split(",").map(Number)
    : whole.map((side, axis) => Math.floor((side - rounded(zoom * size[axis])) * halves[axis] / 2));
  return corner.length === 2 && corner.every(Number.isFinite)
    ? [-corner[0], -corner[1], ...whole].map((length) => length / zoom)
    : null;
}

export const cornersText = (points) =>
  points.map((point) => point.map(Math.round).join(",")).join(" ");

/** The four points in the text of that control, or null. */
export function cornersIn(text) {
  const numbers = (String(text).match(/-?[\d.]+/g) ?? []).map(Number);
  return numbers.length === 8 ? [0, 2, 4, 6].map((n) => numbers.slice(n, n + 2)) : null;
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

/** The controls' values once the gripped edges of a scene's frame have moved by `shift`. */
export function dragged(kind, { frame, size, zoom }, grip, shift) {
  const zoomed = (length) => rounded(length * zoom);
  const spans = size.map(zoomed).map((side, axis) => {
    const outwards = zoomed(grip[axis] * shift[axis]);
    const [start, length] = [frame[axis], frame[axis + 2]].map(zoomed);
    if (kind === "centred") return [0, Math.max(LEAST_SIDE, length + 2 * outwards)];
    const borders = [-start, start + length - side];
    borders[Number(grip[axis] > 0)] += outwards;
    const [before, after] = borders.map((border) => Math.max(0, border));
    return [before, before + side + after];
  });
  // The zoom is written too, or fitting the source again would move the edge from the pointer.
  const values = { size: spans.map(([, length]) => length).join("x"), zoom: String(zoom) };
  return kind === "centred"
    ? values
    : { ...values, anchor: spans.map(([start]) => start).join(",") };
}
