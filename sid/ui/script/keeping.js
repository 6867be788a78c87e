// A tab's history and results: keeping them in the browser, and in step with what the server has.
import { History } from "./history.js";
import { memory } from "./memory.js";
import { kept } from "./server.js";
import { cardsOf, firstDoc, surviving } from "./state.js";

const KEPT_RESULTS = 48;

const namesIn = (entry) =>
  entry ? [...entry.steps.map(({ id }) => id), ...entry.outcomes.map(({ card }) => card.key)] : [];

export class Keeping {
  history;
  /** The results, newest first: each `card`, with the whole `doc` that shows it, if that is known. */
  outcomes;
  /** The names of pictures that the server has dropped. */
  losses;
  #carried;
  #saved;
  /** Names of the steps and results that this window began with, and of all that it has had. */
  #loaded;
  #known;

  constructor(bench) {
    const { config } = this.bench = bench;
    const saved = memory.recall(config.title);
    const whole = completing(config.values);
    this.history = saved
      ? new History(saved.steps.map(whole), saved.at)
      : History.from(firstDoc(config));
    this.outcomes = saved?.outcomes.map(({ card, doc }) => ({ card, doc: doc && whole(doc) })) ??
      [];
    [this.losses, this.#carried] = [saved?.losses ?? [], saved?.carried ?? 0];
    [this.#loaded, this.#known] = [new Set(namesIn(saved)), new Set(namesIn(saved))];
    this.#saved = this.#entry();
    // Only now, or a second window would take the run for its own.
    memory.addEventListener("leaving", () => this.save(bench.runs.owed));
    if (saved) this.#reopen(saved.owed);
  }

  /** `owed` is a run to take up after a reload. */
  save(owed = null) {
    const entry = this.#entry(owed);
    if (Object.keys(entry).every((name) => entry[name] === this.#saved[name])) return;
    this.#saved = entry;
    for (const name of namesIn(entry)) this.#known.add(name);
    memory.remember(this.bench.config.title, entry, (stored) => this.#joined(entry, stored));
  }

  addResult(card, doc) {
    this.outcomes = [{ card, doc }, ...this.outcomes].slice(0, KEPT_RESULTS);
  }

  docOf(result) {
    return this.outcomes.find(({ card }) => card.key === result.key)?.doc;
  }

  /** For the next tab that is opened to take up. */
  offer(card) {
    this.#carried = Math.max(Date.now(), (memory.recall("current")?.serial ?? 0) + 1);
    memory.remember("current", { card, serial: this.#carried });
  }

  /** The picture that another tab has offered since, if any. */
  takeOffer() {
    const { card, serial, isLost } = memory.recall("current") ?? {};
    if (!(serial > this.#carried) || isLost) return null;
    this.#carried = serial;
    return card;
  }

  /** Drops whatever needs a picture that the server no longer has, and names those. */
  async audit() {
    const { bench } = this;
    const cards = [
      ...this.history.steps.flatMap(cardsOf),
      ...this.outcomes.flatMap(({ card, doc }) => [card, ...doc ? cardsOf(doc) : []]),
    ];
    const keys = await kept([...new Set(cards.map(({ key }) => key))]).catch(() => null);
    const lost = new Map(cards.map((card) => [card.key, card]));
    for (const key of keys ?? lost.keys()) lost.delete(key);
    if (!lost.size) return;
    const [left, isKept] = [bench.doc, ({ key }) => !lost.has(key)];
    const survivor = (doc) => doc && surviving(bench.config, doc, isKept);
    const nameOf = ({ name, task }) => task ? `${name}, after ${task}` : name;
    this.losses = [...new Set([...this.losses, ...[...lost.values()].map(nameOf)])];
    this.outcomes = this.outcomes.filter(({ card }) => isKept(card))
      .map(({ card, doc }) => ({ card, doc: survivor(doc) }));
    this.history = this.history.mapped(survivor) ?? History.from(firstDoc(bench.config));
    const current = memory.recall("current");
    if (current && !isKept(current.card)) memory.remember("current", { ...current, isLost: true });
    bench.follow(left);
  }

  forgetLosses() {
    this.losses = [];
    this.bench.changed();
  }

  async #reopen(owed) {
    await null; // the bench is still being built
    if (owed) {
      this.bench.runs.takeUp(owed);
      this.#saved = {}; // so that it is owed only once
    }
    this.save();
    await this.audit();
  }

  #entry(owed = null) {
    const { history: { steps, at }, outcomes, losses } = this;
    return { steps, at, outcomes, losses, carried: this.#carried, owed };
  }

  /** Another window's work stays beside this one's: in the results, and within reach of Undo. */
  #joined(entry, stored) {
    if (!stored) return entry;
    const { steps, at } = new History(entry.steps, entry.at).joined(
      stored.steps.filter(({ id }) => !this.#known.has(id)),
      ({ id }) => !this.#loaded.has(id),
    );
    const others = stored.outcomes.filter(({ card }) => !this.#known.has(card.key));
    const outcomes = [...entry.outcomes, ...others.slice(0, KEPT_RESULTS)];
    return { ...entry, steps, at, outcomes };
  }
}

/** Gives a document the controls that came after it was kept. Shared values stay shared. */
function completing(defaults) {
  const made = new Map();
  return (doc) => {
    if (Object.keys(defaults).every((name) => name in doc.values)) return doc;
    if (!made.has(doc.values)) made.set(doc.values, { ...defaults, ...doc.values });
    return { ...doc, values: made.get(doc.values) };
  };
}
