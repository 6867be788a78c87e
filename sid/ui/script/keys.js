// The keyboard, for whichever tab is in view.
import { MODES } from "./modes.js";

const BRUSH_STEP = 1.25;

export function listenToKeys(bench, stage, zoom, present) {
  const modes = Object.entries(MODES).map((
    [mode, { key }],
  ) => [key, () => bench.marking.chooseMode(mode)]);
  const ifSelecting = (act) => () => MODES.select.suits(bench.tool) && bench.selecting[act]();
  const resize = (factor, round) => () => {
    bench.marking.chosenSize = Math.min(
      bench.config.widestBrush,
      Math.max(1, round(bench.marking.brushSize * factor)),
    );
  };
  const plain = {
    ...Object.fromEntries(modes),
    t: ifSelecting("tighten"),
    i: ifSelecting("invert"),
    n: () => bench.runs.otherFill(),
    f: () => bench.toggleShown("screen"),
    p: present,
    delete: () => bench.marking.clearStrokes(),
    "[": resize(1 / BRUSH_STEP, Math.floor),
    "]": resize(BRUSH_STEP, Math.ceil),
    0: () => zoom.fit(),
    1: () => zoom.actual(),
    "+": () => zoom.by(Math.SQRT2),
    "=": () => zoom.by(Math.SQRT2),
    "-": () => zoom.by(Math.SQRT1_2),
    "\\": () => bench.toggleShown("before"),
    s: () => bench.shadows.accept(),
    escape() {
      if (bench.marking.openLine) bench.marking.closeLine();
      else if (bench.shows.screen && !bench.runs.current) bench.toggleShown("screen");
      else bench.runs.stop();
    },
  };
  const withControl = {
    z: ({ shiftKey }) => bench.step(shiftKey ? 1 : -1),
    y: () => bench.step(1),
    enter: () => bench.runs.start(),
  };

  addEventListener("keydown", (event) => {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    const isTyping = target.matches?.(
      "textarea, select, input:not([type=range], [type=checkbox], [type=color])",
    );
    if (!stage.clientWidth || (isTyping && key !== "Enter")) return;
    if (key === " " && stage.querySelector("canvas:hover")) {
      bench.marking.isSpaceHeld = true;
      return event.preventDefault();
    }
    // AltGr, which types the brackets on many keyboards, can come as Ctrl with Alt.
    const act = ((ctrlKey || metaKey) && !altKey ? withControl : plain)[key.toLowerCase()];
    if (!act) return;
    event.preventDefault();
    act(event);
    bench.onChange();
  });
  addEventListener("keyup", ({ key }) => {
    bench.marking.isSpaceHeld &&= key !== " ";
    if (key !== "Shift" || !bench.marking.awaitsShift) return;
    bench.marking.awaitsShift = false;
    bench.marking.finishStroke();
  });
  addEventListener("blur", () => bench.marking.isSpaceHeld = false);
}
