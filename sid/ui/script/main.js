// Putting a tab's stage together. `wire` is its link to Gradio; see page/workbench.py.
import { Bench } from "./bench.js";
import { button, listing, make, press } from "./dom.js";
import { inspector } from "./inspector.js";
import { listenToKeys } from "./keys.js";
import { recall } from "./memory.js";
import { Pane } from "./pane.js";
import { scenesOf } from "./scenes.js";
import { furtherInputs, shelves } from "./shelves.js";
import { actionBar, brushBar, toolBar, viewBar } from "./toolbars.js";

// For Gradio's own events, which can reach nothing but globals.
globalThis.sidBenches = {};
let tabToReopen = recall("tab");

export function mount(row, config, wire) {
  const bench = globalThis.sidBenches[config.title] = new Bench(config, wire);
  const stage = row.querySelector(".stage");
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
  const parts = [
    toolBar(bench),
    brushBar(bench),
    canvases,
    viewBar(bench, zoom),
    actionBar(bench),
    shelves(bench),
    furtherInputs(bench),
    inspector(bench),
  ];
  stage.replaceChildren(...parts.map((part) => part.element));

  let isDue = false;
  bench.onChange = () => {
    if (isDue) return;
    isDue = true;
    queueMicrotask(() => {
      isDue = false;
      stage.dataset.tool = bench.doc.tool;
      for (const part of parts) part.update();
    });
  };
  wire.listen((news) => bench.runs.hear(news));
  wire.setControls();
  listenToKeys(bench, stage, zoom);
  document.addEventListener("paste", ({ clipboardData }) => {
    const pane = panes.find(({ element }) => element.matches(":hover")) ?? panes[0];
    if (stage.offsetParent) pane.take([...clipboardData.files]);
  });
  reopenTab();
  new ResizeObserver(() => stage.offsetParent && bench.enter()).observe(stage);
  bench.onChange();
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
  const tabs = [...document.querySelectorAll("button[role=tab], .overflow-dropdown button")];
  tabs.find((tab) => tab.textContent.trim() === tabToReopen)?.click();
  tabToReopen = null;
}
