// The shadow or reflection that is joined to a selection, on offer until it is taken.
import { ask } from "./server.js";
import { area } from "./strokes.js";

const SHADOW_COLOUR = "#ffc800";

export class Shadows {
  /** {key, strokes, shadow}: what was last asked about, and the answer. */
  #found = {};

  constructor(bench) {
    this.bench = bench;
  }

  /** As a stroke, if there is one. */
  get offered() {
    const { doc, source, tool, runs } = this.bench;
    const strokes = doc.strokes[tool.role] ?? [];
    const isWanted = tool.offersShadows && !runs.current && !strokes.at(-1)?.isShadow &&
      strokes.some(({ kind }) => kind === "brush");
    if (!isWanted) return null;
    if (this.#found.key !== source.key || this.#found.strokes !== strokes) {
      this.#find(source.key, strokes);
    }
    return this.#found.shadow;
  }

  accept() {
    const { offered, bench: { marking, tool } } = this;
    if (!offered) return;
    const stroke = { ...area(marking.newStroke("brush"), offered.rings), isShadow: true };
    marking.addStroke(tool, stroke, true);
  }

  async #find(key, strokes) {
    const found = this.#found = { key, strokes, shadow: null };
    const rings = await ask("shadow", { key, strokes }).catch(() => []);
    if (!rings.length) return;
    found.shadow = area({ kind: "brush", colour: SHADOW_COLOUR }, rings);
    this.bench.onChange();
  }
}
