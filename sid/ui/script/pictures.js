// Drawing a shelved picture: its overview, finer tiles where the zoom calls for them, then its edits.
import { address } from "./server.js";

const [OVERVIEW_SIDE, TILE_SIDE, MOST_IMAGES] = [2048, 512, 240];
const images = new Map();

function requested(url) {
  let entry = images.get(url);
  if (!entry) {
    const image = Object.assign(new Image(), { src: url });
    entry = { image, isReady: false };
    entry.loaded = image.decode().then(() => (entry.isReady = true), () => false);
  }
  images.delete(url); // the map's order is that of use
  images.set(url, entry);
  if (images.size > MOST_IMAGES) images.delete(images.keys().next().value);
  return entry;
}

/** So that those which the server did not give are asked for again. */
export function forgetFailures() {
  for (const [url, { isReady }] of images) if (!isReady) images.delete(url);
}

/** The image if it is at hand. If not, `redraw` is called when it is. */
function imageAt(url, redraw) {
  const entry = requested(url);
  if (!entry.isReady) entry.loaded.then((isReady) => isReady && redraw());
  return entry.isReady ? entry.image : null;
}

/** Resolves once a picture can be drawn without a gap. */
export function ready(card) {
  const urls = [
    address(card.base, "overview"),
    ...card.patches.map(({ key }) => address(key, "patch")),
  ];
  return Promise.all(urls.map((url) => requested(url).loaded));
}

/** Replaces what is under a box of the picture. Its edges are whole pixels, so that tiles meet. */
export function blit(pen, { scale, origin }, image, box) {
  if (!image) return;
  const [left, top, right, bottom] = box.map((at, n) => Math.round(origin[n % 2] + at * scale));
  pen.imageSmoothingEnabled = scale < 1 || image.width !== box[2] - box[0];
  pen.imageSmoothingQuality = right - left < image.width ? "medium" : "low";
  pen.clearRect(left, top, right - left, bottom - top);
  pen.drawImage(image, left, top, right - left, bottom - top);
}

/** `place` is in the canvas's own pixels. */
export function drawPicture(pen, place, card, redraw) {
  const { size, base } = card;
  blit(pen, place, imageAt(address(base, "overview"), redraw), [0, 0, ...size]);
  if (place.scale >= 1 || place.scale > OVERVIEW_SIDE / Math.max(...size)) {
    const level = Math.max(0, Math.floor(-Math.log2(place.scale)));
    const side = TILE_SIDE << level;
    const [columns, rows] = [pen.canvas.width, pen.canvas.height].map((length, axis) => {
      const [start, stop] = [0, length].map((at) => (at - place.origin[axis]) / place.scale);
      return between(Math.max(start, 0) / side, Math.min(stop, size[axis]) / side);
    });
    for (const row of rows) {
      for (const column of columns) {
        const [left, top] = [column * side, row * side];
        const box = [left, top, Math.min(left + side, size[0]), Math.min(top + side, size[1])];
        blit(pen, place, imageAt(address(base, "tile", level, column, row), redraw), box);
      }
    }
  }
  for (const { key, box } of card.patches) {
    blit(pen, place, imageAt(address(key, "patch"), redraw), box);
  }
}

function between(start, stop) {
  const first = Math.floor(start);
  return Array.from({ length: stop > start ? Math.ceil(stop) - first : 0 }, (_, n) => first + n);
}
