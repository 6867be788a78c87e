// What the server says will come out: {size, zoom, corner}, the last two being the source's in it.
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

  async awaited(values) {
    await this.#answer(values)?.arrival;
    return this.of(values);
  }

  /** A drag knows its own, and cannot wait. */
  note(values, outline) {
    const [name, about] = this.#question(values);
    this.#answers.set(name, { about, outline, isKnown: true });
  }

  /** After a drag: where a crop falls is for the server to say. */
  settle() {
    if (!this.bench.tool.shows_subjects) return;
    this.#answers.delete(this.#question(this.bench.values)[0]);
    this.bench.onChange();
  }

  /** A name for it, what it is about, and itself. */
  #question(values) {
    const { config, tool, source, doc, runs, seeing } = this.bench;
    const shaping = Object.fromEntries(SHAPING.map((name) => [name, values[name]]));
    const borders = doc.files.borders?.[0]?.key;
    const asked = { tab: config.title, tool: tool.task, key: source.key, values: shaping, borders };
    const about = tool.task + source.key;
    if (!tool.shows_subjects) return [JSON.stringify(asked), about, asked];
    const state = [asked, numberOf(doc.strokes), numberOf(doc.files), seeing.state === "seen"];
    return [JSON.stringify(state), about, { ...runs.asked, ...asked }];
  }

  #answer(values) {
    const { bench } = this;
    if (!bench.tool.isSized) return null;
    const [name, about, asked] = this.#question(values);
    if (!this.#answers.has(name)) {
      if (this.#answers.size > MOST_KEPT) this.#answers.clear();
      const answer = { about };
      answer.arrival = ask("outline", asked).then((outline) => {
        Object.assign(answer, { outline, isKnown: true });
        bench.outlined();
      }, (error) => {
        if (!error.isRefusal) return void this.#answers.delete(name); // to be asked again
        Object.assign(answer, { outline: null, isKnown: true });
        const isCurrent = this.#question(bench.values)[0] === name;
        if (isCurrent && bench.tool.straightens && values.corners) bench.tell(error.message, true);
        else bench.onChange();
      });
      this.#answers.set(name, answer);
    }
    return this.#answers.get(name);
  }
}
