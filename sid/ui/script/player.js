// Playing a run's steps: three views of each, its place in the pyramid, and a sentence on it.
import { bar, button, figure, make, setText } from "./dom.js";
import { captionsOf, narration } from "./narration.js";
import { address, downloadAnimation } from "./server.js";
import { weightsPanel } from "./weights.js";

const VIEWS = ["noisy", "denoised", "blended"];
// In steps a second.
const SPEEDS = [0.5, 1, 2, 4, 8, 16];

/** `tell` shows what goes wrong. */
export function playerPage(tell) {
  let [card, steps, timer] = [null, [], null];
  const weights = weightsPanel();
  const views = VIEWS.map(() => figure(""));
  for (const { frame } of views) weights.watch(frame);
  const index = make("input", { type: "range", "aria-label": "Scale and step", oninput: show });
  const play = button("Play", toggle, { title: "Space", class: "main-key" });
  const speed = make("select", { "aria-label": "Speed", title: "↑ and ↓" });
  speed.append(...SPEEDS.map((value) => make("option", { value }, `${value} a second`)));
  speed.value = 4;
  const animation = button("Download it as an animation", () => {
    tell("Preparing the file");
    downloadAnimation(card).then(() => tell(""), ({ message }) => tell(`Not saved: ${message}`));
  });
  const [place, words, pyramid] = [make("strong"), make("span"), make("div", { class: "pyramid" })];
  const noise = make("meter", { "aria-label": "Noise level" });
  const gauge = make(
    "figure",
    {},
    pyramid,
    make("label", {}, "Noise", noise),
    make("figcaption", {}, "The pyramid, coarse to fine"),
  );
  const element = make(
    "div",
    { class: "page steps" },
    make("div", { class: "figures" }, ...views.map((view) => view.element)),
    make("p", { class: "narration" }, place, " ", words),
    make("div", { class: "figures" }, gauge, ...weights.elements),
    bar(
      "transport",
      "Playing",
      play,
      button("Back", () => go(-1), { title: "←" }),
      button("Next", () => go(1), { title: "→" }),
      index,
      speed,
      animation,
    ),
  );

  const viewAt = (view, at) => address(card.key, "steps", view, at);

  async function show() {
    const [at, step] = [Number(index.value), steps[index.value]];
    const captions = captionsOf(steps, at);
    VIEWS.forEach((view, n) => {
      views[n].show(viewAt(view, at), card.size);
      setText(views[n].caption, captions[view]);
    });
    setText(
      place,
      `Scale ${step.scale + 1}, step ${step.step + 1}, noise ${step.sigma.toFixed(2)}.`,
    );
    noise.value = step.sigma;
    for (const level of pyramid.children) {
      level.classList.toggle("here", level.dataset.scale === String(step.scale));
    }
    const found = await weights.show(card, at, step);
    if (found) setText(words, narration(steps, at, found.weights));
  }

  function go(by) {
    pause();
    index.value = Number(index.value) + by;
    show();
  }

  function pause() {
    clearTimeout(timer);
    timer = null;
    setText(play, "Play");
  }

  function toggle() {
    if (timer) return pause();
    if (index.value === index.max) index.value = 0;
    (function tick() {
      show();
      if (index.value === index.max) return pause();
      setText(play, "Pause");
      timer = setTimeout(() => {
        index.value++;
        tick();
      }, 1000 / speed.value);
    })();
  }

  const quicken = (by) => speed.value = SPEEDS[speed.selectedIndex + by] ?? speed.value;
  const keys = {
    " ": toggle,
    ArrowLeft: () => go(-1),
    ArrowRight: () => go(1),
    PageUp: () => go(-1),
    PageDown: () => go(1),
    Home: () => go(-steps.length),
    End: () => go(steps.length),
    ArrowUp: () => quicken(1),
    ArrowDown: () => quicken(-1),
  };

  return {
    element,
    pause,
    takeKey({ key, shiftKey }) {
      if (shiftKey) return weights.takeKey(key);
      keys[key]?.();
      return key in keys;
    },
    load(shown, found) {
      [card, steps] = [shown, found.steps];
      [index.max, index.value] = [steps.length - 1, 0];
      const sizes = new Map(steps.map(({ scale, size }) => [scale, size ?? card.size]));
      pyramid.replaceChildren(
        ...[...sizes].map(([scale, size], n) =>
          make(
            "span",
            { "data-scale": scale, style: `width: ${35 + 65 * (n + 1) / sizes.size}%` },
            size.join(" × "),
          )
        ),
      );
      for (const at of steps.keys()) for (const view of VIEWS) new Image().src = viewAt(view, at);
      show();
    },
  };
}
