// What pointers do on a pane. A drag is {move(point), end(point, event)}; one that is dropped without
// its `end`, as when a second finger lands, leaves nothing behind.
import { cornersText, DOT_RADIUS, dotsOf, dragged, gripAt } from "./frame.js";
import { line, straightened } from "./lines.js";
import { actsOn } from "./modes.js";
import { SPLIT_HANDLE } from "./painting.js";
import { withFrame, withValues } from "./state.js";
import { addPoint, area, box, distance, fillLoop, inkAt } from "./strokes.js";
import { inPicture } from "./view.js";

// In pixels of the screen: how near is near enough, and how far a hand strays that means to be still.
const [SPLIT_GRIP, HANDLE_GRIP, TREMOR] = [16, 20, 5];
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
  if (button > 0 || bench.marking.isSpaceHeld) return intent("grab", panning, point);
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
  if (scene.before && isOnSplit) return intent("ew-resize", splitting);
  const isOnDot = (dot) => distance(dot.point, start) * placement.scale <= slack * DOT_RADIUS;
  const grip = scene.frame &&
    (isBusy
      ? dotsOf(scene.frame).find(isOnDot)?.grip
      : gripAt(scene.frame, start, placement.scale));
  if (grip) {
    const cursor = grip.every(Boolean) ? "move" : grip[0] ? "ew-resize" : "ns-resize";
    return intent(cursor, framing, start, grip);
  }
  const corner = scene.corners ? scene.corners.findIndex(isAt) : -1;
  if (corner >= 0) return intent("move", cornering, corner);
  // With a brush in hand, a stroke that starts on the paint adds to it.
  const isLifted = mode === "pan" ? scene.handle && inkAt(scene.strokes, start) : false;
  if (isLifted || (scene.handle && isAt(scene.handle) && mode !== "erase")) {
    return intent("move", lifting, start);
  }
  if (!isBusy) {
    return pointerType === "touch" && bench.view.scale === null
      ? intent("grab", () => ({ scrolls: true }))
      : intent("grab", panning, point);
  }
  const isOnOffer = scene.offer && inkAt([scene.offer], start);
  if (isOnOffer && mode === "select" && !altKey) {
    return intent("pointer", () => ({ end: () => bench.shadows.accept() }));
  }
  const ink = bench.marking.newStroke(altKey && scene.role !== "mend" ? "erase" : undefined);
  const begin = {
    lasso: lassoing,
    rectangle: boxing,
    select: filling,
    bucket: filling,
    dropper: picking,
    line: lining,
  };
  return intent("crosshair", begin[mode] ?? brushing, start, ink);
}

const shiftFrom = (start, pane, point) =>
  inPicture(pane.placement, point).map((at, axis) => at - start[axis]);

function panning(pane, last) {
  return {
    move(point) {
      pane.bench.view.move(pane.placement, last, point);
      last = point;
      pane.bench.onChange();
    },
  };
}

function splitting({ hand, placement }) {
  return { move: ([x]) => hand.split = Math.min(1, Math.max(0, x / placement.box[0])) };
}

function brushing(pane, start, ink) {
  const { bench, hand, scene: { role, paint, size } } = pane;
  hand.stroke = addPoint(ink, start);
  return {
    move: (point) => hand.stroke = addPoint(hand.stroke, inPicture(pane.placement, point)),
    end(point, { shiftKey }) {
      let stroke = addPoint(hand.stroke, inPicture(pane.placement, point), true);
      const isStraight = shiftKey && stroke.points.length < 3 &&
        bench.marking.lastPoint?.role === role;
      if (isStraight) {
        stroke = { ...stroke, points: [bench.marking.lastPoint.point, stroke.points.at(-1)] };
      }
      // A wire goes all at once, when Shift is let go.
      bench.marking.awaitsShift ||= isStraight;
      bench.marking.lastPoint = { role, point: stroke.points.at(-1) };
      const fills = paint === "mask" && ink.kind !== "erase";
      bench.marking.addStroke({ role, size }, fills ? fillLoop(stroke) : stroke, shiftKey);
    },
  };
}

/** A drag draws a whole line, and a click one corner of it. */
function lining(pane, start) {
  const { bench: { marking, config }, hand } = pane;
  const reach = TREMOR / pane.placement.scale;
  let path = addPoint({ radius: 0, points: [] }, start);
  return {
    move(point) {
      path = addPoint(path, inPicture(pane.placement, point));
      hand.line = line(straightened(path.points, reach, config.mostPoints));
    },
    end() {
      const isClick = path.points.every((point) => distance(point, path.points[0]) <= reach);
      if (isClick) marking.addLinePoint(path.points[0], 2 * reach);
      else marking.addLine(straightened(path.points, reach, config.mostPoints));
    },
  };
}

function lassoing(pane, start, ink) {
  let path = { radius: 10 / pane.placement.scale, points: [start] };
  return outlining(pane, (point) => area(ink, [(path = addPoint(path, point)).points]));
}

const boxing = (pane, start, ink) => outlining(pane, (point) => box(ink, start, point));

/** An area waits for the main button, so that it can be added to or tightened first. */
function outlining(pane, areaTo) {
  const { bench, hand, scene: { role, size } } = pane;
  return {
    move: (point) => hand.stroke = areaTo(inPicture(pane.placement, point)),
    end() {
      if (!(hand.stroke?.rings[0].length > 2)) return;
      bench.marking.addStroke({ role, size }, hand.stroke, true);
      bench.selecting.snap(role, hand.stroke);
    },
  };
}

const filling = ({ bench, scene }, start, ink) => ({
  end: () => bench.selecting.at(scene, start, ink),
});

function picking({ bench, scene, canvas }, start) {
  return {
    end(point) {
      const place = point.map((at) => at * canvas.width / canvas.clientWidth);
      const [...values] = canvas.getContext("2d").getImageData(...place, 1, 1).data.slice(0, 3);
      const seen = `#${values.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
      const colour = scene.paint === "labels" ? inkAt(scene.strokes, start) : seen;
      if (colour) bench.marking.chooseInk(colour);
    },
  };
}

function cornering(pane, number) {
  const { bench, scene: { corners, size } } = pane;
  return {
    move(point) {
      const place = inPicture(pane.placement, point).map((at, axis) =>
        Math.min(size[axis], Math.max(0, at))
      );
      const moved = cornersText(corners.map((each, n) => n === number ? place : each));
      bench.commit(withValues(bench.doc, { corners: moved }), { gesture: "corner" });
    },
    end: () => bench.previews.glance(),
  };
}

function lifting(pane, start) {
  return {
    move: (point) => pane.hand.shift = shiftFrom(start, pane, point),
    end(point) {
      const offset = shiftFrom(start, pane, point).map(Math.round);
      if (!offset.some(Boolean)) return;
      const { bench } = pane;
      bench.commit(withValues(bench.doc, { offset: offset.join(",") }));
      bench.runs.finishStep();
    },
  };
}

function framing(pane, start, grip) {
  const { bench, scene } = pane;
  pane.hand.placement = pane.placement; // or fitting the new frame would move it from the pointer
  return {
    move(point) {
      const shift = shiftFrom(start, pane, point);
      const [values, outline] = dragged(bench.tool.frame, scene, grip, shift);
      const doc = withFrame(bench.doc, values);
      bench.outlines.note(doc.values, outline);
      bench.commit(doc, { gesture: "frame", isPreviewed: true });
    },
    end: () => bench.outlines.settle(),
  };
}
