// Playing a run's steps: three views of each, its place in the pyramid, and a sentence on it.
import { bar, button, figure, make, setText } from "./dom.js";
import { address } from "./server.js";
import { weightsPanel } from "./weights.js";

const VIEWS = {
  noisy: "Noisy: what the step starts from",
  denoised: "Denoised: averages of the source's patches",
  blended: "Blended: with the coarser scale's broad tones",
};
// In steps a second.
const SPEEDS = [0.5, 1, 2, 4, 8, 16];

export function playerPage() {
  let [card, steps, timer] = [null, [], null];
  const weights = weightsPanel();
  const views = Object.values(VIEWS).map((caption) => figure(caption));
  for (const { frame } of views) weights.watch(frame);
  const index = make("input", { type: "range", "aria-label": "Scale and step", oninput: show });
  const play = button("Play", toggle, { title: "Space", class: "main-key" });
  const speed = make("select", { "aria-label": "Speed", title: "↑ and ↓" });
  speed.append(...SPEEDS.map((value) => make("option", { value }, `${value} a second`)));
  speed.value = 4;
  const animation = make("a", { download: "process.gif" }, "Download it as an animation");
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

  function show() {
    const [at, step] = [Number(index.value), steps[index.value]];
    Object.keys(VIEWS).forEach((view, n) => views[n].show(viewAt(view, at), card.size));
    setText(
      place,
      `Scale ${step.scale + 1}, step ${step.step + 1}, noise ${step.sigma.toFixed(2)}.`,
    );
    setText(words, narration(step, steps[at - 1], at === steps.length - 1));
    noise.value = step.sigma;
    for (const level of pyramid.children) {
      level.classList.toggle("here", level.dataset.scale === String(step.scale));
    }
    weights.show(card, at, step);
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
    takeKey(key) {
      keys[key]?.();
      return key in keys;
    },
    load(shown, found) {
      [card, steps] = [shown, found.steps];
      [index.max, index.value, animation.href] = [
        steps.length - 1,
        0,
        address(card.key, "animation"),
      ];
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
      for (const at of steps.keys()) for (const view in VIEWS) new Image().src = viewAt(view, at);
      show();
    },
  };
}

function narration({ among, sigma, scale, isInverting, isBlended }, before, isLast) {
  if (!among) return "Nothing was sampled: this result was worked out directly.";
  if (isInverting) return "Inversion: noise is added in such a way that denoising would undo it.";
  if (sigma > 0.99) return "Pure noise favours no patch, so the first estimate is their mean.";
  if (isLast) {
    return "Almost no noise is left, and each patch has settled on one place in the source.";
  }
  if (before && before.scale < scale) {
    return "On to a finer scale: the layout is carried over, and the same places give more detail.";
  }
  if (!scale && among === 1) return "The layout is decided here: each patch takes its best match.";
  if (!scale) {
    return "The layout is decided here: as the noise falls, the weights gather on fewer patches.";
  }
  return isBlended
    ? "Detail is denoised, and its broad tones are swapped for the coarser scale's."
    : "Each patch looks for a better match, and the joins between pieces are mended.";
}
