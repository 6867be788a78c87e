// Keeping a document's values and Gradio's controls in step. Gradio knows them only by their order.
import { withValues } from "./state.js";

const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export class Controls {
  /** Gradio reports what it was given as it does a change, and late. Only these can be changes. */
  #touched = new Set();
  #reported = {};

  constructor(bench) {
    this.bench = bench;
    this.names = Object.keys(bench.config.values);
  }

  /** `side` holds them all. */
  watch(side) {
    for (const kind of ["pointerdown", "keydown", "input"]) {
      side.addEventListener(kind, ({ target, ctrlKey, metaKey }) => {
        const name = this.names.find((each) => target.closest(`.setting-${each}`));
        if (name && !(kind === "keydown" && (ctrlKey || metaKey))) this.#touched.add(name);
      }, true);
    }
  }

  /** For Gradio to show. */
  get list() {
    return this.names.map((name) => this.bench.values[name]);
  }

  /** From Gradio, whenever any control changes. */
  read(list) {
    const { bench } = this;
    const news = this.names.map((name, n) => [name, list[n]]).filter(([name, value]) =>
      this.#touched.has(name) && !isSame(value, bench.values[name])
    );
    if (!news.length) return;
    const [names, changes] = [news.map(([name]) => name), Object.fromEntries(news)];
    this.#reported = changes;
    bench.commit(withValues(bench.doc, changes), {
      gesture: String(names),
      isPreviewed: names.every((name) => bench.tool.previewed.includes(name)),
    });
    this.#reported = {};
  }

  /** Has Gradio show whatever has changed, but for what it has just reported. */
  follow(left) {
    const { values, wire } = this.bench;
    const stale = this.names.filter((name) =>
      !(name in this.#reported || isSame(values[name], left.values[name]))
    );
    for (const name of stale) this.#touched.delete(name);
    if (stale.length) wire.setControls();
  }
}
