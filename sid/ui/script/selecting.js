// Selections that are not drawn by hand: most are areas that the server finds.
import { ask } from "./server.js";
import { area, box } from "./strokes.js";

export class Selecting {
  /** The key of the picture that labels were last sought for. */
  #labelled = null;

  constructor(bench) {
    this.bench = bench;
  }

  /** A click with Select or Bucket, on a scene. */
  at({ role, card, size, strokes, paint }, point, ink) {
    const [question, asked] = paint === "labels"
      ? ["label", { strokes, size }]
      : [paint === "mask" ? "object" : "colour", { key: card.key }];
    return this.#find(question, { ...asked, point }, (rings) => {
      this.bench.addStroke(role, area(ink, rings), true);
    });
  }

  tighten() {
    const { doc, source, tool: { role } } = this.bench;
    const strokes = doc.strokes[role] ?? [];
    return this.#find("tighten", { key: source.key, strokes }, (rings) => {
      const ink = this.bench.newStroke("brush");
      const others = strokes.filter(({ kind }) => kind === "avoid");
      this.bench.commit({ strokes: { ...doc.strokes, [role]: [...others, area(ink, rings)] } });
    });
  }

  invert() {
    const { bench } = this;
    bench.addStroke(
      bench.tool.role,
      box(bench.newStroke("invert"), [0, 0], bench.source.size),
      true,
    );
  }

  /** A picture that is new to painting by numbers gets labels, and the same as its first layout. */
  async proposeLabels() {
    const { bench } = this;
    const isWanted = () =>
      bench.tool.paint === "labels" && !bench.doc.strokes.source_labels &&
      !bench.doc.files.source_labels?.length;
    const { key, size } = bench.source;
    if (!isWanted() || this.#labelled === key) return;
    this.#labelled = key;
    const labels = await ask("labels", { key }).catch(() => null);
    if (!labels) return;
    this.#labelled = null;
    if (!isWanted() || bench.source.key !== key) return this.proposeLabels();
    const found = labels.map(([colour, rings]) => area({ kind: "brush", colour }, rings));
    const strokes = { ...bench.doc.strokes, source_labels: found, labels: found };
    bench.commit({ strokes, layout: size }, { amends: true });
  }

  #find(question, asked, take) {
    const { pictures, tool } = this.bench.doc;
    return this.bench.attempt("Selecting", async () => {
      const rings = await ask(question, asked);
      if (!rings.length) return "nothing was found there";
      if (this.bench.doc.pictures === pictures && this.bench.doc.tool === tool) take(rings);
    });
  }
}
