// The browser's kept work as text, and reading what earlier releases wrote.
//
// It holds the open `tab`, the `current` picture, and for each tab what `keeping.js` remembers.
import { BLANK } from "./state.js";

const FORMAT = 2;

export const encoded = (root) => JSON.stringify({ format: FORMAT, table: flattened(root) });

/** Empty, if the text is not ours. */
export function decoded(text) {
  try {
    const { format, table } = JSON.parse(text);
    const root = revived(table).at(-1);
    return format === 1 ? fromFormat1(root) : format === FORMAT ? root : {};
  } catch {
    return {};
  }
}

/** There the controls stood beside the history, and results were bare cards. */
function fromFormat1(root) {
  const upgraded = ({ steps, at, values, results, carried, losses = [] }) => {
    const elsewhere = values.corners ? { ...values, corners: "" } : values;
    const usual = (doc) => doc.original.key === steps[at].original.key ? values : elsewhere;
    return {
      steps: steps.map((doc, n) => ({
        ...BLANK,
        ...doc,
        values: n !== at && doc.values || usual(doc),
        id: String(n),
      })),
      at,
      outcomes: results.map((card) => ({ card, doc: null })),
      carried,
      losses,
    };
  };
  return Object.fromEntries(
    Object.entries(root).map(([name, each]) => [name, each.steps ? upgraded(each) : each]),
  );
}

/** A table in which what many steps of history share is written once. */
function flattened(root) {
  const [table, places] = [[], new Map()];
  function entry(value) {
    if (typeof value !== "object" || value === null) return value;
    if (!places.has(value)) {
      const isFlat = Array.isArray(value) && value.flat().every((each) => typeof each === "number");
      const row = isFlat ? { plain: value } : {
        isList: Array.isArray(value),
        entries: Object.entries(value).map(([name, each]) => [name, entry(each)]),
      };
      places.set(value, table.push(row) - 1);
    }
    return [places.get(value)];
  }
  entry(root);
  return table;
}

/** Every object of a table. The last is the root. */
function revived(table) {
  const objects = [];
  for (const { plain, isList, entries = [] } of table) {
    const pairs = entries.map((
      [name, each],
    ) => [name, Array.isArray(each) ? objects[each[0]] : each]);
    objects.push(plain ?? (isList ? pairs.map(([, each]) => each) : Object.fromEntries(pairs)));
  }
  return objects;
}
