// All that a visitor has made or chosen in one tab: its document. One is replaced, never changed, and
// each step of history is one, so that it is undone, kept and restored as a whole.

/** What lines up with one picture, and so goes when another takes its place. */
export const BLANK = {
  /** Cards, by the role that they are attached for. */
  files: {},
  /** By the role that they become. Those of `lines` are polylines. */
  strokes: {},
  result: null,
  /** The request behind the picture shown, and its results so far. */
  last: null,
  fills: [],
  /** The size that the strokes of new labels were painted at. */
  layout: null,
  /** Straighten's, while it is switched off. */
  restingCorners: "",
};
// Beside those, a document has its `tool`, `pictures` by slot, the `original` upload, the `values` of
// its controls, those that a drag of the frame wrote over (`beforeDrag`), and a loaded `recipe`.

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, each]) => [name, change(each)]));

export const keysOf = ({ pictures, files }) => ({
  pictures: mapValues(pictures, (card) => card.key),
  files: mapValues(files, (cards) => cards.map((card) => card.key)),
});

export const cardsOf = ({ result, original, pictures, files, fills }) =>
  [result, original, ...Object.values(pictures), ...Object.values(files).flat(), ...fills]
    .filter(Boolean);

export const toolOf = ({ tools }, doc) => tools.find(({ task }) => task === doc.tool);

/** Whether results take the source's place. Painting by numbers goes on needing its source. */
export const isInPlace = (config, doc) => config.inPlace && toolOf(config, doc).paint !== "labels";

export const isSameSize = (a, b) => String(a.size) === String(b.size);

export const firstDoc = (config) =>
  withExample(config, { tool: config.tools[0].task, values: config.values }, config.examples[0]);

/** What a drag wrote lasts only until another size is chosen. */
export function withValues(doc, changes) {
  const beforeDrag = Object.fromEntries(
    Object.entries(doc.beforeDrag ?? {}).filter(([name]) => !(name in changes)),
  );
  return "size" in changes
    ? { ...doc, values: { ...doc.values, ...beforeDrag, ...changes }, beforeDrag: null }
    : { ...doc, values: { ...doc.values, ...changes }, beforeDrag };
}

export function withFrame(doc, { size, ...written }) {
  const before = Object.fromEntries(Object.keys(written).map((name) => [name, doc.values[name]]));
  const values = { ...doc.values, size, ...written };
  return { ...doc, values, beforeDrag: { ...before, ...doc.beforeDrag } };
}

export const withStrokes = (doc, changes) => ({ ...doc, strokes: { ...doc.strokes, ...changes } });

export function withPicture({ slots }, doc, slot, card) {
  if (card.corner) card = { ...card, corner: null, zoom: null }; // it is now the one to compare with
  if (card.alphaIsData) doc = withValues(doc, { alpha: "data" });
  const pictures = { ...doc.pictures, [slot]: card };
  const { files: { more = [], references = [], mask = [] }, strokes } = doc;
  const kept = slot === slots[0]
    ? { files: { more, references } }
    : { files: { mask }, strokes: { mask: strokes.mask ?? [] } };
  return { ...cleared(doc), ...kept, pictures, original: pictures[slots[0]] };
}

export function withExample({ slots }, doc, { cards, tool, strokes, values }) {
  const pictures = Object.fromEntries(slots.map((slot, n) => [slot, cards[n]]));
  const chosen = { tool: tool ?? doc.tool, pictures, strokes, original: cards[0] };
  return withValues({ ...cleared(doc), ...chosen }, values);
}

const cleared = (doc) => ({
  ...doc.values.corners ? withValues(doc, { corners: "" }) : doc,
  ...BLANK,
});

/** In place, a result uses up the strokes that were `spent` on it, and the frame. */
export function withResult(config, doc, card, { last = null, fills = [], spent = [] } = {}) {
  doc = { ...doc, last, fills: [...fills, card] };
  if (!isInPlace(config, doc)) return { ...doc, result: card };
  const { role, frame } = toolOf(config, doc);
  const strokes = isSameSize(card, doc.pictures.source)
    ? mapValues(doc.strokes, (strokes) => strokes.filter((each) => !spent.includes(each)))
    : {};
  const files = role ? { ...doc.files, [role]: [] } : doc.files;
  doc = { ...doc, pictures: { source: card }, strokes, files };
  return frame ? withValues(doc, { size: "Same size", anchor: "centre" }) : doc;
}

/** What is left of a document without the pictures that are not kept: null, if it needs one. */
export function surviving({ slots }, doc, isKept) {
  if (cardsOf(doc).every(isKept)) return doc;
  if (!Object.values(doc.pictures).every(isKept)) return null;
  return {
    ...doc,
    result: doc.result && isKept(doc.result) ? doc.result : null,
    original: isKept(doc.original) ? doc.original : doc.pictures[slots[0]],
    files: mapValues(doc.files, (cards) => cards.filter(isKept)),
    last: null,
    fills: [],
  };
}
