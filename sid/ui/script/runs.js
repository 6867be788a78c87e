// Starting, following and stopping a tab's runs, and its live previews.
//
// News names its run, and any that is not the one in hand is ignored. So nothing that was on its way
// when Stop was pressed can show afterwards.
import { connection } from "./connection.js";
import { ready } from "./pictures.js";
import * as server from "./server.js";
import { boundsOf, inkAt, middleOf } from "./strokes.js";

// A control that has been still for so many milliseconds gets a finer preview.
const REST = 120;
// With one request waiting behind another, the server need not idle while the page draws.
const LANES = 2;
/** How many there are to step through, for one removal. */
export const FILLS = 3;
const ENLARGING = { tab: "ROI painting", tool: "enlarge", files: {}, strokes: {} };
// With another of these, a run is no longer the last one over again.
const INPUT_SETTINGS = ["size", "zoom", "corners", "prompt", "symmetry", "mirror", "folds"];
const randomSeed = () => crypto.getRandomValues(new Uint32Array(1))[0] >>> 1;
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, each]) => [name, change(each)]));
const withoutAvoid = (strokes = []) => strokes.filter(({ kind }) => kind !== "avoid");

export class Runs {
  /** The one in hand: {id, asked, share, activity, frame, heard}. */
  current = null;
  /** {image, values}, if a live preview is shown. */
  preview = null;
  #seed = null;
  #wantsGlance = false;
  #lanes = 0;
  /** Previews are numbered as they are sent, and those up to `#stale` are no longer wanted. */
  #sent = 0;
  #stale = 0;
  #hearing = Promise.resolve();

  constructor(bench) {
    this.bench = bench;
  }

  /** Whether the main button would do the last thing over. */
  get repeats() {
    const { doc, tool, isInPlace, values } = this.bench;
    if (doc.last?.tool !== doc.tool || !tool.samples) return false;
    if (isInPlace) {
      return !withoutAvoid(doc.strokes[tool.role]).length &&
        (!tool.frame || values.size === "Same size");
    }
    const inputs = ({ pictures, files, values }) =>
      JSON.stringify([pictures, files, INPUT_SETTINGS.map((name) => values[name])]);
    return inputs(doc.last) === inputs(this.asked);
  }

  get typedSeed() {
    return String(this.bench.values.seed ?? "").trim();
  }

  start(seed = this.#seed ?? randomSeed(), more = {}) {
    if (!this.current) this.#submit(this.#withSeed(seed), more);
  }

  sameSeed() {
    const { seed, rank, subjects, setSeed } = this.bench.shown;
    const asked = this.#withSeed(seed);
    const values = { ...asked.values, count: 1, set_seed: setSeed, ...rank && { rank } };
    if (values.subjects === "default" && subjects) values.subjects = subjects;
    if (!this.current) this.#submit({ ...asked, values });
  }

  /** Which of the last removal's fills is shown, or -1. */
  get fillShown() {
    const { doc, tool, shown } = this.bench;
    return tool.cycles_fills && this.repeats
      ? (doc.fills ?? []).findIndex(({ key }) => key === shown.key)
      : -1;
  }

  /** The next of them, in the same step of history. Their seeds are consecutive. */
  otherFill() {
    if (this.current || this.fillShown < 0) return;
    const [{ doc }, next] = [this.bench, (this.fillShown + 1) % FILLS];
    const { fills, last } = doc;
    if (fills[next]) return this.bench.showResult(fills[next], { last }, { amends: true });
    const values = { ...last.values, seed: String(BigInt(last.values.seed) + BigInt(next)) };
    this.#submit({ ...last, values }, { stroked: doc, fills, last });
  }

  /** Whether a stroke is on a part that the last move left behind. */
  joinsMove(stroke) {
    const { tool, last, strokes } = this.bench.doc;
    if (
      this.bench.tool.runs_on !== "drag" || last?.tool !== tool || strokes.mask?.length ||
      this.current
    ) {
      return false;
    }
    const [moved, offset] = [last.strokes.mask ?? [], last.values.offset.split(",")];
    const [old, own] = [moved, [stroke]].map(boundsOf);
    const reach = this.bench.brushSize / 2;
    const touches = own.every(([least, most], axis) =>
      least < old[axis][1] + reach && most > old[axis][0] - reach
    );
    return touches && !inkAt(moved, middleOf([stroke]).map((at, axis) => at - offset[axis]));
  }

  moveToo(stroke) {
    const { doc } = this.bench;
    const { strokes } = doc.last;
    this.#submit({ ...doc.last, strokes: { ...strokes, mask: [...strokes.mask, stroke] } }, {
      stroked: doc,
    });
  }

  /** Resolves to the card of a result made again with a preset, which nothing else shows. */
  again(card, preset) {
    return new Promise((resolve, reject) => {
      if (this.current) throw new Error("another run is going on");
      this.#submit({ again: card.key, preset, strokes: {} }, { aside: { resolve, reject } });
    });
  }

  /** The stroke and its removal are then one step of history. One made meanwhile waits its turn. */
  afterStroke() {
    if (this.current) this.current.hasFollower = true;
    else this.start(undefined, { stroked: this.bench.doc });
  }

  mend(stroke) {
    if (this.current) {
      (this.current.mends ??= []).push(stroke);
      return;
    }
    const asked = { mend: this.bench.shown.key, strokes: [stroke], seed: randomSeed() };
    this.#submit(asked, { strokes: asked.strokes, last: null });
  }

  /** Any picture, from any tab, by the tool that does it in place. */
  enlarge(card, factor) {
    const asked = { ...ENLARGING, values: { factor }, pictures: { source: card.key } };
    const size = card.size.map((side) => side * factor);
    if (!this.current) this.#submit(asked, { size, last: null });
  }

  stop() {
    if (!this.current) return;
    server.stop(this.current.id);
    this.current.aside?.reject(new Error("stopped"));
    this.current = null;
    this.bench.tell("Stopped");
  }

  /** Gradio gave up on the request. */
  async lost() {
    const run = this.current;
    if (!run) return;
    await connection.look();
    if (this.current !== run) return;
    if (!connection.isAway) {
      return this.#end(run, "The server did not answer. It may be busy, so try again.");
    }
    run.activity = "Waiting for the server";
    this.bench.onChange();
  }

  /** The server is back, and knows nothing of the run in hand. */
  resume() {
    const { current: run } = this;
    if (!run) return;
    server.stop(run.id);
    if (run.heard) return this.#end(run);
    const { id: _, ...rest } = run;
    this.#submit(run.asked, rest);
  }

  /** What the advanced settings come to. */
  settings() {
    return server.ask("settings", this.#withSeed(0)).catch(() => ({}));
  }

  hear(news) {
    this.#hearing = this.#hearing.then(() => this.#take(news)).catch(reportError);
  }

  /** Few requests are out at a time, and the next is for the controls as they are by then. */
  async glance() {
    this.#wantsGlance = this.bench.tool.previews && !this.current;
    if (!this.#wantsGlance || this.#lanes === LANES) return;
    this.#seed ??= this.repeats ? this.bench.shown.seed : randomSeed();
    this.#lanes++;
    while (this.#wantsGlance) {
      this.#wantsGlance = false;
      await this.#fetchPreview(false);
    }
    this.#lanes--;
    const last = this.#sent;
    await new Promise((resolve) => setTimeout(resolve, REST));
    if (this.preview && !this.#lanes && this.#sent === last) await this.#fetchPreview(true);
  }

  async #fetchPreview(isFine) {
    const { bench } = this;
    const [number, asked] = [++this.#sent, this.#withSeed(this.#seed)];
    const image = await server.glance(asked, isFine).catch(() => null); // a run will say why
    if (number <= this.#stale) return;
    this.#stale = number;
    this.preview = image && { image, values: asked.values };
    if (image && !bench.tool.frame) bench.shows.pane = Infinity;
    bench.onChange();
  }

  dropPreview() {
    [this.preview, this.#seed, this.#wantsGlance, this.#stale] = [null, null, false, this.#sent];
  }

  /** What the main button would send. */
  get asked() {
    const { config, doc, values, recipe } = this.bench;
    return {
      tab: config.title,
      tool: doc.tool,
      values,
      pictures: mapValues(doc.pictures, (card) => card.key),
      files: mapValues(doc.files, (cards) => cards.map((card) => card.key)),
      strokes: doc.strokes,
      recipe: recipe?.values.seed === this.typedSeed ? recipe.recipe : null,
    };
  }

  #withSeed(seed) {
    const { doc: { last }, isInPlace, values } = this.bench;
    const isRedone = isInPlace && this.repeats;
    const asked = isRedone ? last : this.asked;
    const { size, zoom, anchor } = asked.values;
    seed = this.typedSeed || String(seed);
    return { ...asked, values: { ...values, size, zoom, anchor, seed } };
  }

  /** Where the upload will lie in the next result, and how large, to compare them. */
  async #placeOfUpload() {
    const { values, source, outlines, isInPlace } = this.bench;
    if (!isInPlace) return { corner: null };
    const { zoom = 1, corner: own = [0, 0] } = await outlines.awaited(values) ?? {};
    const corner = (source.corner ?? [0, 0]).map((at, axis) => Math.round(at * zoom + own[axis]));
    return { corner, zoom: zoom * (source.zoom ?? 1) };
  }

  #submit(asked, more = {}) {
    const { bench } = this;
    const id = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const strokes = bench.isInPlace ? withoutAvoid(asked.strokes[bench.tool.role]) : [];
    this.current = {
      id,
      asked,
      strokes,
      last: asked,
      share: 0,
      activity: "Starting",
      heard: 0,
      ...more,
    };
    this.current.frame = this.preview?.image;
    this.current.source = bench.source;
    this.current.place = this.#placeOfUpload();
    this.dropPreview();
    bench.shows.pane = Infinity;
    if (connection.isAway) this.current.activity = "Waiting for the server";
    else bench.wire.submit({ ...asked, run: id, browser: server.BROWSER });
    bench.tell(null);
  }

  async #take(news) {
    const run = this.current;
    if (!run || news?.run !== run.id) return;
    const place = await run.place;
    const fresh = news.results.slice(run.heard).map((card) => ({
      ...card,
      ...place,
      ...card.reference && { run: run.id, drawnFrom: run.source },
      ...card.sizes && { batch: run.id },
    }));
    const frame = news.frame && Object.assign(new Image(), { src: news.frame });
    await Promise.all([frame?.decode(), ...fresh.slice(0, 1).map(ready)]);
    if (this.current !== run) return;
    Object.assign(run, { share: news.share ?? run.share, activity: news.activity ?? run.activity });
    if (frame && !run.heard && !run.aside) run.frame = frame;
    for (const card of fresh) {
      if (run.aside) {
        run.aside.resolve(card);
        run.heard++;
        continue;
      }
      this.bench.addResult(card);
      if (!run.heard++) this.#show(run, card);
    }
    // The server may still be storing what it recorded, which need not hold up the next stroke.
    const expected = news.results[0]?.sizes ?? run.asked.values?.count ?? 1;
    if (news.isOver || (run.heard && run.heard >= expected)) {
      this.#end(run, news.error);
    }
    this.bench.changed();
  }

  #show(run, card) {
    const { bench } = this;
    const { doc, tool } = bench;
    const changes = { last: run.last, fills: [...run.fills ?? [], card] };
    if (bench.isInPlace) {
      const left = (doc.strokes[tool.role] ?? []).filter((stroke) => !run.strokes.includes(stroke));
      changes.strokes = { ...doc.strokes, [tool.role]: left };
      changes.files = { ...doc.files, [tool.role]: [] };
      if (tool.frame) bench.setValues({ size: "Same size", anchor: "centre" });
    }
    [run.frame, run.strokes] = [null, []];
    bench.showResult(card, changes, { amends: run.stroked === doc });
  }

  #end(run, error) {
    this.current = null;
    if (error) {
      run.aside?.reject(new Error(error));
      this.bench.doubt();
      return this.bench.tell(error, true);
    }
    if (run.hasFollower) this.afterStroke();
    for (const stroke of run.mends ?? []) this.mend(stroke);
  }
}
