// One tab's state, and what a visitor can do to it.
//
// A document is {tool, pictures, files, strokes, result, original, last, fills, layout}. It is replaced,
// never changed, so that each step of history is one. `last` is the request behind the picture shown,
// `fills` are its results so far, and `layout` is the size that the strokes of new labels are for.
import { connection } from "./connection.js";
import { Controls } from "./controls.js";
import { cornersText } from "./frame.js";
import { History } from "./history.js";
import { recall, remember } from "./memory.js";
import { MODES } from "./modes.js";
import { Outlines } from "./outlines.js";
import { Runs } from "./runs.js";
import { Seeing } from "./seeing.js";
import { Selecting } from "./selecting.js";
import { kept, showcase, upload } from "./server.js";
import { AVOID_COLOUR, MASK_COLOUR, stretch } from "./strokes.js";
import { View } from "./view.js";

const KEPT_RESULTS = 48;
const BLANK = { files: {}, strokes: {}, result: null, last: null, fills: [], layout: null };

const cardsOf = ({ result, original, pictures, files, fills = [] }) =>
  [result, original, ...Object.values(pictures), ...Object.values(files).flat(), ...fills].filter(
    Boolean,
  );

export class Bench {
  view = new View();
  runs = new Runs(this);
  outlines = new Outlines(this);
  selecting = new Selecting(this);
  seeing = new Seeing(this);
  /** The names of pictures that the server has dropped. */
  losses;
  /** {text, isError}, until the next change. */
  message = null;
  shows = { before: false, subject: true, snap: true, repeat: true, map: -1, pane: 0 };
  colours = { colour: "#1f3a1c", labels: "#e5484d" };
  /** The brush's diameter in pixels of the picture, or null to suit the picture. */
  chosenSize = null;
  recipe = null;
  /** Where the last stroke ended, for a straight one to start from. */
  lastPoint = null;
  onChange = () => {};
  #zoomBeforeDrag = null;

  constructor(config, wire) {
    Object.assign(this, { config, wire });
    this.controls = new Controls(Object.keys(config.values));
    const saved = recall(config.title);
    this.history = saved ? new History(saved.steps, saved.at) : this.#firstHistory();
    this.values = { ...config.values, ...(saved?.values ?? config.examples[0].values) };
    this.results = saved?.results ?? [];
    this.carried = saved?.carried ?? 0;
    // Until a tool is chosen, a finger scrolls.
    this.hasChosen = false;
    this.mode = this.tool.role && !matchMedia("(pointer: coarse)").matches ? "brush" : "pan";
    this.losses = saved?.losses ?? [];
    if (saved) this.audit().then(() => saved.isOwed && !this.losses.length && this.runs.start());
  }

  /** Drops the steps and results whose pictures the server no longer has, and names those. */
  async audit() {
    const cards = [...this.history.steps.flatMap(cardsOf), ...this.results];
    const keys = await kept([...new Set(cards.map(({ key }) => key))]).catch(() => null);
    const lost = cards.filter(({ key }) => keys && !keys.includes(key));
    if (!lost.length) return;
    const [left, isKept] = [this.doc, (card) => !lost.some(({ key }) => key === card.key)];
    const nameOf = ({ name, task }) => task ? `${name}, after ${task}` : name;
    this.losses = [...new Set([...this.losses, ...lost.map(nameOf)])];
    this.results = this.results.filter(isKept);
    // What was painted outlives a result that is gone.
    const steps = this.history.steps.map((doc) =>
      doc.result && !isKept(doc.result) ? { ...doc, result: null, last: null, fills: [] } : doc
    );
    this.history =
      new History(steps, this.history.at).filtered((doc) => cardsOf(doc).every(isKept)) ??
        this.#firstHistory();
    if (lost.some(({ key }) => key === recall("current")?.card.key)) {
      remember("current", { ...recall("current"), isLost: true });
    }
    this.#afterSwitch(left);
  }

  forgetLosses() {
    this.losses = [];
    this.changed();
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
    if (this.tool.paint === "labels") this.#fitLayout();
    const { history: { steps, at }, values, results, carried, losses, runs } = this;
    // Gradio reloads the page when its server is back, which must not lose the run that waits.
    const isOwed = connection.isAway && Boolean(runs.current?.last?.tool);
    remember(this.config.title, { steps, at, values, results, carried, losses, isOwed });
    this.onChange();
  }

  /** The server has told a size. */
  outlined() {
    if (this.tool.paint === "labels") this.changed();
    else this.onChange();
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
      this.doubt();
    }
  }

  /** After a failure: the server may be gone, or have dropped a picture. */
  doubt() {
    connection.look();
    this.audit();
  }

  chooseMode(mode) {
    if (MODES[mode].suits(this.tool)) [this.mode, this.hasChosen] = [mode, true];
    this.onChange();
  }

  chooseInk(colour) {
    this.colours[this.tool.paint] = colour;
    this.chooseMode(["lasso", "rectangle", "bucket"].includes(this.mode) ? this.mode : "brush");
  }

  toggleShown(name) {
    this.shows[name] = !this.shows[name];
    if (name === "screen") {
      const change = this.shows.screen
        ? document.documentElement.requestFullscreen?.()
        : document.exitFullscreen?.();
      change?.catch(() => {}); // the stage then fills the window, at least
    }
    this.onChange();
  }

  toggleCorners() {
    const [width, height] = this.source.size;
    const inset = [[1, 1], [9, 1], [9, 9], [1, 9]].map((
      [x, y],
    ) => [x * width / 10, y * height / 10]);
    this.shows.pane = 0;
    this.setValues({ corners: this.values.corners ? "" : cornersText(inset) });
  }

  clearStrokes() {
    const bare = this.tool.paint === "labels" ? { source_labels: [] } : {}; // and none are proposed
    if (this.hasStrokes) this.commit({ strokes: bare });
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
    this.hasChosen = true;
    this.#afterSwitch(left);
    this.chooseMode(this.tool.role ? "brush" : "pan");
  }

  chooseExample(example) {
    this.runs.stop();
    const left = this.doc;
    this.history.amend({ ...left, values: this.values });
    this.setValues(example.values);
    this.commit({ ...this.#withExample(left, example), values: this.values });
    this.#afterSwitch(left);
    this.#offer(example.cards[0]);
    this.#showExample(this.config.examples.indexOf(example));
  }

  /** Its finished result, unless the visitor has moved on by the time that it comes. */
  async #showExample(number) {
    const { doc, config, runs } = this;
    const result = config.showsExamples && await showcase(config.title, number).catch(() => null);
    if (!result || this.doc !== doc || runs.current || runs.preview) return;
    this.history.amend({ ...doc, result });
    this.shows.pane = Infinity;
    this.changed();
  }

  choosePicture(slot, card) {
    this.runs.stop();
    const left = this.doc;
    this.commit(this.#withPicture(slot, card));
    this.#afterSwitch(left);
    this.shows.pane = this.config.slots.indexOf(slot);
    if (slot === this.config.slots[0]) this.#offer(card);
  }

  /** Draws with one from the shelf, or from another tab, at the settings that suit it. */
  chooseStyle(card, structure = this.source) {
    this.runs.stop();
    const left = this.doc;
    this.history.amend({ ...left, values: this.values });
    const chosen = structure.key === this.source.key
      ? this.#withPicture("style", card)
      : { ...this.#withPicture("structure", structure), pictures: { structure, style: card } };
    this.setValues(card.look);
    this.commit({ ...chosen, values: this.values });
    this.#afterSwitch(left);
    this.#offer(structure);
    this.runs.start();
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

  /** An earlier one. The rest of a batch goes on arriving. */
  pickResult(card) {
    if (this.isInPlace || !this.runs.current?.heard) this.runs.stop();
    this.showResult(card, { last: this.isInPlace ? null : this.doc.last });
    this.shows.pane = Infinity;
  }

  addResult(card) {
    this.results = [card, ...this.results].slice(0, KEPT_RESULTS);
  }

  /** On coming into view: take up the picture that another tab was last working on. */
  enter() {
    remember("tab", this.config.title);
    const current = recall("current");
    const isNew = current?.serial > this.carried && !current.isLost;
    if (isNew) this.carried = current.serial;
    // Its own result comes back from a tab that was only looked at.
    if (isNew && ![this.source.key, this.doc.result?.key].includes(current.card.key)) {
      this.choosePicture(this.config.slots[0], current.card);
    } else if (this.history.steps.length === 1 && !this.doc.result) this.#showExample(0);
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

  dragFrame(values, outline) {
    this.outlines.note({ ...this.values, ...values }, outline);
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
    if (news.every(([name]) => this.tool.previewed.includes(name))) this.runs.glance();
    else this.runs.dropPreview();
    this.tell(null);
  }

  newStroke(kind = ["avoid", "erase"].includes(this.mode) ? this.mode : "brush") {
    const colour = kind === "avoid" ? AVOID_COLOUR : this.colours[this.tool.paint] ?? MASK_COLOUR;
    return { kind, colour, radius: this.brushSize / 2, points: [] };
  }

  addStroke(role, stroke, waits) {
    if (role === "mend") return this.runs.mend(stroke);
    if (this.runs.joinsMove(stroke)) return this.runs.moveToo(stroke);
    const { strokes } = this.doc;
    this.commit({ strokes: { ...strokes, [role]: [...strokes[role] ?? [], stroke] } });
    if (!waits && stroke.kind === "brush") this.finishStroke();
    if (role === "mask" && this.config.slots.length > 1) this.runs.glance();
  }

  finishStroke() {
    if (this.tool.runs_on === "stroke" && this.values.instant && this.hasStrokes) {
      this.runs.afterStroke();
    }
  }

  get hasStrokes() {
    return Object.values(this.doc.strokes).some((strokes) => strokes.length);
  }

  #firstHistory() {
    const { tools, examples } = this.config;
    return new History([this.#withExample({ tool: tools[0].task }, examples[0])]);
  }

  /** New labels are stretched to whatever size is chosen. */
  #fitLayout() {
    const { doc, source, config } = this;
    const [old, layout] = [doc.layout ?? source.size, this.outlines.of()?.size];
    this.selecting.proposeLabels();
    if (!layout || String(old) === String(layout) || Math.max(...layout) > 1e5) return;
    const ratios = layout.map((side, axis) => side / old[axis]);
    const labels = (doc.strokes.labels ?? []).map((each) =>
      stretch(each, ratios, config.widestBrush / 2)
    );
    this.history.amend({ ...doc, layout, result: null, strokes: { ...doc.strokes, labels } });
  }

  #withPicture(slot, card) {
    if (card.corner) card = { ...card, corner: null, zoom: null }; // it is now the one to compare with
    const pictures = { ...this.doc.pictures, [slot]: card };
    // Every other file and stroke lines up with the old picture.
    const { files: { more = [], references = [], mask = [] }, strokes } = this.doc;
    const kept = slot === this.config.slots[0]
      ? { files: { more, references } }
      : { files: { mask }, strokes: { mask: strokes.mask ?? [] } };
    return { ...BLANK, ...kept, pictures, original: pictures[this.config.slots[0]] };
  }

  #withExample(doc, { cards, tool, strokes }) {
    const pictures = Object.fromEntries(this.config.slots.map((slot, n) => [slot, cards[n]]));
    return { ...BLANK, tool: tool ?? doc.tool, pictures, strokes, original: cards[0] };
  }

  #afterSwitch(left) {
    this.runs.dropPreview();
    if (left.tool !== this.doc.tool) {
      [this.mode, this.shows.pane] = [
        this.tool.role && (this.hasChosen || this.mode !== "pan") ? "brush" : "pan",
        0,
      ];
    }
    if (left.original.key !== this.doc.original.key) {
      this.lastPoint = null;
      if (this.values.corners) this.setValues({ corners: "" });
    }
    if (String(left.pictures[this.config.slots[0]].size) !== String(this.source.size)) {
      this.view.fit();
      this.chosenSize = null;
    }
    this.changed();
  }

  #offer(card) {
    this.carried = (recall("current")?.serial ?? 0) + 1;
    remember("current", { card, serial: this.carried });
  }
}
