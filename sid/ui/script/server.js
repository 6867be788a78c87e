// The server's routes. A refusal becomes an Error with the server's own words.

export const address = (...parts) => new URL(`../${parts.join("/")}`, import.meta.url).href;

async function ask(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error("the server cannot be reached");
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? "something went wrong on the server");
}

function post(route, message) {
  const headers = { "x-sid": "1", "content-type": "application/json" };
  return ask(address(route), { method: "POST", headers, body: JSON.stringify(message) });
}

export async function upload(file, megabytes, more = {}) {
  if (file.size > megabytes * 2 ** 20) {
    throw new Error(`'${file.name}' is over this server's limit of ${megabytes} MB`);
  }
  const query = new URLSearchParams({ name: file.name, ...more });
  const options = { method: "POST", headers: { "x-sid": "1" }, body: file };
  return (await ask(address(`upload?${query}`), options)).json();
}

/** Saves a picture, or the zip of its set, and resolves to notices of what the format lost. */
export async function download(card, format, wholeSet) {
  const response = await ask(address(card.key, "download", `${format}?whole_set=${wholeSet}`));
  const { name, notices } = JSON.parse(response.headers.get("x-sid"));
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return notices;
}

export const kept = async (keys) => (await post("kept", keys)).json();
export const glance = async (asked, isFine) =>
  createImageBitmap(await (await post(`glance?is_fine=${isFine}`, asked)).blob());
export const insides = async (card) => (await ask(address(card.key, "insides"))).json();
export const stop = (run) => post(`stop/${run}`, {}).catch(() => {});
