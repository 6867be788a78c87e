// The presenter's still pages: where the pixels came from, and the paper's settings beside ours.
import { figure, make, setText } from "./dom.js";
import { address } from "./server.js";

const legend = (name, ...words) =>
  make(
    "div",
    { class: `legend ${name}` },
    make("i"),
    ...words.map((each) => make("span", {}, each)),
  );

export function originsPage() {
  const maps = {
    origins: figure("Where each pixel of the result came from. One smooth colour is one piece"),
    key: figure("The same colours on the source. Lighter is higher up"),
    usage: figure(""),
  };
  for (const name of ["origins", "key"]) {
    maps[name].element.append(legend("places", "Source's left", "Its right"));
  }
  maps.usage.element.append(legend("heat", "Never used", "Its fair share", "Used most"));
  const figures = make(
    "div",
    { class: "figures" },
    ...Object.values(maps).map((each) => each.element),
  );
  return {
    element: make("div", { class: "page" }, figures),
    load(card, { entropy }) {
      for (const [name, each] of Object.entries(maps)) {
        each.show(address(card.key, "insides", name));
      }
      setText(maps.usage.caption, `Patch usage, entropy ${entropy.toFixed(2)} (1 is even use)`);
    },
  };
}

/** Both are made afresh, one after the other, so that their times compare. */
export function comparisonPage(bench) {
  const presets = { paper: "The paper's settings, with our search", default: "Our settings" };
  const figures = Object.values(presets).map((name) => figure(name));
  let [own, made, failure] = [null, [], null];

  function update() {
    Object.values(presets).forEach((name, n) => {
      const [card, { caption, frame, show }] = [made[n], figures[n]];
      const share = n === made.length ? bench.runs.current?.share ?? 0 : 0;
      const state = failure ?? `working, ${Math.round(100 * share)}%`;
      setText(caption, `${name}: ${card ? `seed ${card.seed}, ${card.seconds} s` : state}`);
      frame.style.visibility = card ? "" : "hidden";
      if (card) show(address(card.key, "overview"), card.size);
    });
  }

  const row = make("div", { class: "figures" }, ...figures.map((each) => each.element));
  return {
    element: make("div", { class: "page" }, row),
    update,
    load(card) {
      if (card.key !== own?.key) [own, made] = [card, []];
    },
    async enter() {
      if (!own || bench.runs.current?.aside) return;
      const [card, cards] = [own, made];
      failure = null;
      try {
        for (const preset of Object.keys(presets).slice(cards.length)) {
          cards.push(await bench.runs.again(card, preset));
        }
      } catch (error) {
        failure = error.message;
      }
      update();
    },
  };
}
