// Drawing a scene on a canvas.
import { DOT_RADIUS, dotsOf } from "./frame.js";
import { blit, drawPicture } from "./pictures.js";
import { drawStrokes } from "./strokes.js";

const [ACCENT, LINE_COLOUR] = ["#6366f1", "#22e06b"];
/** Half the width and height of the handle that divides before from after. */
export const SPLIT_HANDLE = [7, 24];
const OPACITIES = { mask: 0.5, colour: 1, labels: 0.45 };
// Around a frame, as a share of it, so that there is room to drag it outwards.
const FRAME_ROOM = 0.1;
const SHUFFLE = [1, 6, 3, 4, 0, 5, 2, 7, 0];
const [scratch, sheet] = [0, 1].map(() => document.createElement("canvas").getContext("2d"));

/** [left, top, width, height] of all that there is to see. */
export function extentOf({ size, frame, repeats, corners }) {
  const spans = size.map((side, axis) => {
    if (repeats?.[axis]) return [-side, 3 * side];
    if (corners) return [-side / 25, side * 1.08];
    if (!frame) return [0, side];
    const [start, stop] = [Math.min(0, frame[axis]), Math.max(side, frame[axis] + frame[axis + 2])];
    return [start - FRAME_ROOM * (stop - start), (1 + 2 * FRAME_ROOM) * (stop - start)];
  });
  return [spans[0][0], spans[1][0], spans[0][1], spans[1][1]];
}

/** `hand` is what the pointer is doing: any of `stroke`, `line`, `shift`, `cursor` and `split`. */
export function paintScene(pen, placement, scene, hand, redraw) {
  const ratio = pen.canvas.width / placement.box[0];
  const place = {
    scale: placement.scale * ratio,
    origin: placement.origin.map((at) => Math.round(at * ratio)),
    copies: scene.copies,
  };
  const places = placesOf(place, scene);
  const { card, glimpse, size } = scene;
  pen.clearRect(0, 0, pen.canvas.width, pen.canvas.height);
  if (glimpse?.isUnder) drawGlimpse(pen, place, glimpse);
  for (const each of card ? places : []) drawPicture(pen, each, each.tile ?? card, redraw);
  if (glimpse && !glimpse.isUnder) drawGlimpse(pen, place, glimpse);
  if (scene.before) {
    drawBefore(pen, place, scene, hand.split, redraw);
    drawDivider(pen, hand.split, ratio);
  }
  if (!card && !glimpse) outline(pen, place, [0, 0, ...size], "#8888", ratio);

  if (scene.subjects?.length) {
    layered(pen, 0.35, (layer) => drawStrokes(layer, place, scene.subjects));
  }
  if (scene.offer) layered(pen, 0.5, (layer) => drawStrokes(layer, place, [scene.offer]));
  const strokes = hand.stroke ? [...scene.strokes, hand.stroke] : scene.strokes;
  const opacity = scene.isFaint && !hand.stroke
    ? 0
    : OPACITIES[scene.paint] / (glimpse?.within ? 2 : 1);
  if (strokes.length) {
    layered(pen, card || glimpse ? opacity : 1, (layer) => {
      const own = places.filter(({ tile }) => !tile); // a mend is of one tile of a set
      for (const { origin } of own) {
        layer.rect(
          ...origin,
          ...size.map((side) => side * place.scale),
        );
      }
      layer.clip();
      for (const each of own) drawStrokes(layer, each, strokes);
    });
  }
  for (const line of [...scene.lines ?? [], ...hand.line ? [hand.line] : []]) {
    drawLine(pen, place, line, ratio);
  }
  if (hand.shift) drawLifted(pen, place, scene, hand.shift, redraw);
  if (scene.frame) drawFrame(pen, place, scene.frame, ratio);
  if (scene.corners) drawHandles(pen, place, scene.corners, ratio);
  if (scene.handle && !hand.shift && strokes.length) drawHandles(pen, place, [scene.handle], ratio);
  if (hand.cursor) drawCursor(pen, hand.cursor, placement.scale, ratio);
}

/** Around the picture itself lies its own repeat, or the `tile`s of its set in no order. */
function placesOf({ scale, origin, copies }, { size, repeats, set = [] }) {
  const [across, down] = [0, 1].map((axis) => repeats?.[axis] ? [-1, 0, 1] : [0]);
  return down.flatMap((y) => across.map((x) => [x, y])).map((turns, n) => ({
    scale,
    copies,
    origin: origin.map((at, axis) => at + turns[axis] * size[axis] * scale),
    tile: set.length > 1 && turns.some(Boolean) ? set[SHUFFLE[n] % set.length] : null,
  }));
}

function layered(pen, opacity, draw) {
  Object.assign(scratch.canvas, { width: pen.canvas.width, height: pen.canvas.height });
  draw(scratch);
  pen.globalAlpha = opacity;
  pen.drawImage(scratch.canvas, 0, 0);
  pen.globalAlpha = 1;
}

/** What `draw` makes, seen only through the strokes. */
function through(pen, place, strokes, draw, opacity = 1) {
  Object.assign(sheet.canvas, { width: pen.canvas.width, height: pen.canvas.height });
  draw(sheet);
  layered(pen, opacity, (layer) => {
    drawStrokes(
      layer,
      place,
      strokes.map((each) => each.kind === "avoid" ? { ...each, kind: "erase" } : each),
    );
    layer.globalCompositeOperation = "source-in";
    layer.drawImage(sheet.canvas, 0, 0);
  });
}

function drawGlimpse(pen, place, { image, box, within }) {
  if (within) through(pen, place, within, (sheet) => blit(sheet, place, image, box));
  else blit(pen, place, image, box);
}

function drawLifted(pen, { scale, origin }, { card, strokes }, shift, redraw) {
  const moved = { scale, origin: origin.map((at, axis) => at + shift[axis] * scale) };
  through(pen, moved, strokes, (sheet) => drawPicture(sheet, moved, card, redraw), 0.9);
}

/** To the left of the split: where it lies in an edit, and else fitted to the result. */
function drawBefore(pen, { scale, origin }, { before, size, slot, card }, split, redraw) {
  const { width, height } = pen.canvas;
  const fit = slot
    ? card.zoom ?? 1
    : Math.min(...size.map((side, axis) => side / before.size[axis]));
  const corner = origin.map((at, axis) =>
    at + scale * (card.corner?.[axis] ?? (size[axis] - fit * before.size[axis]) / 2)
  );
  pen.save();
  pen.beginPath();
  pen.rect(0, 0, split * width, height);
  pen.clip();
  pen.clearRect(0, 0, width, height);
  drawPicture(pen, { scale: scale * fit, origin: corner }, before, redraw);
  pen.restore();
}

function drawDivider(pen, split, ratio) {
  const { width, height } = pen.canvas;
  const [across, down] = SPLIT_HANDLE.map((half) => half * ratio);
  pen.fillStyle = ACCENT;
  pen.fillRect(split * width - ratio, 0, 2 * ratio, height);
  pen.fillRect(split * width - across, height / 2 - down, 2 * across, 2 * down);
}

/** As thin at any zoom, with a dot at each corner. */
function drawLine(pen, { scale, origin }, { points }, ratio) {
  const corners = points.map((point) => point.map((at, axis) => origin[axis] + at * scale));
  for (const [colour, width] of [["#000a", 2.5 * ratio], [LINE_COLOUR, 1.25 * ratio]]) {
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 2 * width });
    pen.beginPath();
    for (const corner of corners) pen.lineTo(...corner);
    pen.stroke();
    for (const corner of corners) {
      pen.beginPath();
      pen.arc(...corner, width + 3 * ratio, 0, 2 * Math.PI);
      pen.fill();
    }
  }
}

function outline(pen, { scale, origin }, rectangle, colour, ratio) {
  const [left, top, width, height] = rectangle.map((at, n) => at * scale + (origin[n] ?? 0));
  Object.assign(pen, { strokeStyle: colour, lineWidth: 2 * ratio });
  pen.setLineDash([6 * ratio, 4 * ratio]);
  pen.strokeRect(left, top, width, height);
  pen.setLineDash([]);
  return [left, top, width, height];
}

function drawFrame(pen, place, frame, ratio) {
  const dots = dotsOf(outline(pen, place, frame, ACCENT, ratio));
  Object.assign(pen, { fillStyle: ACCENT, strokeStyle: "white", lineWidth: ratio });
  for (const { point } of dots) {
    pen.beginPath();
    pen.arc(...point, DOT_RADIUS * ratio, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

/** Joined by lines, each with a cross that says it can be dragged. */
function drawHandles(pen, { scale, origin }, handles, ratio) {
  const points = handles.map((point) => point.map((at, axis) => origin[axis] + at * scale));
  Object.assign(pen, { fillStyle: ACCENT, strokeStyle: ACCENT, lineWidth: 2 * ratio });
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.closePath();
  pen.stroke();
  pen.strokeStyle = "white";
  for (const [x, y] of points) {
    pen.beginPath();
    pen.arc(x, y, 12 * ratio, 0, 2 * Math.PI);
    pen.fill();
    for (const [across, down] of [[7 * ratio, 0], [0, 7 * ratio]]) {
      pen.moveTo(x - across, y - down);
      pen.lineTo(x + across, y + down);
    }
    pen.stroke();
  }
}

function drawCursor(pen, { point, diameter }, scale, ratio) {
  for (const [strokeStyle, width] of [["#000a", 3], ["white", 1]]) {
    Object.assign(pen, { strokeStyle, lineWidth: width * ratio });
    pen.beginPath();
    pen.arc(
      point[0] * ratio,
      point[1] * ratio,
      Math.max(1, diameter * scale * ratio / 2),
      0,
      2 * Math.PI,
    );
    pen.stroke();
  }
}
