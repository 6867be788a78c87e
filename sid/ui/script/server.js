// The server's routes. A refusal becomes an Error with the server's own words.

export const address = (...parts) => new URL(`../${parts.join("/")}`, import.meta.url).href;

/** The server shares its store out among browsers, which name themselves. */
export const BROWSER = (() => {
  const fresh = crypto.getRandomValues(new Uint32Array(2)).join("-");
  try {
    return localStorage["sid-browser"] ??= fresh;
  } catch {
    return fresh;
  }
})();
const UNREACHED = "the server cannot be reached";
// Of answers that are not in our words, and so come from a proxy in between.
const REFUSALS = {
  404:
    "a proxy does not pass this page's requests on. Under a sub-path, the server needs GRADIO_ROOT_PATH",
  413:
    "a proxy in front of the server refuses a request this large; raise its limit (client_max_body_size in nginx)",
  502: UNREACHED,
  503: UNREACHED,
  504: "a proxy in front of the server gave up waiting for it",
};

async function request(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error(UNREACHED);
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  const words = error ?? REFUSALS[response.status] ?? "something went wrong on the server";
  const { status } = response;
  throw Object.assign(new Error(words), { status, isRefusal: Boolean(error) && status === 400 });
}

function post(route, message = {}) {
  const headers = { "x-sid": BROWSER, "content-type": "application/json" };
  return request(address(route), { method: "POST", headers, body: JSON.stringify(message) });
}

const get = async (...parts) => (await request(address(...parts))).json();

export async function upload(file, megabytes, more = {}) {
  if (file.size > megabytes * 2 ** 20) {
    throw new Error(`'${file.name}' is over this server's limit of ${megabytes} MB`);
  }
  const query = new URLSearchParams({ name: file.name, ...more });
  const options = { method: "POST", headers: { "x-sid": BROWSER }, body: file };
  return (await request(address(`upload?${query}`), options)).json();
}

/** Saves a picture, or the zip of its set, and resolves to notices of what the format lost. */
export const download = (card, format, wholeSet) =>
  save(request(address(card.key, "download", `${format}?whole_set=${wholeSet}`), {
    headers: { "x-sid": BROWSER },
  }));

/** The same for several pictures, in one zip. */
export const downloadTogether = (cards, format) =>
  save(post(`bundle/${format}`, cards.map(({ key }) => key)));

/** The same for tiles laid over a sheet of some size. */
export const downloadSheet = (cards, size, format) =>
  save(post(`sheet/${format}`, { keys: cards.map(({ key }) => key), size }));

/** The same for the steps of a result's run. */
export const downloadAnimation = (card) => save(request(address(card.key, "animation")));

async function save(coming) {
  const response = await coming;
  const { name, notices } = JSON.parse(response.headers.get("x-sid"));
  const file = await response.blob().catch(() => {
    throw new Error(UNREACHED);
  });
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return notices;
}

export const kept = async (keys) => (await post("kept", keys)).json();
export const glance = async (asked, isFine) =>
  createImageBitmap(await (await post(`glance?is_fine=${isFine}`, asked)).blob());
export const swatch = async (asked) => (await post("swatch", asked)).blob();
export const ask = async (question, asked) => (await post(`ask/${question}`, asked)).json();
export const showcase = async (title, number) =>
  (await post(`showcase?${new URLSearchParams({ title, number })}`)).json();
export const status = () => get("status");
export const insides = (card) => get(card.key, "insides");
export const weightsOf = (card, step) => get(card.key, "steps", "weights", step);
export const clearWork = () => post("clear");
export const stop = (run) => post(`stop/${run}`).catch(() => {});
