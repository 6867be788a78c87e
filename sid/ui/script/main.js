// Putting a tab's stage together. `wire` is its link to Gradio; see page/workbench.py.
import { actionBar, banner, hintLine, signOutBar, viewBar } from "./actions.js";
import { batches } from "./batches.js";
import { Bench } from "./bench.js";
import { connection } from "./connection.js";
import { button, listing, make, press } from "./dom.js";
import { listenToKeys } from "./keys.js";
import { memory } from "./memory.js";
import { Pane } from "./pane.js";
import { forgetFailures } from "./pictures.js";
import { presenter } from "./presenter.js";
import { scenesOf } from "./scenes.js";
import { ask } from "./server.js";
import { furtherInputs, shelves } from "./shelves.js";
import { drawings, styleShelf } from "./styles.js";
import { sheetBar, symmetryShelf } from "./symmetry.js";
import { toolBar } from "./toolbars.js";

// For Gradio's own events, which can reach nothing but globals.
globalThis.sidBenches = {};
const awaited = {};
let tabToReopen = memory.recall("tab");

export function mount(row, config, wire) {
  const bench = globalThis.sidBenches[config.title] = new Bench(config, wire);
  const [stage, below] = row.querySelectorAll(".stage");
  const panes = [...config.slots, "result"].map(() => new Pane(bench));
  const zoom = zooming(bench, panes);
  // A phone has room for one pane at a time.
  const switches = make("div", {
    class: "bar switches",
    role: "group",
    "aria-label": "Picture shown",
  });
  const listSwitches = listing(switches, (name, n) =>
    button(name, () => {
      bench.shows.pane = n;
      bench.onChange();
    }));
  const canvases = {
    element: make(
      "div",
      { class: "canvases" },
      switches,
      make("div", { class: "panes" }, ...panes.map((pane) => pane.element)),
    ),
    update() {
      const scenes = scenesOf(bench);
      const front = Math.min(bench.shows.pane, scenes.length - 1);
      listSwitches(scenes.map(({ name }) => name));
      stage.dataset.panes = scenes.length;
      switches.hidden = scenes.length < 2;
      panes.forEach((pane, n) => {
        pane.element.hidden = !scenes[n];
        pane.element.classList.toggle("front", n === front);
        if (!scenes[n]) return;
        press(switches.children[n], n === front);
        pane.show(scenes[n]);
      });
    },
  };
  const talk = presenter(bench);
  const parts = [
    toolBar(bench),
    banner(bench),
    canvases,
    actionBar(bench),
    hintLine(bench),
    viewBar(bench, zoom, talk.open),
    talk,
  ];
  const formatChosen = () => panes.findLast(({ element }) => !element.hidden).format.value;
  const lower = [
    symmetryShelf(bench),
    batches(bench, formatChosen),
    sheetBar(bench, formatChosen),
    styleShelf(bench),
    drawings(bench, openTab),
    shelves(bench),
    furtherInputs(bench),
    signOutBar(),
  ];
  const side = row.querySelector(".side");
  const presetValues = placeholders(bench, side);
  stage.replaceChildren(...parts.map((part) => part.element));
  below.replaceChildren(...lower.map((part) => part.element));

  let isDue = false;
  bench.onChange = () => {
    if (isDue) return;
    isDue = true;
    queueMicrotask(() => {
      isDue = false;
      if (stage.clientWidth) bench.seeing.update();
      stage.dataset.tool = bench.doc.tool;
      stage.classList.toggle("fills-screen", Boolean(bench.shows.screen));
      for (const part of [...parts, ...lower, presetValues]) part.update();
    });
  };
  wire.listen((news) => bench.runs.hear(news));
  wire.setControls();
  bench.controls.watch(side);
  for (const kind of ["pointerdown", "focusin"]) {
    row.addEventListener(kind, () => bench.history.endGesture(), true);
  }
  listenToKeys(bench, stage, zoom, talk.open);
  connection.addEventListener("change", () => bench.changed());
  memory.addEventListener("change", bench.onChange);
  connection.addEventListener("return", async () => {
    forgetFailures();
    bench.runs.takeUp();
    await bench.keeping.audit();
    for (const pane of panes) if (pane.scene) pane.redraw();
  });
  document.addEventListener("fullscreenchange", () => {
    bench.shows.screen &&= Boolean(document.fullscreenElement);
    bench.onChange();
  });
  document.addEventListener("paste", ({ clipboardData }) => {
    const pane = panes.find(({ element }) => element.matches(":hover")) ?? panes[0];
    if (stage.clientWidth) pane.take([...clipboardData.files]);
  });
  reopenTab();
  new ResizeObserver(() => {
    if (!stage.clientWidth) return;
    bench.choosing.enter();
    awaited[config.title]?.(bench);
  }).observe(stage);
  bench.onChange();
}

/** With the paper's preset, an empty control shows the value that the run will have. */
function placeholders(bench, side) {
  let [shown, turn] = [];
  return {
    async update() {
      const { values, doc } = bench;
      const isPaper = values.preset === "paper";
      const state = isPaper &&
        JSON.stringify([values, doc.tool, bench.source.key, bench.marking.hasStrokes]);
      if (state === shown) return;
      const own = turn = {};
      shown = state;
      side.classList.toggle("paper", isPaper);
      const found = isPaper
        ? await ask("settings", bench.runs.requests.withSeed(0)).catch(() => ({}))
        : {};
      if (own !== turn) return;
      // Gradio makes the fields only when their section is opened.
      side.onclick = () => setTimeout(fill, 100);
      fill();
      function fill() {
        if (own !== turn) return; // a click that chose the preset has left a timer
        for (const name of ["steps", "eta", "patch_size", "rho", "scales"]) {
          const field = side.querySelector(`.setting-${name} :is(input, textarea)`);
          if (field) {
            field.placeholder = found[name] ?? (isPaper ? "set by the picture" : "automatic");
          }
        }
      }
    },
  };
}

function zooming(bench, panes) {
  const placement = () => panes.findLast(({ canvas }) => canvas.offsetParent)?.placement;
  function by(factor) {
    const middle = placement().box.map((side) => side / 2);
    bench.view.move(placement(), middle, middle, factor);
    bench.onChange();
  }
  return {
    by,
    scale: () => placement()?.scale ?? 1,
    actual() {
      bench.view.scale = 1;
      bench.onChange();
    },
    fit() {
      bench.view.fit();
      bench.onChange();
    },
  };
}

function reopenTab() {
  if (tabToReopen) openTab(tabToReopen);
  tabToReopen = null;
}

/** Resolves to its bench, once that is in view. Gradio builds a tab only when it is first opened. */
function openTab(title) {
  const tabs = [...document.querySelectorAll("button[role=tab], .overflow-dropdown button")];
  tabs.find((tab) => tab.dataset.tabId === title)?.click();
  return new Promise((resolve) => awaited[title] = resolve);
}
