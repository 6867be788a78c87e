// What each of a tab's panes shows just now.
//
// A scene is {name, size} and any of: `card`, the picture; `slot`, if it can be uploaded; `before`,
// to compare with; `glimpse`, an unfinished image and the box it fills; `role`, what strokes here
// become; `frame` and its `zoom`; `subjects`, as strokes; an `offer`, one to accept; `lines`;
// `corners` and `handle`, to drag;
// `repeats`, with the `set` to lay around it; the `copies` of each stroke; and `isResult`.
import { cornersIn, frameOf } from "./frame.js";
import { labelsAt } from "./layout.js";
import { middleOf } from "./strokes.js";
import { setOf, symmetryOf } from "./symmetry.js";

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export function scenesOf(bench) {
  const sources = bench.config.slots.map((slot) => sourceScene(bench, slot));
  return bench.isInPlace ? [editedScene(bench, sources[0])] : [...sources, resultScene(bench)];
}

function sourceScene(bench, slot) {
  const { config, doc, tool, values, shows, marking, outlines, seeing, shadows } = bench;
  const card = doc.pictures[slot];
  const role = slot === config.slots[0] ? tool.role ?? "avoid" : "avoid";
  // Patches come from the last picture, so only that has anything to avoid.
  const isIdle = marking.mode === "avoid" && slot !== config.slots.at(-1);
  const strokes = doc.strokes[role] ?? [];
  const isBlind = values.preset === "paper" || values.latent || doc.files.subjects?.length;
  const outline = outlines.shown;
  const lines = tool.takesLines && doc.strokes.lines || [];
  return {
    name: capitalised(slot),
    slot,
    card,
    size: card.size,
    role: isIdle ? null : role,
    strokes,
    lines: marking.openLine?.points.length === 1 ? [...lines, marking.openLine] : lines,
    offer: shadows.offered,
    paint: tool.paint,
    zoom: outline?.zoom ?? 1,
    corners: tool.straightens && cornersIn(values.corners),
    handle: tool.runs_on === "drag" && strokes.some(({ kind }) => kind === "brush") &&
      middleOf(strokes),
    frame: tool.frame && outline && frameOf(outline),
    subjects: tool.shows_subjects && !isBlind && (shows.subject ? seeing.subjects : []),
  };
}

function editedScene(bench, source) {
  const { doc, shows, runs: { current, preview } } = bench;
  const image = current?.frame ?? preview?.image;
  const [left, top, width, height] = source.frame ?? [0, 0, ...source.size];
  const isLocal = current && !bench.tool.redraws_all;
  const glimpse = image && {
    image,
    box: [left, top, left + width, top + height],
    isUnder: Boolean(source.frame) && !bench.runs.requests.repeats,
    within: isLocal && current.strokes.length ? current.strokes : null,
  };
  const strokes = image && !glimpse.within ? [] : source.strokes;
  return {
    ...source,
    card: source.card.maps?.[shows.map] ?? source.card,
    name: "Picture",
    isResult: true,
    glimpse,
    strokes,
    before: shows.before && doc.original,
  };
}

function resultScene(bench) {
  const { config, doc, tool, shows, source, keeping, runs: { current, preview } } = bench;
  const image = current?.frame ?? preview?.image;
  const within = current?.asked.mend ? current.strokes : null;
  const card = image && !within ? null : doc.result?.maps?.[shows.map] ?? doc.result;
  const asked = (current?.asked ?? preview)?.values;
  const outline = asked && bench.outlines.of(asked) || bench.outlines.shown;
  const isLayout = tool.paint === "labels";
  const size = card?.size ?? current?.size ?? outline?.size ?? source.size;
  const { repeats, copies } = symmetryOf(card);
  const mending = [...within ?? [], ...current?.mends ?? []];
  return {
    name: isLayout ? "New layout" : preview ? "Preview" : "Result",
    isResult: true,
    card,
    size,
    glimpse: image && { image, box: [0, 0, ...size], within },
    before: shows.before && card && source,
    repeats: shows.repeat && !shows.before && repeats,
    set: card ? setOf(bench, doc.result).map((each) => each.maps?.[shows.map] ?? each) : [],
    copies: !isLayout && copies,
    role: isLayout ? "labels" : tool.redoes && card ? "mend" : null,
    paint: tool.paint,
    strokes: isLayout ? labelsAt(config, doc, size) : mending,
    isFaint: isLayout && Boolean(image || (card && keeping.docOf(card)?.strokes === doc.strokes)),
  };
}
