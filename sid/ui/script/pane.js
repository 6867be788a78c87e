// One canvas, with a line above it for its name, and for loading, enlarging or saving what it shows.
import { button, chooser, listing, make, setText } from "./dom.js";
import { listenTo } from "./gestures.js";
import { extentOf, paintScene } from "./painting.js";
import { download } from "./server.js";

const FORMATS = { png: "PNG", jpg: "JPEG", webp: "WebP", tif: "TIFF" };

export class Pane {
  hand = { split: 0.5 };
  #isDue = false;
  #look = [];

  constructor(bench) {
    this.bench = bench;
    this.canvas = make("canvas", { role: "img", tabindex: 0 });
    this.checks = make("div", { class: "checks" });
    this.label = make("span", { class: "pane-label" });
    this.upload = chooser("Upload", (files) => this.take(files));
    const options = Object.entries(FORMATS).map(([value, name]) => make("option", { value }, name));
    this.format = make("select", { "aria-label": "Format" }, ...options);
    this.save = button("Download", () => this.#download(this.scene.card, false));
    this.saveSet = button("Zip", () => this.#download(bench.shown, true), {
      title: "The picture, its maps and what you painted",
    });
    this.enlarge = make("select", { class: "enlarge", "aria-label": "Enlarge" });
    this.enlarge.addEventListener("change", () => {
      bench.runs.enlarge(
        this.scene.isResult ? bench.shown : this.scene.card, // with its maps, whichever is seen
        bench.config.enlargements[this.enlarge.selectedIndex - 1],
      );
      this.enlarge.selectedIndex = 0;
    });
    this.listEnlargements = listing(this.enlarge, (text) => make("option", {}, text));
    const line = make(
      "div",
      { class: "pane-line" },
      this.label,
      this.upload,
      this.enlarge,
      this.format,
      this.save,
      this.saveSet,
    );
    this.element = make(
      "div",
      {
        class: "pane",
        ondragover: (event) => event.preventDefault(),
        ondrop: (event) => {
          event.preventDefault();
          this.take([...event.dataTransfer.files]);
        },
      },
      line,
      make("div", { class: "pane-picture" }, this.checks, this.canvas),
    );
    new ResizeObserver(() => bench.onChange()).observe(this.canvas);
    listenTo(this);
  }

  get placement() {
    const box = [this.canvas.clientWidth, this.canvas.clientHeight];
    return this.hand.placement ??
      this.bench.view.placement(box, this.scene.size, extentOf(this.scene));
  }

  take(files) {
    if (files.length) {
      this.bench.choosing.upload(this.scene.slot ?? this.bench.config.slots[0], files);
    }
  }

  show(scene) {
    const { card, glimpse, slot, isResult, name, size } = scene;
    if (card?.needsTiff && card !== this.scene?.card) this.format.value = "tif";
    this.scene = scene;
    const label = `${scene.before ? "Before | after" : name} · ${size.join(" × ")}`;
    setText(this.label, label);
    this.canvas.setAttribute("aria-label", label);
    this.element.dataset.shows = glimpse ? "glimpse" : card?.key ?? "";
    this.upload.hidden = !slot;
    this.format.hidden = this.save.hidden = !isResult;
    this.saveSet.hidden = !isResult || !this.bench.shown?.task;
    // Only what is seen can be saved.
    this.save.disabled = this.saveSet.disabled = !card || Boolean(glimpse);
    const { view, marking: { brushSize }, config, runs } = this.bench;
    const whole = (isResult && card && this.bench.shown?.size) || size;
    const times = (factor) =>
      `${factor} times, to ${whole.map((side) => side * factor).join(" × ")}`;
    const factors = config.enlargements.filter((factor) =>
      whole[0] * whole[1] * factor ** 2 <= config.mostPixels
    );
    this.listEnlargements(["Enlarge", ...factors.map(times)]);
    this.enlarge.hidden = config.inPlace; // that tab has it as a tool
    this.enlarge.disabled = this.save.disabled || Boolean(runs.current) || !factors.length;
    const { clientWidth, clientHeight } = this.canvas;
    // Drawing is the slow part where there is no GPU, so it is skipped if nothing shown has changed.
    const look = [
      JSON.stringify([
        { ...scene, strokes: null, subjects: null, offer: null },
        view,
        brushSize,
        clientWidth,
        clientHeight,
      ]),
      glimpse?.image,
      scene.offer,
      ...scene.strokes,
      ...scene.subjects || [],
    ];
    if (look.length !== this.#look.length || look.some((each, n) => each !== this.#look[n])) {
      this.redraw();
    }
    this.#look = look;
  }

  redraw = () => {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      const { canvas, hand, bench } = this;
      const [width, height] = this.placement.box.map((side) => Math.round(side * devicePixelRatio));
      if (!width || !height) return;
      if (canvas.width !== width || canvas.height !== height) {
        Object.assign(canvas, { width, height });
      }
      const { scale, origin: [left, top], size } = this.placement;
      const shown = this.scene.card ? size.map((side) => Math.max(0, side * scale - 2)) : [0, 0];
      this.checks.style.clipPath = `polygon(${
        [[0, 0], [1, 0], [1, 1], [0, 1]].map(([x, y]) =>
          `${left + 1 + x * shown[0]}px ${top + 1 + y * shown[1]}px`
        )
      })`;
      const cursor = hand.point && { point: hand.point, diameter: bench.marking.brushSize };
      paintScene(
        canvas.getContext("2d"),
        this.placement,
        this.scene,
        { ...hand, cursor },
        this.redraw,
      );
    });
  };

  #download(card, wholeSet) {
    const work = async () => (await download(card, this.format.value, wholeSet)).join(". ");
    this.bench.attempt("Preparing the file", work);
  }
}
