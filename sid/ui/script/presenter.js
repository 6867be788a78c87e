// The result that is shown, for a projector: its steps, its origins, and the paper's settings beside it.
import { comparisonPage, originsPage } from "./exhibits.js";
import { bar, button, make, press, setText } from "./dom.js";
import { playerPage } from "./player.js";
import { insides } from "./server.js";

export function presenter(bench) {
  const pages = {
    Steps: playerPage((text) => setText(note, text)),
    Origins: originsPage(),
    Compare: comparisonPage(bench),
  };
  const names = Object.keys(pages);
  let front = names[0];
  const switches = names.map((name, n) =>
    button(name, () => turnTo(name), { title: String(n + 1) })
  );
  const [note, title] = [make("p", { role: "status" }), make("h2", {}, "How it formed")];
  const close = button("Close", () => element.close(), { title: "Esc" });
  const screen = button("Full screen", () => bench.toggleShown("screen"), { title: "F" });
  const element = make(
    "dialog",
    {
      class: "presenter",
      "aria-label": "How it formed",
      tabindex: -1,
      onclose() {
        pages.Steps.pause();
        pages.Compare.leave();
      },
    },
    bar("heading", "Pages", title, ...switches, note, screen, close),
    ...Object.values(pages).map((page) => page.element),
  );
  element.addEventListener("keydown", (event) => {
    event.stopPropagation();
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === " " && event.target.matches("button, select")) return; // it presses that
    if (names[event.key - 1]) turnTo(names[event.key - 1]);
    else if (event.key === "f") bench.toggleShown("screen");
    else if (front === "Steps" && pages.Steps.takeKey(event)) event.preventDefault();
  });
  // Or Space would press whichever button the pointer used last.
  element.addEventListener("click", ({ detail, target }) => {
    if (detail && target.matches("button")) element.focus();
  });

  function turnTo(name) {
    front = name;
    names.forEach((each, n) => {
      pages[each].element.hidden = each !== name;
      press(switches[n], each === name);
    });
    pages.Steps.pause();
    if (name === "Compare") pages.Compare.enter();
    // A control that was just hidden would drop the focus, and the keys with it.
    if (name) element.focus();
  }

  async function open() {
    const card = bench.shown;
    if (!card?.task || element.open) return;
    turnTo(null);
    setText(note, "");
    element.showModal();
    element.focus();
    try {
      const found = await insides(card);
      for (const page of Object.values(pages)) page.load(card, found);
      turnTo(names[0]);
    } catch (error) {
      setText(note, error.message);
    }
  }

  return {
    element,
    open,
    update: () => element.open && front === "Compare" && pages.Compare.update(),
  };
}
