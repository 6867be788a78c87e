// The collection of styles as a shelf, and text style's drawings beside the styles behind them.
import { button, listing, make, press } from "./dom.js";
import { strip, thumbnail } from "./shelves.js";

export function styleShelf(bench) {
  const { styles } = bench.config;
  const choices = styles.map((card) =>
    button(thumbnail(card), () => bench.choosing.style(card), {
      title: card.credit,
      "aria-label": card.credit,
      "data-caption": card.caption,
    })
  );
  const [element] = strip("styles", "Styles", ...choices);
  element.hidden = !styles.length;
  return {
    element,
    update() {
      choices.forEach((each, n) => press(each, styles[n].key === bench.doc.pictures.style.key));
    },
  };
}

/** Those of the run that made the picture shown, the best first. */
export function drawings(bench, openTab) {
  const [element, row] = strip("drawings", "Drawings");
  const list = listing(row, (card) => {
    const { reference, rank } = card;
    const show = button(thumbnail(card), () => bench.choosing.result(card), {
      "aria-label": `Choice ${rank}`,
      "data-caption": `Choice ${rank}`,
    });
    const take = button(thumbnail(reference), () => toAnalogy(card, openTab), {
      title: "Open this style in Structural analogy",
      "aria-label": `Open ${reference.name} in Structural analogy`,
      "data-caption": "To Analogy",
    });
    return make("figure", {}, show, take, make("figcaption", {}, reference.credit));
  });
  return {
    element,
    update() {
      const { shown, results } = bench;
      const cards = results.filter(({ run }) => run && run === shown?.run).reverse();
      list(cards);
      element.hidden = !cards.length;
      cards.forEach(({ key }, n) => press(row.children[n].firstChild, key === shown.key));
    },
  };
}

async function toAnalogy({ reference, drawnFrom }, openTab) {
  (await openTab("Structural analogy")).choosing.style(reference, drawnFrom);
}
