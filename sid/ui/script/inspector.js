// How the result that is shown came about: its steps, and where its pixels are from.
import { make, setText } from "./dom.js";
import { address, insides } from "./server.js";

const VIEWS = { blended: "Blended", denoised: "Denoised", noisy: "Noisy" };
const ORIGINS = {
  origins: "Origin of each pixel",
  key: "The same colours on the source",
  usage: "Patch usage",
};

const figure = () => make("figure", {}, make("img", { alt: "" }), make("figcaption"));

function fill({ children: [image, caption] }, src, text) {
  image.src = src;
  setText(caption, text);
}

export function inspector(bench) {
  let card = null;
  let steps = [];
  const step = figure();
  const origins = Object.keys(ORIGINS).map(figure);
  const index = make("input", { type: "range", "aria-label": "Scale and step", oninput: showStep });
  const options = Object.entries(VIEWS).map(([value, name]) => make("option", { value }, name));
  const view = make("select", { "aria-label": "View", onchange: showStep }, ...options);
  const animation = make("a", { download: "process.gif" }, "Download it as an animation");
  const note = make("p");
  const contents = make(
    "div",
    {},
    make("div", { class: "bar" }, index, view, animation),
    make("div", { class: "figures" }, step, ...origins),
  );
  const summary = make("summary", {}, "Watch it form, and see where it came from");
  const element = make(
    "details",
    { class: "inspector", ontoggle: update },
    summary,
    note,
    contents,
  );

  function showStep() {
    fill(step, address(card.key, "steps", view.value, index.value), steps[index.value]);
    animation.href = address(card.key, "steps", view.value);
  }

  async function update() {
    element.hidden = !bench.shown?.task;
    if (element.hidden || !element.open || card === bench.shown) return;
    const wanted = card = bench.shown;
    const found = await insides(card).catch((error) => ({ error }));
    if (card !== wanted) return;
    setText(note, found.error?.message ?? "");
    if ((contents.hidden = Boolean(found.error))) return;
    steps = found.steps;
    index.value = index.max = steps.length - 1;
    showStep();
    Object.entries(ORIGINS).forEach(([name, text], n) => {
      const entropy = name === "usage" ? `, entropy ${found.entropy.toFixed(2)}` : "";
      fill(origins[n], address(card.key, "insides", name), text + entropy);
    });
  }

  return { element, update };
}
