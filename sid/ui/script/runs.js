// Starting, following and stopping a tab's runs.
//
// A run is what was `asked`, and the document that it is `from`. It may also have: `strokes` and
// `lines` of that which it works on; `step`, the id of the step that its result belongs to; the `last`
// request and the `fills` that its result leaves; and what waits on it, `hasFollower` and `mends`.
//
// News names its run, and any that is not the one in hand is ignored. So nothing that was on its way
// when Stop was pressed can show afterwards.
import { connection } from "./connection.js";
import { ready } from "./pictures.js";
import { FILLS, randomSeed, Requests, withoutAvoid } from "./requests.js";
import * as server from "./server.js";
import { keysOf, withResult } from "./state.js";

const ENLARGING = { tab: "ROI painting", tool: "enlarge", files: {}, strokes: {} };

export class Runs {
  /** The one in hand, with its `id`, `share`, `activity`, `frame`, and the results `heard`. */
  current = null;
  #hearing = Promise.resolve();

  constructor(bench) {
    this.bench = bench;
    this.requests = new Requests(bench);
  }

  get preview() {
    return this.bench.previews.shown;
  }

  /** What the one in hand is at. */
  get activity() {
    return this.current && (connection.isAway ? "Waiting for the server" : this.current.activity);
  }

  /** As much of the one in hand as can outlast a reload. */
  get owed() {
    if (!this.current || this.current.aside) return null;
    const { frame: _frame, place: _place, ...run } = this.current;
    return run;
  }

  async start(more = {}) {
    const { bench, requests } = this;
    // New labels are stretched to the size that will come out.
    if (bench.tool.paint === "labels") await bench.outlines.awaited();
    const isSameFill = requests.fillShown >= 0 && requests.hasNews;
    const seed = bench.previews.seed ?? (isSameFill ? bench.shown.seed : randomSeed());
    this.#submitPresent(requests.withSeed(seed), more);
  }

  /** Its result and the edit that was just made are then one step of history. */
  finishStep() {
    this.start({ step: this.bench.doc.id });
  }

  /** A stroke that is made during a run waits its turn. */
  afterStroke() {
    if (this.current) this.current.hasFollower = true;
    else this.finishStep();
  }

  sameSeed() {
    this.#submitPresent(this.requests.sameSeed);
  }

  /** The next of them, in the same step of history. Their seeds are consecutive. */
  otherFill() {
    const { bench, requests: { fillShown } } = this;
    if (this.current || fillShown < 0) return;
    const [{ doc }, next] = [bench, (fillShown + 1) % FILLS];
    const { fills, last } = doc;
    if (fills[next]) {
      bench.keeping.offer(fills[next]);
      return bench.commit({ ...doc, pictures: { source: fills[next] } }, { amends: true });
    }
    const values = { ...last.values, seed: String(BigInt(last.values.seed) + BigInt(next)) };
    this.#submit({ ...last, values }, { step: doc.id, fills, last });
  }

  moveToo(stroke) {
    const { last, id } = this.bench.doc;
    const strokes = { ...last.strokes, mask: [...last.strokes.mask, stroke] };
    this.#submit({ ...last, strokes }, { step: id });
  }

  mend(stroke) {
    if (this.current) return void (this.current.mends ??= []).push(stroke);
    const asked = { mend: this.bench.shown.key, strokes: [stroke], seed: randomSeed() };
    this.#submit(asked, { strokes: asked.strokes, last: null });
  }

  /** Any picture, from any tab, by the tool that does it in place. */
  enlarge(card, factor) {
    const { alpha, kind } = this.bench.values;
    const values = { factor, kind, alpha: card.alphaIsData ? "data" : alpha };
    const asked = { ...ENLARGING, values, pictures: { source: card.key } };
    this.#submit(asked, { size: card.size.map((side) => side * factor), last: null });
  }

  /** Resolves to the card of a result made again with a preset, which nothing else shows. */
  again(card, preset) {
    return new Promise((resolve, reject) => {
      this.#submit({ again: card.key, preset, strokes: {} }, { aside: { resolve, reject } });
    });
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
    if (this.current !== run || connection.isAway) return;
    this.#end(run, "The server did not answer. It may be busy, so try again.");
  }

  /** A run that the server or the page has forgotten is asked for again, unless a part has come. */
  takeUp(run = this.current) {
    if (!run) return;
    server.stop(run.id);
    if (!run.heard) return this.#send(run);
    this.#end(run);
    this.bench.tell(`The run was cut off after ${run.heard} of its pictures`);
  }

  hear(news) {
    this.#hearing = this.#hearing.then(() => this.#take(news)).catch(reportError);
  }

  #submitPresent(asked, more) {
    const { doc, tool } = this.bench;
    this.#submit(asked, { lines: tool.takesLines && doc.strokes.lines || [], ...more });
  }

  #submit(asked, more) {
    if (this.current) return;
    const { doc, tool, isInPlace, shows } = this.bench;
    const strokes = isInPlace ? withoutAvoid(asked.strokes[tool.role]) : [];
    shows.pane = Infinity;
    this.#send({ asked, from: doc, strokes, lines: [], last: asked, ...more });
  }

  #send(run) {
    const { bench } = this;
    const id = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const [frame, place] = [this.preview?.image, this.#placeOf(run)];
    this.current = { ...run, id, activity: "Starting", frame, place, share: 0, heard: 0 };
    bench.previews.drop();
    if (!connection.isAway) bench.wire.submit({ ...run.asked, run: id, browser: server.BROWSER });
    bench.tell(null);
  }

  /** The source's `outline` in the result, and where the `upload` will lie there, to compare them. */
  async #placeOf({ from }) {
    const { outlines, isInPlace } = this.bench;
    if (!isInPlace) return { upload: { corner: null } };
    const { source } = from.pictures;
    const { zoom = 1, corner: own = [0, 0] } = await outlines.awaited(from.values) ?? {};
    const corner = (source.corner ?? [0, 0]).map((at, axis) => Math.round(at * zoom + own[axis]));
    return { outline: { zoom, corner: own }, upload: { corner, zoom: zoom * (source.zoom ?? 1) } };
  }

  async #take(news) {
    const run = this.current;
    if (!run || news?.run !== run.id) return;
    const { outline, upload } = await run.place;
    const fresh = news.results.slice(run.heard).map((card) => ({
      ...card,
      ...upload,
      ...card.reference && { run: run.id, drawnFrom: run.from.original },
      ...card.sizes && { batch: run.id },
    }));
    const frame = news.frame && Object.assign(new Image(), { src: news.frame });
    await Promise.all([frame?.decode(), ...fresh.slice(0, 1).map(ready)]);
    if (this.current !== run) return;
    Object.assign(run, { share: news.share ?? run.share, activity: news.activity ?? run.activity });
    if (frame && !run.heard && !run.aside) run.frame = frame;
    for (const card of fresh) {
      if (run.aside) run.aside.resolve(card);
      else this.#keep(run, card, outline);
      run.heard++;
    }
    // The server may still be storing what it recorded, which need not hold up the next stroke.
    const expected = news.results[0]?.sizes ?? run.asked.values?.count ?? 1;
    if (news.isOver || (run.heard && run.heard >= expected)) this.#end(run, news.error);
    this.bench.changed();
  }

  /** Each result is kept with the document that made it. The first is also shown, in today's. */
  #keep(run, card, outline) {
    const { bench } = this;
    const { config, doc, keeping } = bench;
    const made = madeBy(run, card, outline);
    const own = withResult(config, run.from, card, made);
    keeping.addResult(card, own);
    if (run.heard) return;
    const [then, now] = [run.from, doc].map((each) => JSON.stringify(keysOf(each).pictures));
    [run.frame, run.strokes] = [null, []];
    keeping.offer(card);
    bench.commit(then === now ? withResult(config, doc, card, made) : own, {
      amends: run.step === doc.id,
    });
  }

  #end(run, error) {
    this.current = null;
    run.aside?.reject(new Error(error ?? "stopped")); // unless it has its picture
    if (error) {
      this.bench.doubt();
      return this.bench.tell(error, true);
    }
    if (run.hasFollower) this.afterStroke();
    for (const stroke of run.mends ?? []) this.mend(stroke);
  }
}

/** What a run leaves with its result. Of the lines sent, the card lists those that met the hole. */
function madeBy({ asked, last, fills, strokes, lines }, card, outline) {
  const sent = asked.strokes.lines ?? [];
  const isUsed = (n) => card.lines?.includes(n);
  const spent = [...strokes, ...lines.filter((_, n) => isUsed(sent.length - lines.length + n))];
  const used = { lines: sent.filter((_, n) => isUsed(n)) };
  return {
    last: last && { outline, ...last, strokes: { ...last.strokes, ...used } },
    fills,
    spent,
  };
}
