// One tab's state, and what a visitor can do to it.
//
// A document is {tool, pictures, files, strokes, result, original, last}. It is replaced, never
// changed, so that each step of history is one. `last` is the request behind the picture shown.
import { Controls } from "./controls.js";
import { History } from "./history.js";
import { recall, remember, wasKept } from "./memory.js";
import { Runs } from "./runs.js";
import { upload } from "./server.js";
import { AVOID_COLOUR, MASK_COLOUR } from "./strokes.js";
import { View } from "./view.js";

const KEPT_RESULTS = 48;
const BLANK = { files: {}, strokes: {}, result: null, last: null };
const PREVIEWED = ["variation", "strength"];
export const LABEL_COLOURS = {
  red: "#e5484d",
  green: "#30a46c",
  amber: "#f5a623",
  blue: "#3e63dd",
  violet: "#ab4aba",
};

const cardsOf = (
  doc,
) => [doc.result, doc.original, ...Object.values(doc.pictures), ...Object.values(doc.files).flat()];

export class Bench {
  view = new View();
  runs = new Runs(this);
  /** {text, isError}, until the next change. */
  message = null;
  shows = { before: false, subject: true, repeat: true, map: -1, pane: 0 };
  colours = { colour: "#1f3a1c", labels: LABEL_COLOURS.red };
  /** The brush's diameter in pixels of the picture, or null to suit the picture. */
  chosenSize = null;
  recipe = null;
  onChange = () => {};
  #zoomBeforeDrag = null;

  constructor(config, wire) {
    Object.assign(this, { config, wire });
    this.controls = new Controls(Object.keys(config.values));
    const saved = recall(config.title);
    const isWhole = (doc) => cardsOf(doc).filter(Boolean).every(wasKept);
    const history = saved && new History(saved.steps, saved.at).filtered(isWhole);
    const first = { ...BLANK, tool: config.tools[0].task };
    this.history = history ?? new History([this.#withExample(first, config.examples[0])]);
    this.values = { ...config.values, ...(history ? saved.values : config.examples[0].values) };
    this.results = saved?.results.filter(wasKept) ?? [];
    this.carried = saved?.carried ?? 0;
    this.mode = this.tool.role ? "brush" : "pan";
  }

  get doc() {
    return this.history.now;
  }

  get tool() {
    return this.config.tools.find(({ task }) => task === this.doc.tool);
  }

  get source() {
    return this.doc.pictures[this.config.slots[0]];
  }

  /** Whether results take the source's place. Painting by numbers goes on needing its source. */
  get isInPlace() {
    return this.config.inPlace && this.tool.paint !== "labels";
  }

  /** The finished picture that is shown, if any. */
  get shown() {
    return this.isInPlace ? this.source : this.doc.result;
  }

  get brushSize() {
    return this.chosenSize ?? Math.max(2, Math.round(Math.max(...this.source.size) / 24));
  }

  changed() {
    const { history: { steps, at }, values, results, carried } = this;
    remember(this.config.title, { steps, at, values, results, carried });
    this.onChange();
  }

  tell(text, isError = false) {
    this.message = text && { text, isError };
    this.changed();
  }

  /** Shows any failure of some work as the status. */
  async attempt(activity, work) {
    this.tell(activity);
    try {
      this.tell(await work());
    } catch (error) {
      this.tell(error.message, true);
    }
  }

  commit(changes, { amends = false } = {}) {
    const { values: _, ...doc } = this.doc;
    if (amends) this.history.amend({ ...this.doc, ...changes });
    else this.history.add({ ...doc, ...changes });
    this.runs.dropPreview();
    this.tell(null);
  }

  /** Undo is -1, and redo is 1. A step that set controls holds their values, as does the one before. */
  step(direction) {
    if (!this.history.canGo(direction)) return;
    this.runs.stop();
    const left = this.doc;
    this.history.go(direction);
    if (left.values && this.doc.values) this.setValues(this.doc.values);
    this.#afterSwitch(left);
    this.#offer(this.shown ?? this.source);
    this.tell(null);
  }

  chooseTool(tool) {
    this.runs.stop();
    const left = this.doc;
    const painted = this.tool.paint === "labels" && left.result;
    if (painted && tool !== left.tool) {
      this.commit({ ...this.#withPicture("source", painted), tool });
    } else this.commit({ tool }, { amends: true });
    this.#afterSwitch(left);
  }

  chooseExample(example) {
    this.runs.stop();
    const left = this.doc;
    this.history.amend({ ...left, values: this.values });
    this.setValues(example.values);
    this.commit({ ...this.#withExample(left, example), values: this.values });
    this.#afterSwitch(left);
    this.#offer(example.cards[0]);
  }

  choosePicture(slot, card) {
    this.runs.stop();
    const left = this.doc;
    this.commit(this.#withPicture(slot, card));
    this.#afterSwitch(left);
    this.shows.pane = this.config.slots.indexOf(slot);
    if (slot === this.config.slots[0]) this.#offer(card);
  }

  /** `changes` go with it, in the same step of history. */
  showResult(card, changes = {}, options = {}) {
    const left = this.doc;
    const fits = (other) => String(other.size) === String(card.size);
    const strokes = fits(this.source) ? left.strokes : {};
    const placed = this.isInPlace ? { pictures: { source: card }, strokes } : { result: card };
    this.commit({
      ...placed,
      last: null,
      ...changes,
      ...!fits(this.source) && this.isInPlace && { strokes },
    }, options);
    this.#afterSwitch(left);
    if (!(this.shows.map < (card.maps?.length ?? 0))) this.shows.map = -1;
    this.#offer(card);
  }

  addResult(card) {
    this.results = [card, ...this.results].slice(0, KEPT_RESULTS);
  }

  /** On coming into view: take up the picture that another tab was last working on. */
  enter() {
    remember("tab", this.config.title);
    const current = recall("current");
    if (!current || current.serial <= this.carried) return;
    this.carried = current.serial;
    const isThere = current.visit === performance.timeOrigin || wasKept(current.card);
    if (isThere && current.card.key !== this.source.key) {
      this.choosePicture(this.config.slots[0], current.card);
    }
  }

  upload(slot, [file]) {
    return this.attempt("Loading", async () => {
      const card = await upload(file, this.config.megabytes);
      this.choosePicture(slot, card);
      return card.notices.join(". ");
    });
  }

  attach(role, files, isList) {
    return this.attempt("Loading", async () => {
      for (const file of files) {
        const card = await upload(file, this.config.megabytes);
        this.setFiles(role, [...isList && this.doc.files[role] || [], card]);
      }
    });
  }

  setFiles(role, cards) {
    this.commit({ files: { ...this.doc.files, [role]: cards } });
  }

  loadSettings([file]) {
    return this.attempt("Loading", async () => {
      const loaded = await upload(file, this.config.megabytes, { settings_for: this.config.title });
      this.chooseTool(loaded.tool);
      this.setValues({ ...this.config.values, ...loaded.values });
      this.recipe = loaded;
      return loaded.message;
    });
  }

  setValues(values) {
    this.values = { ...this.values, ...this.#zoomAfter(values), ...values };
    this.wire.setControls();
    this.changed();
  }

  dragFrame(values) {
    const chosen = this.#zoomBeforeDrag ?? this.values.zoom;
    this.setValues(values);
    this.#zoomBeforeDrag = chosen;
  }

  /** The zoom that a drag wrote lasts only until another size is chosen. */
  #zoomAfter(values) {
    const zoom = this.#zoomBeforeDrag;
    if (zoom === null || !("size" in values || "zoom" in values)) return {};
    this.#zoomBeforeDrag = null;
    return { zoom };
  }

  /** From Gradio, whenever any control changes. */
  readControls(values) {
    const news = this.controls.changesIn(values);
    if (!news.length) return;
    const changes = Object.fromEntries(news);
    if (this.#zoomBeforeDrag === null) this.values = { ...this.values, ...changes };
    else this.setValues(changes);
    if (news.every(([name]) => PREVIEWED.includes(name))) this.runs.glance();
    else this.runs.dropPreview();
    this.tell(null);
  }

  newStroke() {
    const kind = this.mode;
    const colour = kind === "avoid" ? AVOID_COLOUR : this.colours[this.tool.paint] ?? MASK_COLOUR;
    return { kind, colour, radius: this.brushSize / 2, points: [] };
  }

  addStroke(role, stroke, waits) {
    if (role === "mend") return this.runs.mend(stroke);
    const { strokes } = this.doc;
    this.commit({ strokes: { ...strokes, [role]: [...strokes[role] ?? [], stroke] } });
    const isInstant = this.tool.runs_on === "stroke" && this.values.instant && !waits;
    if (isInstant && stroke.kind === "brush") this.runs.afterStroke();
  }

  get hasStrokes() {
    return Object.values(this.doc.strokes).some((strokes) => strokes.length);
  }

  #withPicture(slot, card) {
    if (card.corner) card = { ...card, corner: null, zoom: null }; // it is now the one to compare with
    const pictures = { ...this.doc.pictures, [slot]: card };
    const { more = [] } = this.doc.files; // every other file lines up with the old picture
    return { ...BLANK, files: { more }, pictures, original: pictures[this.config.slots[0]] };
  }

  #withExample(doc, { cards, tool, strokes }) {
    const pictures = Object.fromEntries(this.config.slots.map((slot, n) => [slot, cards[n]]));
    return { ...BLANK, tool: tool ?? doc.tool, pictures, strokes, original: cards[0] };
  }

  #afterSwitch(left) {
    this.runs.dropPreview();
    if (left.tool !== this.doc.tool) {
      [this.mode, this.shows.pane] = [this.tool.role ? "brush" : "pan", 0];
    }
    if (String(left.pictures[this.config.slots[0]].size) !== String(this.source.size)) {
      this.view.fit();
      this.chosenSize = null;
    }
    this.changed();
  }

  #offer(card) {
    this.carried = (recall("current")?.serial ?? 0) + 1;
    remember("current", { card, serial: this.carried, visit: performance.timeOrigin });
  }
}
