// The row of tools above the pictures. It is {element, update()}, as each part of a stage is.
import { bar, button, iconButton, make, press, setText } from "./dom.js";
import { MODES } from "./modes.js";
import { AVOID_COLOUR, MASK_COLOUR } from "./strokes.js";

export function toolBar(bench) {
  const parts = [tasks, modes, finders, inks, edits, steps].map((part) => part(bench));
  const elements = parts.map((part) => part.element);
  // However narrow the window, Undo and Redo stay in view while the rest scrolls.
  const scrolled = make("div", { class: "bar scrolled" }, ...elements.slice(0, -1));
  return {
    element: bar("toolbar", "Tools", scrolled, elements.at(-1)),
    update: () => parts.forEach((part) => part.update()),
  };
}

function tasks(bench) {
  const { tools } = bench.config;
  const buttons = tools.map(({ task, label, hint, short_label }) =>
    iconButton(task, label, hint, () => bench.choosing.tool(task), short_label ?? undefined)
  );
  // A phone has no room for them all.
  const menu = make("select", { "aria-label": "What to do" });
  menu.append(...tools.map(({ task, label }) => make("option", { value: task }, label)));
  menu.addEventListener("change", () => bench.choosing.tool(menu.value));
  const element = bar("tools", "What to do", menu, ...buttons);
  element.hidden = tools.length < 2;
  return {
    element,
    update() {
      buttons.forEach((each, n) => press(each, tools[n] === bench.tool));
      menu.value = bench.doc.tool;
    },
  };
}

function modes(bench) {
  const buttons = Object.entries(MODES).map(([mode, { name, key, tip }]) => [
    mode,
    iconButton(mode, name, `${tip} (${key.toUpperCase()})`, () => bench.marking.chooseMode(mode)),
  ]);
  const { brush, avoid } = Object.fromEntries(buttons);
  avoid.style.setProperty("--ink", AVOID_COLOUR);
  return {
    element: bar("modes", "Pointer", ...buttons.map(([, each]) => each)),
    update() {
      const { tool } = bench;
      for (const [mode, each] of buttons) {
        each.hidden = !MODES[mode].suits(tool);
        press(each, mode === bench.marking.mode);
      }
      setText(brush.lastChild, tool.brush);
      brush.setAttribute("aria-label", tool.brush);
      brush.style.setProperty("--ink", bench.marking.colours[tool.paint] ?? MASK_COLOUR);
    },
  };
}

/** What only some modes need, so that the row stays short. */
function finders(bench) {
  const { selecting, seeing } = bench;
  const [subject, people, snap] = [
    [
      "subject",
      "The subject",
      "Select what the picture is of",
      () => selecting.named("subjects"),
      "Subject",
    ],
    ["people", "All people", "Select everyone", () => selecting.named("people"), "People"],
    ["snap", "Snap", "A box or a lasso snaps to the thing in it", () => bench.toggleShown("snap")],
  ].map((each) => iconButton(...each));
  return {
    element: bar("finders", "Find", subject, people, snap),
    update() {
      const { tool, marking: { mode }, shows } = bench;
      const isOutlining = ["lasso", "rectangle"].includes(mode);
      subject.hidden = !MODES.select.suits(tool) || tool.shows_subjects || isOutlining;
      people.hidden = subject.hidden || !seeing.hasModels;
      snap.hidden = !(MODES.select.suits(tool) && isOutlining && seeing.hasModels);
      press(snap, shows.snap);
    },
  };
}

function inks(bench) {
  const set = (change) => (event) => {
    change(event.target.value);
    bench.onChange();
  };
  const size = make("input", {
    type: "range",
    max: Math.log2(bench.config.widestBrush),
    step: 0.05,
    "aria-label": "Brush size",
    title: "Brush size ([ and ])",
    oninput: set((value) => bench.marking.chosenSize = Math.round(2 ** value)),
  });
  const pixels = make("output");
  const colour = make("input", {
    type: "color",
    "aria-label": "Brush colour",
    oninput: set((value) => bench.marking.colours.colour = value),
  });
  const swatches = Object.entries(bench.config.labelColours).map(([name, value]) =>
    button("", () => bench.marking.chooseInk(value), {
      value,
      class: "swatch",
      style: `background: ${value}`,
      "aria-label": `The ${name} label`,
    })
  );
  const sizing = make("span", { class: "sizing" }, size, pixels);
  return {
    element: bar("inks", "Ink", sizing, colour, ...swatches),
    update() {
      const { tool, marking: { brushSize, colours } } = bench;
      if (Math.round(2 ** size.value) !== brushSize) size.value = Math.log2(brushSize);
      size.setAttribute("aria-valuetext", `${brushSize} pixels`);
      setText(pixels, `${brushSize} px`);
      [colour.hidden, colour.value] = [tool.paint !== "colour", colours.colour];
      for (const each of swatches) {
        each.hidden = tool.paint !== "labels";
        press(each, each.value === colours.labels);
      }
    },
  };
}

function edits(bench) {
  const { selecting } = bench;
  const buttons = [
    [
      "corners",
      "Straighten",
      "Drag four handles onto a slanted wall or floor",
      () => bench.choosing.corners(),
    ],
    [
      "tighten",
      "Tighten",
      "Shrink the selection to the object in it (T)",
      () => selecting.tighten(),
    ],
    ["invert", "Invert", "Select all that is not selected (I)", () => selecting.invert()],
    ["clear", "Clear", "Wipe off all strokes (Delete)", () => bench.marking.clearStrokes()],
  ].map((each) => iconButton(...each));
  const [corners, tighten, invert, clear] = buttons;
  return {
    element: bar("edits", "Edit", ...buttons),
    update() {
      const { tool, values } = bench;
      corners.hidden = !tool.straightens;
      press(corners, Boolean(values.corners));
      tighten.hidden = invert.hidden = !MODES.select.suits(tool);
      tighten.disabled = clear.disabled = !bench.marking.hasStrokes;
    },
  };
}

function steps(bench) {
  const undo = iconButton("undo", "Undo", "Undo (Ctrl+Z)", () => bench.step(-1));
  const redo = iconButton("redo", "Redo", "Redo (Ctrl+Shift+Z)", () => bench.step(1));
  return {
    element: bar("history", "History", undo, redo),
    update() {
      [undo.disabled, redo.disabled] = [-1, 1].map((way) => !bench.history.canGo(way));
    },
  };
}
