// What outlasts a reload. It lives in this browser alone, and names pictures by their secret keys.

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

function recalled() {
  try {
    const { format, table } = JSON.parse(localStorage.getItem(PLACE));
    return format === FORMAT ? revived(table).at(-1) : {};
  } catch {
    return {}; // a first visit, or a browser that keeps nothing
  }
}

const state = recalled();
let timer;

function write() {
  try {
    localStorage.setItem(PLACE, JSON.stringify({ format: FORMAT, table: flattened(state) }));
  } catch {
    // Storage is full or forbidden. The page works on, until a reload.
  }
}

export const recall = (name) => state[name];

export function forget() {
  for (const name of Object.keys(state)) delete state[name];
  write();
}

export function remember(name, value) {
  state[name] = value;
  clearTimeout(timer);
  timer = setTimeout(write, 400);
}

addEventListener("pagehide", () => timer && write());
