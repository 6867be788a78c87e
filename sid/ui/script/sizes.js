// The pictures of one press, in several sizes, side by side in their true shapes.
import { button, listing, make, press } from "./dom.js";
import { address, downloadTogether } from "./server.js";
import { strip } from "./shelves.js";

export function sizes(bench, formatChosen) {
  const [element, row] = strip("sizes", "Sizes");
  const cardsShown = () =>
    bench.results.filter(({ batch }) => batch && batch === bench.shown?.batch).reverse();
  const list = listing(row, (card) => {
    const image = make("img", { src: address(card.key, "overview"), alt: "" });
    return button(image, () => bench.pickResult(card), {
      "aria-label": `Show ${card.size.join(" × ")}`,
      "data-caption": card.size.join(" × "),
      title: card.notices.join(". "),
      style: `aspect-ratio: ${card.size.join(" / ")}`,
    });
  });
  const save = button("Save all as a zip", () =>
    bench.attempt(
      "Preparing the file",
      async () => (await downloadTogether(cardsShown(), formatChosen())).join(". "),
    ));
  element.append(save);
  return {
    element,
    update() {
      const cards = cardsShown();
      list(cards);
      element.hidden = cards.length < 2;
      save.disabled = Boolean(bench.runs.current);
      cards.forEach(({ key }, n) => press(row.children[n], key === bench.shown.key));
    },
  };
}
