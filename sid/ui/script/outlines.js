// What the server says will come out: {size, zoom, corner}, the last two being the source's in it.
// With a `refusal`, the run would make no such thing; that may be all that there is to say.
import { ask } from "./server.js";

const SHAPING = [
  "size",
  "factor",
  "zoom",
  "anchor",
  "corners",
  "crop",
  "subjects",
  "preset",
  "symmetry",
  "method",
  "latent",
];
const MOST_KEPT = 200;
// Parts of a document never change, so a number can stand for one.
const numbers = new WeakMap();
let count = 0;
const numberOf = (part) => numbers.get(part) ?? numbers.set(part, ++count).get(part);

export class Outlines {
  #answers = new Map();
  #last = null;

  constructor(bench) {
    this.bench = bench;
  }

  /** Null until it is known, or if a control cannot be read. */
  of(values = this.bench.values) {
    return this.#answer(values)?.outline ?? null;
  }

  /** The same, but while that is awaited, the last one for this picture and tool. */
  get shown() {
    const answer = this.#answer(this.bench.values);
    if (answer?.isKnown) this.#last = answer;
    return answer && this.#last?.about === answer.about ? this.#last.outline : null;
  }

  /** {size} or {refusal}. What was said of other controls than these is not repeated. */
  get verdict() {
    const answer = this.#answer(this.bench.values);
    if (answer?.isKnown) this.#last = answer;
    const { outline, refusal } = answer && this.#last?.shape === answer.shape ? this.#last : {};
    return refusal === undefined ? { size: outline?.size } : { refusal };
  }

  async awaited(values = this.bench.values) {
    await this.#answer(values)?.arrival;
    return this.of(values);
  }

  /** A drag knows its own, and cannot wait. */
  note(values, outline) {
    const { name, about, shape } = this.#question(values);
    this.#answers.set(name, { about, shape, outline, isKnown: true });
  }

  /** After a drag: where a crop falls, and what is too large, is for the server to say. */
  settle() {
    this.#answers.delete(this.#question(this.bench.values).name);
    this.bench.onChange();
  }

  /** A `name` for it, the picture and tool that it is `about`, its controls' `shape`, and itself. */
  #question(values) {
    const { config, tool, source, doc, runs, seeing } = this.bench;
    const shaping = Object.fromEntries(SHAPING.map((name) => [name, values[name]]));
    const borders = doc.files.borders?.[0]?.key;
    const asked = { tab: config.title, tool: tool.task, key: source.key, values: shaping, borders };
    const [about, shape] = [tool.task + source.key, JSON.stringify(asked)];
    if (!tool.shows_subjects) return { name: shape, about, shape, asked };
    const state = [asked, numberOf(doc.strokes), numberOf(doc.files), seeing.state === "seen"];
    const whole = { ...runs.requests.present, ...asked };
    return { name: JSON.stringify(state), about, shape, asked: whole };
  }

  #answer(values) {
    const { bench } = this;
    if (!bench.tool.isSized) return null;
    const { name, about, shape, asked } = this.#question(values);
    if (!this.#answers.has(name)) {
      if (this.#answers.size > MOST_KEPT) this.#answers.clear();
      const answer = { about, shape };
      answer.arrival = ask("outline", asked).then((outline) => {
        Object.assign(answer, { outline, refusal: outline.refusal, isKnown: true });
        bench.onChange();
      }, (error) => {
        if (!error.isRefusal) return void this.#answers.delete(name); // to be asked again
        Object.assign(answer, { outline: null, refusal: error.message, isKnown: true });
        bench.onChange();
      });
      this.#answers.set(name, answer);
    }
    return this.#answers.get(name);
  }
}
