// What the pointer is, and the strokes and lines that it adds to a document.
import { labelsAt } from "./layout.js";
import { crosses, line } from "./lines.js";
import { MODES } from "./modes.js";
import { isSameSize, withStrokes } from "./state.js";
import { AVOID_COLOUR, distance, MASK_COLOUR } from "./strokes.js";

export class Marking {
  colours = { colour: "#1f3a1c", labels: "#e5484d" };
  /** The brush's diameter in pixels of the picture, or null to suit the picture. */
  chosenSize = null;
  /** Until a tool is chosen, a finger scrolls. */
  hasChosen = false;
  isSpaceHeld = false;
  /** {role, point}: where the last stroke ended, for a straight one to start from. */
  lastPoint = null;
  /** Straight strokes go all at once, when Shift is let go. */
  awaitsShift = false;
  /** The line that clicks are adding to. With one point, it is not yet in the document. */
  openLine = null;

  constructor(bench) {
    this.bench = bench;
    this.mode = bench.tool.role && !matchMedia("(pointer: coarse)").matches ? "brush" : "pan";
  }

  get brushSize() {
    return this.chosenSize ?? Math.max(2, Math.round(Math.max(...this.bench.source.size) / 24));
  }

  get hasStrokes() {
    return Object.values(this.bench.doc.strokes).some((strokes) => strokes.length);
  }

  follow(left) {
    const { config, doc, tool, source } = this.bench;
    if (left.tool !== doc.tool) {
      this.mode = tool.role && (this.hasChosen || this.mode !== "pan") ? "brush" : "pan";
    }
    if (left.original.key !== doc.original.key) this.lastPoint = null;
    if (!isSameSize(left.pictures[config.slots[0]], source)) this.chosenSize = null;
    if (left.tool !== doc.tool || !doc.strokes.lines?.includes(this.openLine)) this.openLine = null;
  }

  chooseMode(mode) {
    if (MODES[mode].suits(this.bench.tool)) {
      [this.mode, this.hasChosen, this.openLine] = [mode, true, null];
    }
    this.bench.onChange();
  }

  chooseInk(colour) {
    this.colours[this.bench.tool.paint] = colour;
    this.chooseMode(["lasso", "rectangle", "bucket"].includes(this.mode) ? this.mode : "brush");
  }

  newStroke(kind = ["avoid", "erase"].includes(this.mode) ? this.mode : "brush") {
    const { paint } = this.bench.tool;
    const colour = kind === "avoid" ? AVOID_COLOUR : this.colours[paint] ?? MASK_COLOUR;
    return { kind, colour, radius: this.brushSize / 2, points: [] };
  }

  /** On a scene of some `size`. Unless it `waits`, it may start a run. */
  addStroke({ role, size }, stroke, waits) {
    const { bench } = this;
    const { config, runs, tool } = bench;
    if (role === "mend") return runs.mend(stroke);
    if (runs.requests.joinsMove(stroke)) return runs.moveToo(stroke);
    let { doc } = bench;
    if (role === "labels") {
      doc = { ...withStrokes(doc, { labels: labelsAt(config, doc, size) }), layout: size };
    }
    if (stroke.kind === "erase" && tool.takesLines && doc.strokes.lines) {
      const rubbed = [{ ...stroke, kind: "brush" }];
      doc = withStrokes(doc, { lines: doc.strokes.lines.filter((each) => !crosses(each, rubbed)) });
    }
    bench.commit(withStrokes(doc, { [role]: [...doc.strokes[role] ?? [], stroke] }), {
      isPreviewed: role === "mask" && config.slots.length > 1,
    });
    if (!waits && stroke.kind === "brush") this.finishStroke();
  }

  finishStroke() {
    if (this.#isInstant && this.hasStrokes) this.bench.runs.afterStroke();
  }

  clearStrokes() {
    const { bench } = this;
    const bare = bench.tool.paint === "labels" ? { source_labels: [] } : {}; // and none are proposed
    if (this.hasStrokes) bench.commit({ ...bench.doc, strokes: bare });
  }

  /** Begins a line, or carries the open one on. A click within `reach` of its end closes it. */
  addLinePoint(point, reach) {
    const points = this.openLine?.points ?? [];
    if (points.length && distance(points.at(-1), point) <= reach) return this.closeLine();
    this.#putLine([...points, point]);
    if (points.length + 1 === this.bench.config.mostPoints) this.closeLine();
  }

  addLine(points) {
    this.openLine = null;
    this.#putLine(points);
    this.closeLine();
  }

  /** One over the last removal draws that again. */
  closeLine() {
    const { bench, openLine } = this;
    const { runs, doc: { last } } = bench;
    this.openLine = null;
    const isOnFill = openLine?.points.length > 1 && runs.requests.repeats &&
      crosses(openLine, last.strokes.mask ?? []);
    if (this.#isInstant && isOnFill) runs.finishStep();
    bench.onChange();
  }

  #putLine(points) {
    const { bench } = this;
    const drawn = line(points);
    const others = (bench.doc.strokes.lines ?? []).filter((each) => each !== this.openLine);
    if (points.length > 1) bench.commit(withStrokes(bench.doc, { lines: [...others, drawn] }));
    this.openLine = drawn;
    bench.onChange();
  }

  get #isInstant() {
    return this.bench.tool.runs_on === "stroke" && this.bench.values.instant;
  }
}
