// The rows below the pictures: running, what is happening, and ways to look.
import { connection } from "./connection.js";
import { bar, button, iconButton, listing, make, press, setText } from "./dom.js";
import { memory } from "./memory.js";
import { FILLS } from "./requests.js";
import { address } from "./server.js";
import { symmetryOf } from "./symmetry.js";

export function actionBar(bench) {
  const { runs, runs: { requests } } = bench;
  // What was typed a moment ago takes Gradio a frame or two to pass on.
  const afterTyping = (act) => () => requestAnimationFrame(() => requestAnimationFrame(act));
  const start = button("", afterTyping(() => runs.start()), { class: "main", title: "Ctrl+Enter" });
  const same = button("Same seed", afterTyping(() => runs.sameSeed()));
  const other = button("", () => runs.otherFill(), {
    title: "Another fill for the last stroke (N)",
  });
  const shadow = button("Add its shadow", () => bench.shadows.accept(), {
    class: "offer",
    title: "Also select the shadow or reflection that is marked in yellow (S)",
  });
  const stop = button("Stop", () => runs.stop(), { class: "stop", title: "Esc" });
  const [progress, words] = [make("progress", { "aria-label": "Progress" }), make("p")];
  const status = make("div", { class: "status" }, progress, words);
  return {
    element: bar("actions", "Run", start, shadow, other, same, stop, status),
    update() {
      const { message, shown, tool, shadows } = bench;
      const { fillShown, repeats, typedSeed } = requests;
      setText(start, requests.main.label);
      start.disabled = !(stop.disabled = !runs.current);
      same.disabled = start.disabled || !repeats || Boolean(typedSeed);
      same.hidden = tool.cycles_fills;
      shadow.hidden = !shadows.offered;
      other.hidden = !tool.cycles_fills || !shadow.hidden;
      other.disabled = start.disabled || fillShown < 0;
      setText(other, `Other fill${fillShown < 0 ? "" : ` (${fillShown + 1} of ${FILLS})`}`);
      [progress.hidden, progress.value] = [!runs.current, runs.current?.share ?? 0];
      const summary = shown?.task
        ? [`${shown.size.join(" × ")}, seed ${shown.seed}`, ...shown.notices]
        : [];
      const preview = runs.preview && `A rough preview. Press ${tool.action} to finish it`;
      const said = message?.text ?? runs.activity ?? preview;
      words.setAttribute("role", message?.isError ? "alert" : "status");
      setText(words, (said ? [said] : summary).map(sentence).join(". "));
    },
  };
}

/** The size to come, or why there will be none; and what to do next. */
export function hintLine(bench) {
  const [size, advice] = [make("output", { "aria-label": "Size to come" }), make("span")];
  return {
    element: make("p", { class: "hint" }, size, " ", advice),
    update() {
      const { size: sides, refusal } = bench.outlines.verdict;
      const promise = sides ? `Makes ${sides.join(" × ")} pixels.` : "";
      setText(size, refusal ? sentence(refusal).replace(/\.?$/, ".") : promise);
      size.classList.toggle("refused", Boolean(refusal));
      setText(advice, bench.seeing.activity || adviceFor(bench));
    },
  };
}

function adviceFor({ marking: { mode, hasChosen }, tool, shadows }) {
  if (tool.role && !hasChosen && matchMedia("(pointer: coarse)").matches) {
    return `A finger scrolls until you choose a tool above, such as ${tool.brush}.`;
  }
  if (shadows.offered) return "The yellow part looks like its shadow or reflection.";
  if (mode === "line") {
    return "Drag along an edge and on into the hole. Or click its corners, and the last one twice.";
  }
  return mode === "select" && connection.status.selecting || tool.hint;
}

export function viewBar(bench, zoom, present) {
  const toggle = (name, text, title, caption) =>
    iconButton(name, text, title, () => bench.toggleShown(name), caption);
  const toggles = {
    subject: toggle("subject", "Subject", "Show what was found to be the subject"),
    repeat: toggle("repeat", "Repeat", "Show the tile repeated"),
    before: toggle("before", "Before and after", "Before and after (\\)", "Before"),
    screen: toggle("screen", "Full screen", "Fill the screen (F)"),
  };
  const fit = iconButton("fit", "Fit", "Fit the picture to its pane (0)", () => zoom.fit());
  const actual = iconButton("actual", "100%", "Show the real pixels (1)", () => zoom.actual());
  const watch = iconButton("play", "Watch it form", "Present the run, step by step (P)", present);
  const scale = make("output", { "aria-label": "Zoom", "aria-live": "off" });
  const maps = make("select", { "aria-label": "Map shown" });
  maps.addEventListener("change", () => {
    bench.shows.map = maps.selectedIndex - 1;
    bench.onChange();
  });
  const listMaps = listing(maps, (name) => make("option", {}, name));
  return {
    element: bar("views", "View", maps, scale, fit, actual, ...Object.values(toggles), watch),
    update() {
      const { shown, shows, tool, view } = bench;
      for (const [name, each] of Object.entries(toggles)) press(each, Boolean(shows[name]));
      [toggles.before.disabled, watch.disabled] = [!shown, !shown?.task];
      toggles.subject.hidden = !tool.shows_subjects;
      toggles.repeat.hidden = bench.isInPlace || !symmetryOf(shown).repeats.some(Boolean);
      listMaps(["Colour", ...(shown?.maps ?? []).map(({ name }) => name)]);
      [maps.hidden, maps.selectedIndex] = [!shown?.maps?.length, shows.map + 1];
      press(fit, view.scale === null);
      press(actual, view.scale === 1);
      setText(scale, `${Math.round(100 * zoom.scale())}%`);
    },
  };
}

/** What stands in the way, until it no longer does. */
export function banner(bench) {
  const [words, dismiss] = [make("span"), button("OK", () => bench.keeping.forgetLosses())];
  const logIn = button("Log in", () => location.reload());
  const element = make("div", { class: "banner", role: "alert" }, words, logIn, dismiss);
  return {
    element,
    update() {
      const { keeping: { losses }, config } = bench;
      const { isAway, needsLogin } = connection;
      const names = losses.map((name) => `“${name}”`).join(", ");
      const text = [
        needsLogin && "The server asks you to log in again. Your work stays here.",
        isAway && !needsLogin &&
        "The server cannot be reached. Your work stays here, and goes on when it is back.",
        memory.isFailing &&
        "This browser's storage is full or closed, so a reload would lose your latest steps.",
        names &&
        `The server no longer has ${names}. Load or make ${losses[1] ? "them" : "it"} again.`,
        config.needsModel && connection.status.model,
      ].filter(Boolean).join(" ");
      setText(words, text);
      [element.hidden, dismiss.hidden, logIn.hidden] = [!text, !names, !needsLogin];
    },
  };
}

export function signOutBar() {
  const signOut = button("Sign out", () => location.assign(address("..", "logout")));
  const element = make("div", { class: "bar" }, signOut);
  return { element, update: () => element.hidden = !connection.status.hasLogin };
}

/** A setting's name stays as it is typed. */
const sentence = (text) => /^\S*_/.test(text) ? text : text[0].toUpperCase() + text.slice(1);
