// Live previews: the first scales of the run that the main button would start.
import { randomSeed } from "./requests.js";
import { glance } from "./server.js";

// A control that has been still for so many milliseconds gets a finer preview.
const REST = 120;
// With one request waiting behind another, the server need not idle while the page draws.
const LANES = 2;

export class Previews {
  /** {image, values}, if there is one. */
  shown = null;
  /** Theirs, with which a run finishes the same picture. */
  seed = null;
  #isWanted = false;
  #lanes = 0;
  /** They are numbered as they are sent, and those up to `#stale` are no longer wanted. */
  #sent = 0;
  #stale = 0;

  constructor(bench) {
    this.bench = bench;
  }

  /** Few requests are out at a time, and the next is for the controls as they are by then. */
  async glance() {
    const { tool, runs, shown } = this.bench;
    this.#isWanted = tool.previews && !runs.current;
    if (!this.#isWanted || this.#lanes === LANES) return;
    this.seed ??= runs.requests.repeats ? shown.seed : randomSeed();
    this.#lanes++;
    while (this.#isWanted) {
      this.#isWanted = false;
      await this.#fetch(false);
    }
    this.#lanes--;
    const last = this.#sent;
    await new Promise((resolve) => setTimeout(resolve, REST));
    if (this.shown && !this.#lanes && this.#sent === last) await this.#fetch(true);
  }

  drop() {
    [this.shown, this.seed, this.#isWanted, this.#stale] = [null, null, false, this.#sent];
  }

  async #fetch(isFine) {
    const { bench } = this;
    const [number, asked] = [++this.#sent, bench.runs.requests.withSeed(this.seed)];
    const image = await glance(asked, isFine).catch(() => null); // a run will say why
    if (number <= this.#stale) return;
    this.#stale = number;
    this.shown = image && { image, values: asked.values };
    if (image && !bench.tool.frame) bench.shows.pane = Infinity;
    bench.onChange();
  }
}
