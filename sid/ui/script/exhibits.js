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

const PRESETS = { paper: "The paper's settings, with our search", default: "Our default settings" };

/** Both are made afresh, one after the other, so that their times compare. */
export function comparisonPage({ runs }) {
  const figures = Object.values(PRESETS).map((name) => figure(name));
  /** Of one result, `own`. An outcome is a {card} or a {failure}, and `run` makes the next. */
  let trial = { outcomes: [] };

  async function makeNext() {
    const making = trial;
    const coming = runs.again(making.own, Object.keys(PRESETS)[making.outcomes.length]);
    making.run = runs.current;
    const outcome = await coming.then(
      (card) => ({ card }),
      ({ message }) => ({ failure: message }),
    );
    making.outcomes.push(outcome);
    making.run = null;
    if (element.clientWidth) update();
  }

  function stateOf(n) {
    const { outcomes, run } = trial;
    const { card, failure } = outcomes[n] ?? {};
    if (card) return `seed ${card.seed}, ${card.seconds} s`;
    if (failure) return failure;
    if (n > outcomes.length) return "next";
    if (!run) return "after the run that is going on";
    const share = run.share ? `, ${Math.round(100 * run.share)}%` : "";
    return (runs.activity ?? run.activity).toLowerCase() + share;
  }

  function update() {
    if (trial.outcomes.length < figures.length && !trial.run && !runs.current) makeNext();
    Object.values(PRESETS).forEach((name, n) => {
      const [card, { caption, frame, show }] = [trial.outcomes[n]?.card, figures[n]];
      setText(caption, `${name}: ${stateOf(n)}`);
      frame.style.visibility = card ? "" : "hidden";
      if (card) show(address(card.key, "overview"), card.size);
    });
  }

  const row = make("div", { class: "figures" }, ...figures.map((each) => each.element));
  const element = make("div", { class: "page" }, row);
  return {
    element,
    update,
    load(card) {
      if (card.key !== trial.own?.key) trial = { own: card, outcomes: [] };
    },
    /** What has failed is tried again. */
    enter() {
      const failed = trial.outcomes.findIndex(({ failure }) => failure);
      if (failed >= 0 && !trial.run) trial.outcomes.length = failed;
      update();
    },
    /** Nobody is left to look. */
    leave() {
      if (runs.current?.aside) runs.stop();
    },
  };
}
