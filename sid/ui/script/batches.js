// The pictures of one press side by side, in their true shapes: several sizes, or a set of tiles.
import { button, listing, make, press, setText } from "./dom.js";
import { address, downloadTogether } from "./server.js";
import { strip } from "./shelves.js";
import { setOf } from "./symmetry.js";

export function batches(bench, formatChosen) {
  const [element, row] = strip("sizes", "Sizes");
  const cardsShown = ({ shown, results } = bench) =>
    shown?.set
      ? setOf(bench, shown)
      : results.filter(({ batch }) => batch && batch === shown?.batch).reverse();
  const list = listing(row, (card, n) => {
    const image = make("img", { src: address(card.key, "overview"), alt: "" });
    const caption = card.set ? `Tile ${n + 1}` : card.size.join(" × ");
    return button(image, () => bench.choosing.result(card), {
      "aria-label": `Show ${caption}`,
      "data-caption": caption,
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
      const [cards, name] = [cardsShown(), bench.shown?.set ? "Set" : "Sizes"];
      list(cards);
      setText(element.firstChild, name);
      row.setAttribute("aria-label", name);
      element.hidden = cards.length < 2;
      save.disabled = Boolean(bench.runs.current);
      cards.forEach(({ key }, n) => press(row.children[n], key === bench.shown.key));
    },
  };
}
