// What a tab works on, and with what: tools, pictures, examples, files, settings and earlier results.
import { cornersText } from "./frame.js";
import { linesOnSource } from "./lines.js";
import { memory } from "./memory.js";
import { ask, showcase, upload } from "./server.js";
import { withExample, withPicture, withResult, withStrokes, withValues } from "./state.js";

export class Choosing {
  constructor(bench) {
    this.bench = bench;
  }

  /** On coming into view: take up the picture that another tab was last working on. */
  enter() {
    const { config, doc, history, keeping, source } = this.bench;
    memory.remember("tab", config.title);
    const card = keeping.takeOffer();
    // Its own result comes back from a tab that was only looked at.
    if (card && ![source.key, doc.result?.key].includes(card.key)) {
      this.picture(config.slots[0], card);
    } else if (history.steps.length === 1 && !doc.result) this.#showExample(0);
  }

  tool(tool) {
    const { bench } = this;
    const { config, doc, marking } = bench;
    if (tool !== doc.tool) bench.runs.stop();
    const painted = bench.tool.paint === "labels" && tool !== doc.tool && doc.result;
    if (painted) bench.commit({ ...withPicture(config, doc, "source", painted), tool });
    else bench.annotate({ ...doc, tool });
    marking.chooseMode(bench.tool.role ? "brush" : "pan");
    bench.tell(null);
  }

  picture(slot, card) {
    const { config, doc, shows } = this.bench;
    this.#switchTo(withPicture(config, doc, slot, card), slot === config.slots[0] && card);
    shows.pane = config.slots.indexOf(slot);
  }

  example(example) {
    const { config, doc } = this.bench;
    this.#switchTo(withExample(config, doc, example), example.cards[0]);
    this.#showExample(config.examples.indexOf(example));
  }

  /** Draws with one from the shelf, or from another tab, at the settings that suit it. */
  style(card, structure = this.bench.source) {
    const { config, source, runs } = this.bench;
    let { doc } = this.bench;
    if (structure.key !== source.key) doc = withPicture(config, doc, "structure", structure);
    this.#switchTo(withValues(withPicture(config, doc, "style", card), card.look), structure);
    runs.start();
  }

  /** Makes the picture with these values, in one step of history. */
  symmetry(values) {
    const { bench } = this;
    this.#switchTo(withValues(bench.doc, values));
    bench.runs.finishStep();
  }

  /** An earlier one, with all that made it. The rest of a batch goes on arriving. */
  async result(card) {
    const { bench } = this;
    const doc = bench.keeping.docOf(card) ?? await this.#recovered(card);
    if (bench.config.inPlace || !bench.runs.current?.heard) bench.runs.stop();
    bench.keeping.offer(card);
    bench.commit(doc);
    bench.shows.pane = Infinity;
  }

  /** Straighten, on or off. */
  corners() {
    const { bench } = this;
    const { doc, source: { size: [width, height] } } = bench;
    const inset = [[1, 1], [9, 1], [9, 9], [1, 9]].map((
      [x, y],
    ) => [x * width / 10, y * height / 10]);
    const corners = doc.values.corners ? "" : doc.restingCorners || cornersText(inset);
    bench.shows.pane = 0;
    bench.commit({ ...withValues(doc, { corners }), restingCorners: doc.values.corners });
  }

  upload(slot, [file]) {
    const { bench } = this;
    return bench.attempt("Loading", async () => {
      const card = await upload(file, bench.config.megabytes);
      this.picture(slot, card);
      return card.notices.join(". ");
    });
  }

  attach(role, files, isList) {
    const { bench } = this;
    return bench.attempt("Loading", async () => {
      for (const file of files) {
        const card = await upload(file, bench.config.megabytes);
        this.files(role, [...isList && bench.doc.files[role] || [], card]);
      }
    });
  }

  files(role, cards) {
    const { bench } = this;
    bench.commit({ ...bench.doc, files: { ...bench.doc.files, [role]: cards } });
  }

  /** Those of a saved result. */
  settings([file]) {
    const { bench } = this;
    const { config } = bench;
    return bench.attempt("Loading", async () => {
      const { tool, values, lines, recipe, message } = await upload(file, config.megabytes, {
        settings_for: config.title,
      });
      const doc = { ...bench.doc, tool, recipe: { text: recipe, seed: values.seed } };
      this.#switchTo(withValues(doc, { ...config.values, ...values }));
      const outline = lines.length && await bench.outlines.awaited();
      bench.annotate(withStrokes(bench.doc, { lines: linesOnSource(lines, outline) }));
      return message;
    });
  }

  #switchTo(doc, offered) {
    const { bench } = this;
    bench.runs.stop();
    if (offered) bench.keeping.offer(offered);
    bench.commit(doc);
  }

  /** Its finished result, unless the visitor has moved on by the time that it comes. */
  async #showExample(number) {
    const { bench } = this;
    const { doc, config, runs } = bench;
    const result = config.showsExamples && await showcase(config.title, number).catch(() => null);
    if (!result || bench.doc !== doc || runs.current || runs.preview) return;
    bench.shows.pane = Infinity;
    bench.annotate({ ...doc, result });
  }

  /** For a result that an earlier release kept, the server knows. Failing that, it stands alone. */
  async #recovered(card) {
    const { config } = this.bench;
    const made = await ask("origin", { key: card.key, tab: config.title }).catch(() => null);
    const [slot] = config.slots;
    const doc = withPicture(config, this.bench.doc, slot, made?.pictures[slot] ?? card);
    if (!made) return config.inPlace ? doc : { ...doc, result: card };
    const { last, values, pictures, ...inputs } = made;
    const before = { ...doc, ...inputs, pictures: { ...doc.pictures, ...pictures } };
    const spent = Object.values(before.strokes).flat();
    // A control that came later was as good as at its default.
    const { seed: _seed, count: _count, ...defaults } = made.tool ? config.values : {};
    const asItWas = withValues(before, { ...defaults, ...values });
    return withResult(config, asItWas, card, { last, spent });
  }
}
