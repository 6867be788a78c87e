// The rows below the pictures: running, what is happening, and ways to look.
import { connection } from "./connection.js";
import { bar, button, iconButton, listing, make, press, setText } from "./dom.js";
import { FILLS } from "./runs.js";
import { symmetryOf } from "./symmetry.js";

export function actionBar(bench) {
  const { runs } = bench;
  // What was typed a moment ago takes Gradio a frame or two to pass on.
  const afterTyping = (act) => () => requestAnimationFrame(() => requestAnimationFrame(act));
  const start = button("", afterTyping(() => runs.start()), { class: "main", title: "Ctrl+Enter" });
  const same = button("Same seed", afterTyping(() => runs.sameSeed()));
  const other = button("", () => runs.otherFill(), {
    title: "Another fill for the last stroke (N)",
  });
  const stop = button("Stop", () => runs.stop(), { class: "stop", title: "Esc" });
  const [progress, words] = [make("progress", { "aria-label": "Progress" }), make("p")];
  const [size, advice] = [make("output", { "aria-label": "Size to come" }), make("span")];
  const hint = make("p", { class: "hint" }, size, " ", advice);
  const status = make("div", { class: "status" }, progress, words);
  return {
    element: bar("actions", "Run", start, other, same, stop, status, hint),
    update() {
      const { message, shown, tool } = bench;
      const isAgain = runs.repeats && !runs.typedSeed && !runs.preview;
      setText(start, isAgain ? "Again with a new seed" : tool.action);
      start.disabled = !(stop.disabled = !runs.current);
      same.disabled = start.disabled || !runs.repeats || Boolean(runs.typedSeed);
      other.hidden = !(same.hidden = tool.cycles_fills);
      other.disabled = start.disabled || runs.fillShown < 0;
      setText(
        other,
        `Other fill${runs.fillShown < 0 ? "" : ` (${runs.fillShown + 1} of ${FILLS})`}`,
      );
      [progress.hidden, progress.value] = [!runs.current, runs.current?.share ?? 0];
      const summary = shown?.task
        ? [`${shown.size.join(" × ")}, seed ${shown.seed}`, ...shown.notices]
        : [];
      const preview = runs.preview && `A rough preview. Press ${tool.action} to finish it`;
      const said = message?.text ?? runs.current?.activity ?? preview;
      words.setAttribute("role", message?.isError ? "alert" : "status");
      setText(words, (said ? [said] : summary).map(sentence).join(". "));
      const sides = bench.outlines.shown?.size;
      setText(size, sides ? `Makes ${sides.join(" × ")} pixels.` : "");
      const wouldAdd = bench.mode === "select" && connection.status.selecting;
      setText(advice, bench.seeing.activity || wouldAdd || tool.hint);
    },
  };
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
  const [words, dismiss] = [make("span"), button("OK", () => bench.forgetLosses())];
  const element = make("div", { class: "banner", role: "alert" }, words, dismiss);
  return {
    element,
    update() {
      const { losses, config } = bench;
      const names = losses.map((name) => `“${name}”`).join(", ");
      const text = [
        connection.isAway &&
        "The server cannot be reached. Your work stays here, and goes on when it is back.",
        names &&
        `The server no longer has ${names}. Load or make ${losses[1] ? "them" : "it"} again.`,
        config.needsModel && connection.status.model,
      ].filter(Boolean).join(" ");
      setText(words, text);
      [element.hidden, dismiss.hidden] = [!text, !names];
    },
  };
}

/** A setting's name stays as it is typed. */
const sentence = (text) => /^\S*_/.test(text) ? text : text[0].toUpperCase() + text.slice(1);
