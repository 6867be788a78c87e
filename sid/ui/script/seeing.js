// What the server's selection models know of a tab's picture. They look in the background.
import { connection } from "./connection.js";
import { ask } from "./server.js";
import { area } from "./strokes.js";

export const SUBJECT_COLOUR = "#ffc800";
// Milliseconds between questions, while they are at work.
const PACE = 250;

export class Seeing {
  /** Of one picture: {key, state, activity, over}. A state is fetching, looking, seen or blind. */
  #look = null;
  /** {name, strokes}: the subjects of the last picture that they were asked for. */
  #found = {};

  constructor(bench) {
    this.bench = bench;
  }

  get state() {
    return this.#look?.key === this.bench.source.key ? this.#look.state : null;
  }

  get hasModels() {
    return !connection.status.selecting;
  }

  /** Of a download. */
  get activity() {
    return this.state === "fetching" && this.#look.activity;
  }

  /** As strokes: the visitor's corrections, or else what was found. */
  get subjects() {
    const { doc, source, values } = this.bench;
    if (doc.strokes.subjects) return doc.strokes.subjects;
    const guess = values.subjects === "auto" || this.state !== "seen";
    const name = source.key + guess;
    if (this.#found.name !== name) this.#findSubjects(name, source.key, guess);
    return this.#found.strokes;
  }

  /** Each edit in place is a new picture, which is worth seeing only once a tool needs that. */
  update() {
    const { source, tool, marking: { mode }, isInPlace } = this.bench;
    const isNeeded = ["select", "lasso", "rectangle"].includes(mode) ||
      (tool.takesSubjects && tool.frame);
    const suits = tool.takesSubjects || (tool.role && tool.paint === "mask");
    if (suits && (isNeeded || !(isInPlace && source.task)) && !this.state) this.#start(source.key);
  }

  /** Resolves once they have seen it, unless they are missing or have yet to be downloaded. */
  async settled() {
    // The server may have forgotten a picture that it saw long ago.
    if (this.state !== "looking") this.#start(this.bench.source.key);
    await this.#look.over;
  }

  #start(key) {
    const look = this.#look = { key, state: this.state ?? "looking" };
    look.over = new Promise((resolve) => this.#follow(look, resolve));
  }

  async #follow(look, stopWaiting) {
    while (this.#look === look) {
      const before = JSON.stringify(look);
      Object.assign(look, await ask("look", { key: look.key }).catch(() => ({ state: "blind" })));
      if (JSON.stringify(look) !== before) this.bench.onChange();
      if (look.state !== "looking") stopWaiting();
      if (["seen", "blind"].includes(look.state)) break;
      await new Promise((resolve) => setTimeout(resolve, PACE));
    }
    stopWaiting();
  }

  async #findSubjects(name, key, guess) {
    const found = this.#found = { name, strokes: [] };
    const rings = await ask("named", { key, what: "subjects", guess }).catch(() => []);
    if (rings.length) found.strokes = [area({ kind: "brush", colour: SUBJECT_COLOUR }, rings)];
    this.bench.onChange();
  }
}
