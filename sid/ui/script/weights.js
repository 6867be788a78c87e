// Equation 2, visible: the source patches that the patch under the pointer was averaged from.
import { figure, make, setText } from "./dom.js";
import { address, weightsOf } from "./server.js";
import { distance } from "./strokes.js";

// A lighter patch is counted among the rest.
const LEAST_WEIGHT = 0.0005;
const WAYS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [1, -1], ArrowDown: [1, 1] };
const percent = (share) => `${(100 * share).toPrecision(share < 0.1 ? 2 : 3)}%`;

/** Places it over a picture, in shares of that. */
function mark(element, corner, size) {
  const [left, top, width, height] = [...corner, ...size].map((share) => `${100 * share}%`);
  Object.assign(element.style, { left, top, width, height });
  return element;
}

export function weightsPanel() {
  let [point, shown, wanted] = [[0.5, 0.5], null, null];
  const marks = [];
  const source = figure("The source on this scale, and where those patches lie");
  const [found, list, caption] = [
    make("div"),
    make("div", { class: "patches" }),
    make("figcaption"),
  ];
  source.frame.append(found);

  /** The middles of the patches that were recorded, and which is nearest to the point. */
  function places() {
    const { cells, step } = shown;
    const middles = cells.map((corner) =>
      corner.map((at, n) => at + step.patch / step.size[n] / 2)
    );
    const gaps = middles.map((middle) => distance(point, middle));
    return [middles, gaps.indexOf(Math.min(...gaps))];
  }

  function draw() {
    const { cells = [], matches, weights, matchSize, step, sheet } = shown ?? {};
    for (const each of marks) each.hidden = !cells.length;
    for (const each of [found, list]) each.replaceChildren();
    if (!cells.length) return setText(caption, "");
    const size = step.size.map((side) => step.patch / side);
    const [, row] = places();
    for (const each of marks) mark(each, cells[row], size);
    const heavy = weights[row].filter((weight, n) => weight >= LEAST_WEIGHT || (!n && weight > 0));
    heavy.forEach((weight, n) => {
      found.append(mark(make("span", { class: "mark" }, n + 1), matches[row][n], matchSize));
      const patch = make("canvas", { width: step.patch, height: step.patch });
      patch.getContext("2d").drawImage(sheet, -n * step.patch, -row * step.patch);
      list.append(make("div", {}, String(n + 1), patch, make("strong", {}, percent(weight))));
    });
    setText(caption, summary(heavy, step.among));
  }

  return {
    elements: [source.element, make("figure", {}, list, caption)],
    /** A view of the result, to point at. */
    watch(frame) {
      marks.push(frame.appendChild(make("span", { class: "mark" })));
      for (const kind of ["pointermove", "pointerdown"]) {
        frame.addEventListener(kind, ({ clientX, clientY }) => {
          const { left, top, width, height } = frame.getBoundingClientRect();
          point = [(clientX - left) / width, (clientY - top) / height];
          draw();
        });
      }
    },
    /** An arrow moves the mark to the nearest patch that way. */
    takeKey(key) {
      if (!WAYS[key] || !shown?.cells?.length) return false;
      const [[axis, sign], [middles, row]] = [WAYS[key], places()];
      const from = middles[row];
      point = middles.filter((middle) => sign * (middle[axis] - from[axis]) > 0)
        .sort((a, b) => distance(from, a) - distance(from, b))[0] ?? from;
      draw();
      return true;
    },
    /** Resolves to what is then shown, unless another step has been asked for. */
    async show(card, at, step) {
      const sheet = Object.assign(new Image(), { src: address(card.key, "steps", "patches", at) });
      wanted = sheet;
      const [answer] = await Promise.all([weightsOf(card, at), sheet.decode()]).catch(() => [{}]);
      if (wanted !== sheet) return;
      source.show(address(card.key, "steps", "source", step.scale));
      shown = { ...answer, step, sheet };
      draw();
      return shown;
    },
  };
}

function summary(weights, among) {
  const rest = 1 - weights.reduce((sum, weight) => sum + weight, 0);
  if (!weights.length) return "No patch was sought here. Point at another.";
  const how = among === 1
    ? "The search kept one patch here, so it has all the weight."
    : `Weights of ${among.toLocaleString("en")} patches, by Equation 2.`;
  const others = rest >= LEAST_WEIGHT ? ` The others share ${percent(rest)}.` : "";
  return `${how}${others} Point at any patch above, or hold Shift and use the arrows.`;
}
