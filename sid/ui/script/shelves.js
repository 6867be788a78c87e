// Rows of small pictures: the examples, the results so far, and further inputs.
import { connection } from "./connection.js";
import { button, chooser, listing, make, press, setText } from "./dom.js";
import { memory } from "./memory.js";
import { address, clearWork } from "./server.js";

export const thumbnail = (card) =>
  make("img", { src: address(card.key, "thumbnail"), alt: "", loading: "lazy" });

export function strip(name, label, ...children) {
  const row = make(
    "div",
    { class: `strip ${name}`, role: "group", "aria-label": label },
    ...children,
  );
  return [make("div", { class: "shelf" }, make("span", {}, label), row), row];
}

export function shelves(bench) {
  const { examples, tools } = bench.config;
  const choices = examples.map((example) => {
    const tool = tools.find(({ task }) => task === example.tool);
    const name = [tool?.label, ...example.cards.map((card) => card.name)].filter(Boolean).join(
      ", ",
    );
    return button(
      make("span", {}, ...example.cards.map(thumbnail)),
      () => bench.choosing.example(example),
      {
        title: name,
        "aria-label": name,
        ...tool && { "data-caption": tool.short_label ?? tool.label },
      },
    );
  });
  const [results, row] = strip("results", "Results");
  const list = listing(row, (card) => {
    return button(thumbnail(card), () => bench.choosing.result(card), {
      "aria-label": `Seed ${card.seed}`,
      title: `Seed ${card.seed}`,
      ...bench.config.inPlace && { "data-caption": card.task },
    });
  });
  return {
    element: make(
      "div",
      { class: "shelves" },
      strip("examples", "Examples", ...choices)[0],
      results,
    ),
    update() {
      list(bench.results);
      results.hidden = !bench.results.length;
      bench.results.forEach((card, n) => press(row.children[n], card.key === bench.shown?.key));
    },
  };
}

export function furtherInputs(bench) {
  const [rows, summary] = [make("div"), make("summary")];
  let shown = [];

  function row([role, label]) {
    const [cards, isList] = [bench.doc.files[role] ?? [], bench.config.lists.includes(role)];
    const attributes = { "aria-label": label, ...isList && { multiple: "" } };
    const chips = cards.map((card) =>
      button(
        thumbnail(card),
        () => bench.choosing.files(role, cards.filter((each) => each !== card)),
        {
          class: "chip",
          title: `Take away ${card.name}`,
          "aria-label": `Take away ${card.name}`,
        },
      )
    );
    return make(
      "div",
      { class: "bar" },
      chooser(label, (files) => bench.choosing.attach(role, files, isList), attributes),
      ...chips,
    );
  }

  const settings = chooser(
    "Load the settings from a saved result",
    (files) => bench.choosing.settings(files),
  );
  const keeping = make("span");
  const clear = button("Clear kept work", async () => {
    if (!confirm("Delete every picture, stroke and step of history that sid has kept?")) return;
    await bench.attempt("Clearing", async () => {
      await clearWork().catch(({ message }) => {
        throw new Error(`your work is still kept, as ${message}`);
      });
      memory.forget();
      location.reload();
    });
  });
  return {
    element: make(
      "details",
      { class: "further" },
      summary,
      rows,
      make("div", { class: "bar" }, settings),
      make("div", { class: "bar" }, keeping, clear),
    ),
    update() {
      const { keptMegabytes, keptMinutes } = connection.status;
      clear.hidden = !keptMegabytes;
      setText(
        keeping,
        keptMegabytes
          ? `Up to ${keptMegabytes} MB of work is kept on this machine; the oldest goes first.`
          : `The server deletes a picture after ${keptMinutes ?? "some"} minutes unused.`,
      );
      const { tool, doc: { files } } = bench;
      if (shown[0] === tool && shown[1] === files) return;
      shown = [tool, files];
      const roles = Object.entries(tool.files);
      const count = roles.flatMap(([role]) => files[role] ?? []).length;
      summary.textContent = `Maps, masks and kept work${count ? ` (${count})` : ""}`;
      rows.replaceChildren(...roles.map(row));
    },
  };
}
