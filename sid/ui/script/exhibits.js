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

export function comparisonPage(bench) {
  let [own, other, failure] = [];
  const [paper, ours] = [figure(""), figure("")];

  function update() {
    if (!own) return;
    const pair = own.isPaper ? [own, other] : [other, own];
    [[paper, "The paper's settings"], [ours, "Ours"]].forEach(([each, name], n) => {
      const card = pair[n];
      const state = failure ?? `working, ${Math.round(100 * (bench.runs.current?.share ?? 0))}%`;
      setText(each.caption, `${name}: ${card ? `seed ${card.seed}, ${card.seconds} s` : state}`);
      each.frame.style.visibility = card ? "" : "hidden";
      if (card) each.show(address(card.key, "overview"), card.size);
    });
  }

  return {
    element: make(
      "div",
      { class: "page" },
      make("div", { class: "figures" }, paper.element, ours.element),
    ),
    update,
    load(card) {
      if (card.key !== own?.key) [own, other] = [card, null];
    },
    async enter() {
      const card = own;
      if (!card || other || bench.runs.current?.aside) return update();
      failure = null;
      try {
        const made = await bench.runs.again(card, card.isPaper ? "default" : "paper");
        if (card === own) other = made;
      } catch (error) {
        failure = error.message;
      }
      update();
    },
  };
}
