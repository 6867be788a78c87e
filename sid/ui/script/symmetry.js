// A picture's symmetry, as the server gives it: which ways it `repeats`, and the `copies` of a stroke.
import { button, listing, make, press } from "./dom.js";
import * as server from "./server.js";
import { strip } from "./shelves.js";

// With one request waiting behind another, the server need not idle.
const LANES = 2;

/** Cards from before there were symmetries say only which ways they wrap. */
export const symmetryOf = (card) => card?.symmetry ?? { repeats: card?.wraps ?? [false, false] };

/** The tiles of the set that a card belongs to, each as it was last mended. */
export function setOf({ results }, card) {
  const members = card?.set ? [card, ...results.filter(({ set }) => set === card.set)] : [];
  return members.filter(({ seed }, n) => members.findIndex((each) => each.seed === seed) === n)
    .sort((a, b) => a.seed - b.seed);
}

/** A row of the picture in each symmetry. A click makes that one. */
export function symmetryShelf(bench) {
  const [element, row] = strip("symmetries", "Symmetry");
  const list = listing(
    row,
    ({ caption, title, values }) =>
      button(make("img", { alt: "" }), () => bench.choosing.symmetry(values), {
        title,
        "aria-label": title,
        "data-caption": caption,
      }),
  );
  let shown;

  async function fill(asked, waiting) {
    while (waiting.length && shown === asked) {
      const [image, number] = waiting.shift();
      const swatch = await server.swatch({ ...JSON.parse(asked), number }).catch(() => null);
      if (!swatch || shown !== asked) continue;
      image.onload = () => URL.revokeObjectURL(image.src);
      image.src = URL.createObjectURL(swatch);
    }
  }

  return {
    element,
    update() {
      const { config, tool, source, values } = bench;
      list(tool.symmetries);
      element.hidden = !tool.symmetries.length;
      tool.symmetries.forEach((each, n) =>
        press(
          row.children[n],
          Object.entries(each.values).every(([name, value]) => values[name] === value),
        )
      );
      const corners = tool.straightens ? values.corners : "";
      const asked = JSON.stringify({
        tab: config.title,
        tool: tool.task,
        key: source.key,
        corners,
      });
      if (asked === shown || !element.clientWidth) return;
      shown = asked;
      const waiting = [...row.querySelectorAll("img")].map((image, number) => [image, number]);
      for (const [image] of waiting) image.removeAttribute("src");
      for (let lane = 0; lane < LANES; lane++) fill(asked, waiting);
    },
  };
}

/** Saves the tile that is shown repeated, or its set shuffled, at any size. */
export function sheetBar(bench, formatChosen) {
  const size = make("input", {
    "aria-label": "Size of the sheet",
    placeholder: "3508x2480",
    size: 11,
  });
  const save = button("Save a sheet", () =>
    bench.attempt("Preparing the file", async () => {
      const { shown, shows } = bench;
      const tiles = shown.set ? setOf(bench, shown) : [shown];
      const cards = tiles.map((card) => card.maps?.[shows.map] ?? card);
      const notices = await server.downloadSheet(
        cards,
        size.value || size.placeholder,
        formatChosen(),
      );
      return notices.join(". ");
    }));
  const element = make(
    "div",
    { class: "bar sheet" },
    save,
    size,
    make("span", {}, "pixels, filled with the repeat"),
  );
  return {
    element,
    update() {
      const { shown, runs } = bench;
      const { repeats } = symmetryOf(shown);
      element.hidden = !shown?.task || !repeats.some(Boolean);
      if (element.hidden) return;
      size.placeholder = shown.size.map((side, axis) => side * (repeats[axis] ? 3 : 1)).join("x");
      save.disabled = Boolean(runs.current);
    },
  };
}
