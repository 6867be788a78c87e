// Following the pointers on a pane, and choosing which drag each begins.
import * as drags from "./drags.js";
import { DOT_RADIUS, dotsOf, gripAt } from "./frame.js";
import { line } from "./lines.js";
import { actsOn } from "./modes.js";
import { SPLIT_HANDLE } from "./painting.js";
import { distance, inkAt } from "./strokes.js";
import { inPicture } from "./view.js";

// How near is near enough, in pixels of the screen.
const [SPLIT_GRIP, HANDLE_GRIP] = [16, 20];
const ROUND = ["brush", "avoid", "erase"];

export function listenTo(pane) {
  const { canvas, bench } = pane;
  const pointers = new Map();
  let drag = null;

  function at({ clientX, clientY }) {
    const { left, top } = canvas.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  function drop() {
    drag = null;
    Object.assign(pane.hand, { stroke: null, line: null, shift: null, placement: null });
    pane.redraw();
  }

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    canvas.focus({ preventScroll: true });
    pointers.set(event.pointerId, at(event));
    drop();
    if (pointers.size === 1) drag = intentAt(pane, at(event), event).begin();
    pane.redraw();
  });
  // The page scrolls under one finger, unless that has something else to do.
  canvas.addEventListener("touchstart", (event) => {
    if (!drag?.scrolls && event.cancelable) event.preventDefault();
  }, { passive: false });
  canvas.addEventListener("pointermove", (event) => {
    const [point, before] = [at(event), [...pointers.values()]];
    if (pointers.has(event.pointerId)) pointers.set(event.pointerId, point);
    if (pointers.size > 1) return pinch(pane, before, [...pointers.values()]);
    const intent = drag ? null : intentAt(pane, point, event);
    const paints = (pane.hand.stroke || intent?.cursor === "crosshair") &&
      ROUND.includes(bench.marking.mode);
    if (intent) canvas.style.cursor = intent.cursor;
    pane.hand.point = paints ? point : null;
    const end = !drag && bench.marking.openLine?.points.at(-1);
    if (!drag) pane.hand.line = end && line([end, inPicture(pane.placement, point)]);
    drag?.move?.(point);
    pane.redraw();
  });
  for (const ending of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(ending, (event) => {
      pointers.delete(event.pointerId);
      if (ending === "pointerup") drag?.end?.(at(event), event);
      drop();
    });
  }
  canvas.addEventListener("pointerleave", () => {
    Object.assign(pane.hand, { point: null, line: null });
    pane.redraw();
  });
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    // A touchpad's pinch comes as small turns of the wheel, with Ctrl held.
    const speed = event.deltaMode
      ? 0.05
      : event.ctrlKey && Math.abs(event.deltaY) < 50
      ? 0.01
      : 0.002;
    bench.view.move(pane.placement, at(event), at(event), Math.exp(-speed * event.deltaY));
    bench.onChange();
  }, { passive: false });
}

function pinch(pane, before, after) {
  const middle = ([a, b]) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
  const factor = distance(...after) / distance(...before) || 1;
  pane.bench.view.move(pane.placement, middle(before), middle(after), factor);
  pane.bench.onChange();
}

/** What a drag from a point would do, and the cursor that says so. */
function intentAt(pane, point, { button, pointerType, altKey }) {
  const { bench, scene, placement, hand } = pane;
  const start = inPicture(placement, point);
  const intent = (cursor, begin, ...more) => ({ cursor, begin: () => begin(pane, ...more) });
  const isAt = (place) => distance(place, start) * placement.scale < HANDLE_GRIP;
  if (button > 0 || bench.marking.isSpaceHeld) return intent("grab", drags.panning, point);
  const mode = pointerType === "touch" && !bench.marking.hasChosen ? "pan" : bench.marking.mode;
  // With a tool in hand, only a handle is gripped, so that a stroke can begin anywhere else.
  const isBusy = actsOn(mode, scene.role);
  const slack = pointerType === "touch" ? 2 : 1;
  const fromSplit = [hand.split, 0.5].map((share, axis) =>
    Math.abs(point[axis] - share * placement.box[axis])
  );
  const isOnSplit = isBusy
    ? fromSplit.every((gap, axis) => gap <= slack * SPLIT_HANDLE[axis])
    : fromSplit[0] < SPLIT_GRIP;
  if (scene.before && isOnSplit) return intent("ew-resize", drags.splitting);
  const isOnDot = (dot) => distance(dot.point, start) * placement.scale <= slack * DOT_RADIUS;
  const grip = scene.frame &&
    (isBusy
      ? dotsOf(scene.frame).find(isOnDot)?.grip
      : gripAt(scene.frame, start, placement.scale));
  if (grip) {
    const cursor = grip.every(Boolean) ? "move" : grip[0] ? "ew-resize" : "ns-resize";
    return intent(cursor, drags.framing, start, grip);
  }
  const corner = scene.corners ? scene.corners.findIndex(isAt) : -1;
  if (corner >= 0) return intent("move", drags.cornering, corner);
  // With a brush in hand, a stroke that starts on the paint adds to it.
  const isLifted = mode === "pan" ? scene.handle && inkAt(scene.strokes, start) : false;
  if (isLifted || (scene.handle && isAt(scene.handle) && mode !== "erase")) {
    return intent("move", drags.lifting, start);
  }
  if (!isBusy) {
    return pointerType === "touch" && bench.view.scale === null
      ? intent("grab", () => ({ scrolls: true }))
      : intent("grab", drags.panning, point);
  }
  const isOnOffer = scene.offer && inkAt([scene.offer], start);
  if (isOnOffer && mode === "select" && !altKey) {
    return intent("pointer", () => ({ end: () => bench.shadows.accept() }));
  }
  const ink = bench.marking.newStroke(altKey && scene.role !== "mend" ? "erase" : undefined);
  const begin = {
    lasso: drags.lassoing,
    rectangle: drags.boxing,
    select: drags.filling,
    bucket: drags.filling,
    dropper: drags.picking,
    line: drags.lining,
  };
  return intent("crosshair", begin[mode] ?? drags.brushing, start, ink);
}
