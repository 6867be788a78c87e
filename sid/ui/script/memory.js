// What outlasts a reload. It lives in this browser alone, and names pictures by their secret keys.
import { kept } from "./server.js";

const PLACE = "sid";
const FORMAT = 1;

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

async function recalled() {
  try {
    const { format, table } = JSON.parse(localStorage.getItem(PLACE));
    if (format !== FORMAT) throw new Error("another version wrote this");
    const objects = revived(table);
    const keys = new Set(objects.filter((each) => each.base).map((card) => card.key));
    return [objects.at(-1), new Set(await kept([...keys]))];
  } catch {
    return [{}, new Set()]; // a first visit, or a browser that keeps nothing
  }
}

const [state, keptKeys] = await recalled();
let timer;

function write() {
  try {
    localStorage.setItem(PLACE, JSON.stringify({ format: FORMAT, table: flattened(state) }));
  } catch {
    // Storage is full or forbidden. The page works on, until a reload.
  }
}

export const recall = (name) => state[name];

/** Whether the server still had this picture when the page was loaded. */
export const wasKept = (card) => keptKeys.has(card.key);

export function remember(name, value) {
  state[name] = value;
  clearTimeout(timer);
  timer = setTimeout(write, 400);
}

addEventListener("pagehide", () => timer && write());
