// The keyboard, for whichever tab is in view.

const BRUSH_STEP = 1.25;

export function listenToKeys(bench, stage, zoom) {
  const mode = (name) => () => bench.mode = name;
  const resize = (factor, round) => () => {
    bench.chosenSize = Math.min(
      bench.config.widestBrush,
      Math.max(1, round(bench.brushSize * factor)),
    );
  };
  const plain = {
    b: mode("brush"),
    e: mode("erase"),
    a: mode("avoid"),
    h: mode("pan"),
    "[": resize(1 / BRUSH_STEP, Math.floor),
    "]": resize(BRUSH_STEP, Math.ceil),
    0: () => zoom.fit(),
    1: () => zoom.actual(),
    "+": () => zoom.by(Math.SQRT2),
    "=": () => zoom.by(Math.SQRT2),
    "-": () => zoom.by(Math.SQRT1_2),
    "\\": () => bench.shows.before = !bench.shows.before,
    escape: () => bench.runs.stop(),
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
    if (!stage.offsetParent || (isTyping && key !== "Enter")) return;
    if (key === " " && stage.querySelector("canvas:hover")) {
      bench.isSpaceHeld = true;
      return event.preventDefault();
    }
    // AltGr, which types the brackets on many keyboards, can come as Ctrl with Alt.
    const act = ((ctrlKey || metaKey) && !altKey ? withControl : plain)[key.toLowerCase()];
    if (!act) return;
    event.preventDefault();
    act(event);
    bench.onChange();
  });
  addEventListener("keyup", ({ key }) => bench.isSpaceHeld &&= key !== " ");
  addEventListener("blur", () => bench.isSpaceHeld = false);
}
