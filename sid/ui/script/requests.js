// What a tab would ask the server to make, from its present document.
import { labelsAt } from "./layout.js";
import { onSource } from "./lines.js";
import { keysOf } from "./state.js";
import { boundsOf, inkAt, middleOf } from "./strokes.js";

/** How many there are to step through, for one removal. */
export const FILLS = 3;
// With another of these, a run is no longer the last one over again.
const INPUT_SETTINGS = ["size", "zoom", "corners", "prompt", "symmetry", "mirror", "folds"];

export const randomSeed = () => crypto.getRandomValues(new Uint32Array(1))[0] >>> 1;
export const withoutAvoid = (strokes = []) => strokes.filter(({ kind }) => kind !== "avoid");

export class Requests {
  constructor(bench) {
    this.bench = bench;
  }

  /** The document as it stands, with no seed but a typed one. */
  get present() {
    const { config, doc, tool, outlines } = this.bench;
    const size = tool.paint === "labels" && outlines.shown?.size;
    return {
      tab: config.title,
      tool: doc.tool,
      values: doc.values,
      ...keysOf(doc),
      strokes: size ? { ...doc.strokes, labels: labelsAt(config, doc, size) } : doc.strokes,
      recipe: doc.recipe?.seed === this.typedSeed ? doc.recipe.text : null,
    };
  }

  get typedSeed() {
    return String(this.bench.values.seed ?? "").trim();
  }

  /** Whether there is nothing new to work on since the last run. */
  get repeats() {
    const { config, doc, tool, isInPlace, values } = this.bench;
    if (doc.last?.tool !== doc.tool || !tool.samples) return false;
    if (isInPlace) {
      return !withoutAvoid(doc.strokes[tool.role]).length && !doc.files[tool.role]?.length &&
        (!tool.frame || values.size === "Same size");
    }
    const inputs = ({ pictures, files, values }) =>
      JSON.stringify([pictures, files, INPUT_SETTINGS.map((name) => values[name])]);
    // An earlier release's request lacks the controls that came since.
    const last = { ...doc.last, values: { ...config.values, ...doc.last.values } };
    return inputs(last) === inputs({ ...keysOf(doc), values });
  }

  /** Which of the last removal's fills is shown, or -1. */
  get fillShown() {
    const { doc, tool, shown } = this.bench;
    return tool.cycles_fills && this.repeats
      ? doc.fills.findIndex(({ key }) => key === shown.key)
      : -1;
  }

  /** The main button's words, and whether it `redoes` the last edit, on the picture before that. */
  get main() {
    const { doc, tool, isInPlace, previews } = this.bench;
    if (!this.repeats) return { label: tool.action };
    if (!tool.cycles_fills) {
      const isAgain = !this.typedSeed && !previews.shown;
      return { label: isAgain ? "Again with a new seed" : tool.action, redoes: isInPlace };
    }
    // While it would only give another fill, that is left to Other fill.
    if (this.hasNews) return { label: "Apply to the last fill", redoes: true };
    const isSpent = doc.fills.length >= FILLS && !this.typedSeed;
    return isSpent ? { label: `Find ${FILLS} more fills`, redoes: true } : { label: tool.action };
  }

  /** What the main button sends. */
  withSeed(seed) {
    const { doc, values } = this.bench;
    seed = this.typedSeed || String(seed);
    if (!this.main.redoes) return { ...this.present, values: { ...values, seed } };
    const { last } = doc;
    const { size, zoom, anchor } = last.values;
    const added = (doc.strokes.lines ?? []).map((each) => onSource(each, last.outline));
    const strokes = { ...last.strokes, lines: [...last.strokes.lines ?? [], ...added] };
    return { ...last, strokes, values: { ...values, size, zoom, anchor, seed } };
  }

  /** The picture that is shown, alone, with whatever has been changed since. */
  get sameSeed() {
    const { seed, rank, subjects, setSeed, alone } = this.bench.shown;
    const asked = this.withSeed(seed);
    const values = { ...asked.values, count: 1, set_seed: setSeed, ...rank && { rank }, ...alone };
    if (values.subjects === "default" && subjects) values.subjects = subjects;
    return { ...asked, values };
  }

  /** Whether a stroke is on a part that the last move left behind. */
  joinsMove(stroke) {
    const { doc: { last, strokes }, tool, runs, marking } = this.bench;
    const isFresh = last?.tool === tool.task && !strokes.mask?.length && !runs.current;
    if (tool.runs_on !== "drag" || !isFresh) return false;
    const [moved, offset] = [last.strokes.mask ?? [], last.values.offset.split(",")];
    const [old, own] = [moved, [stroke]].map(boundsOf);
    const reach = marking.brushSize / 2;
    const touches = own.every(([least, most], axis) =>
      least < old[axis][1] + reach && most > old[axis][0] - reach
    );
    return touches && !inkAt(moved, middleOf([stroke]).map((at, axis) => at - offset[axis]));
  }

  /** Whether a line has been drawn since the last run, or a setting changed that it would use. */
  get hasNews() {
    const { doc: { last, strokes, values }, tool } = this.bench;
    const isChanged = (name) =>
      name in last.values && values[name] !== last.values[name] &&
      (name !== "seed" || this.typedSeed);
    return Boolean(strokes.lines?.length) || tool.settings.some(isChanged);
  }
}
