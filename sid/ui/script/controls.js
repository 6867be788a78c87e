// Keeping a tab's values and Gradio's controls in step. Gradio knows them only by their order.

// For so many milliseconds, Gradio may report a value that it was given as if it were a change.
const ECHO = 1000;
const isSame = (a, b) => a === b || (Array.isArray(a) && JSON.stringify(a) === JSON.stringify(b));

export class Controls {
  #given = [];
  #shown = null;

  constructor(names) {
    this.names = names;
  }

  /** The list for Gradio to show. */
  give(values) {
    this.#given = [...this.#recent(this.#given), { at: performance.now(), values }];
    this.#shown = values;
    return this.names.map((name) => values[name]);
  }

  /** Of the list that Gradio reports, the [name, value] pairs that the visitor has changed. */
  changesIn(list) {
    if (!this.#shown) return [];
    const echoes = this.#recent(this.#given.slice(0, -1));
    const changes = this.names.map((name, n) => [name, list[n]]).filter(([name, value]) =>
      !isSame(value, this.#shown[name]) && !echoes.some(({ values }) => isSame(values[name], value))
    );
    this.#shown = { ...this.#shown, ...Object.fromEntries(changes) };
    return changes;
  }

  #recent(given) {
    return given.filter(({ at }) => performance.now() - at < ECHO);
  }
}
