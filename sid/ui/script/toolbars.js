// The rows of buttons around the canvas. Each is {element, update()}.
import { LABEL_COLOURS } from "./bench.js";
import { button, listing, make, press, setText } from "./dom.js";
import { sizeFor } from "./frame.js";
import { AVOID_COLOUR, MASK_COLOUR } from "./strokes.js";

const bar = (name, label, ...children) =>
  make("div", { class: `bar ${name}`, role: "group", "aria-label": label }, ...children);

export function toolBar(bench) {
  const { tools } = bench.config;
  const buttons = tools.map(({ task, label }) => button(label, () => bench.chooseTool(task)));
  const element = bar("tools", "Tools", ...buttons);
  element.hidden = tools.length < 2;
  return {
    element,
    update: () => buttons.forEach((each, n) => press(each, tools[n] === bench.tool)),
  };
}

export function brushBar(bench) {
  const set = (change) => (event) => {
    change(event.target.value);
    bench.onChange();
  };
  const mode = (name, text, title) =>
    button(text, set(() => bench.mode = name), { title, class: name });
  const modes = {
    pan: mode("pan", "Pan", "Drag the picture (H, or hold Space)"),
    brush: mode("brush", "Brush", "B"),
    avoid: mode("avoid", "Avoid", "Paint what nothing may be copied from (A)"),
    erase: mode("erase", "Eraser", "E"),
  };
  const { widestBrush } = bench.config;
  const size = make("input", {
    type: "range",
    max: Math.log2(widestBrush),
    step: 0.05,
    "aria-label": "Brush size",
    title: "[ and ]",
    oninput: set((value) => bench.chosenSize = Math.round(2 ** value)),
  });
  const pixels = make("output");
  const colour = make("input", {
    type: "color",
    value: bench.colours.colour,
    "aria-label": "Brush colour",
    oninput: set((value) => bench.colours.colour = value),
  });
  const swatches = Object.entries(LABEL_COLOURS).map(([name, value]) =>
    button("", set(() => [bench.colours.labels, bench.mode] = [value, "brush"]), {
      value,
      class: "swatch",
      style: `background: ${value}`,
      "aria-label": `The ${name} label`,
    })
  );
  const undo = button("Undo", () => bench.step(-1), { title: "Ctrl+Z" });
  const redo = button("Redo", () => bench.step(1), { title: "Ctrl+Shift+Z" });
  const clear = button("Clear", () => bench.commit({ strokes: {} }), {
    title: "Wipe off all strokes",
  });
  const sizing = make("span", { class: "sizing" }, size, pixels);
  return {
    element: bar(
      "brushes",
      "Brush",
      ...Object.values(modes),
      undo,
      redo,
      sizing,
      colour,
      ...swatches,
      clear,
    ),
    update() {
      const { tool, history, brushSize } = bench;
      for (const [name, each] of Object.entries(modes)) press(each, name === bench.mode);
      for (const each of swatches) press(each, each.value === bench.colours.labels);
      setText(modes.brush, tool.brush);
      modes.brush.style.setProperty("--ink", bench.colours[tool.paint] ?? MASK_COLOUR);
      modes.avoid.style.setProperty("--ink", AVOID_COLOUR);
      modes.brush.hidden = !tool.role && !tool.redoes;
      if (Math.round(2 ** size.value) !== brushSize) size.value = Math.log2(brushSize);
      size.setAttribute("aria-valuetext", `${brushSize} pixels`);
      setText(pixels, `${brushSize} px`);
      colour.hidden = tool.paint !== "colour";
      for (const each of swatches) each.hidden = tool.paint !== "labels";
      [undo.disabled, redo.disabled] = [!history.canGo(-1), !history.canGo(1)];
      clear.disabled = !bench.hasStrokes;
    },
  };
}

export function viewBar(bench, zoom) {
  const toggle = (name, text, title) =>
    button(text, () => {
      bench.shows[name] = !bench.shows[name];
      bench.onChange();
    }, { title });
  const toggles = {
    before: toggle("before", "Before and after", "\\"),
    subject: toggle("subject", "Subject", "Show what was found to be the subject"),
    repeat: toggle("repeat", "Repeat", "Show the tile repeated"),
  };
  const fit = button("Fit", () => zoom.fit(), { title: "0" });
  const actual = button("100%", () => zoom.actual(), { title: "1" });
  const scale = make("output", { "aria-label": "Zoom", "aria-live": "off" });
  const maps = make("select", { "aria-label": "Map shown" });
  maps.addEventListener("change", () => {
    bench.shows.map = maps.selectedIndex - 1;
    bench.onChange();
  });
  const listMaps = listing(maps, (name) => make("option", {}, name));
  return {
    element: bar("views", "View", maps, ...Object.values(toggles), fit, actual, scale),
    update() {
      const { shown, shows, tool, view } = bench;
      for (const [name, each] of Object.entries(toggles)) press(each, shows[name]);
      toggles.before.disabled = !shown;
      toggles.subject.hidden = tool.frame !== "centred";
      toggles.repeat.hidden = !shown?.wraps?.some(Boolean);
      listMaps(["Colour", ...(shown?.maps ?? []).map(({ name }) => name)]);
      [maps.hidden, maps.selectedIndex] = [!shown?.maps?.length, shows.map + 1];
      press(fit, view.scale === null);
      press(actual, view.scale === 1);
      setText(scale, `${Math.round(100 * zoom.scale())}%`);
    },
  };
}

export function actionBar(bench) {
  const { runs } = bench;
  // What was typed a moment ago takes Gradio a frame or two to pass on.
  const settled = (act) => () => requestAnimationFrame(() => requestAnimationFrame(act));
  const start = button("", settled(() => runs.start()), { class: "main", title: "Ctrl+Enter" });
  const same = button("Same seed", settled(() => runs.sameSeed()));
  const stop = button("Stop", () => runs.stop(), { class: "stop", title: "Esc" });
  const [progress, words] = [make("progress", { "aria-label": "Progress" }), make("p")];
  const [size, advice] = [make("output", { "aria-label": "Size to come" }), make("span")];
  const hint = make("p", { class: "hint" }, size, " ", advice);
  const status = make("div", { class: "status" }, progress, words);
  return {
    element: bar("actions", "Run", start, same, stop, make("div", { class: "says" }, status, hint)),
    update() {
      const { message, shown, tool } = bench;
      const isAgain = runs.repeats && !runs.typedSeed && !runs.preview;
      setText(start, isAgain ? "Again with a new seed" : tool.action);
      start.disabled = !(stop.disabled = !runs.current);
      same.disabled = start.disabled || !runs.repeats || Boolean(runs.typedSeed);
      [progress.hidden, progress.value] = [!runs.current, runs.current?.share ?? 0];
      const summary = shown?.task
        ? [`${shown.size.join(" × ")}, seed ${shown.seed}`, ...shown.notices]
        : [];
      const preview = runs.preview && `A rough preview. Press ${tool.action} to finish it`;
      const said = message?.text ?? runs.current?.activity ?? preview;
      words.setAttribute("role", message?.isError ? "alert" : "status");
      setText(words, (said ? [said] : summary).map(sentence).join(". "));
      const sides = tool.sizedBy && sizeFor(tool, bench.values, bench.source.size, bench.config);
      setText(size, sides ? `Makes ${sides.join(" × ")} pixels.` : "");
      setText(advice, tool.hint);
    },
  };
}

/** A setting's name stays as it is typed. */
const sentence = (text) => /^\S*_/.test(text) ? text : text[0].toUpperCase() + text.slice(1);
