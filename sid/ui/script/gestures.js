// What pointers do on a pane. A drag is {move(point), end(point, event)}; one that is dropped without
// its `end`, as when a second finger lands, leaves nothing behind.
import { dragged, gripAt } from "./frame.js";
import { distance, extended, isPainted } from "./strokes.js";
import { inPicture } from "./view.js";

const SPLIT_GRIP = 16;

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
    Object.assign(pane.hand, { stroke: null, shift: null, placement: null });
    pane.redraw();
  }

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    canvas.focus({ preventScroll: true });
    pointers.set(event.pointerId, at(event));
    drop();
    if (pointers.size === 1) drag = intentAt(pane, at(event), event.button !== 0).begin();
    pane.redraw();
  });
  canvas.addEventListener("pointermove", (event) => {
    const [point, before] = [at(event), [...pointers.values()]];
    if (pointers.has(event.pointerId)) pointers.set(event.pointerId, point);
    if (pointers.size > 1) return pinch(pane, before, [...pointers.values()]);
    const intent = drag ? null : intentAt(pane, point, false);
    const paints = pane.hand.stroke || intent?.cursor === "crosshair";
    if (intent) canvas.style.cursor = intent.cursor;
    pane.hand.point = paints ? point : null;
    drag?.move(point);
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
    pane.hand.point = null;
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
function intentAt(pane, point, isOtherButton) {
  const { bench, scene, placement, hand } = pane;
  const start = inPicture(placement, point);
  const intent = (cursor, begin, ...more) => ({ cursor, begin: () => begin(pane, ...more) });
  if (isOtherButton || bench.isSpaceHeld) return intent("grab", panning, point);
  if (scene.before && Math.abs(point[0] - hand.split * placement.box[0]) < SPLIT_GRIP) {
    return intent("ew-resize", splitting);
  }
  const grip = scene.frame && gripAt(scene.frame, start, placement.scale);
  if (grip) {
    return intent(
      grip.every(Boolean) ? "move" : grip[0] ? "ew-resize" : "ns-resize",
      framing,
      start,
      grip,
    );
  }
  const canLift = bench.tool.runs_on === "drag" && ["brush", "pan"].includes(bench.mode);
  if (canLift && isPainted(scene.strokes, start)) return intent("move", lifting, start);
  const modes =
    { mend: ["brush"], avoid: ["avoid", "erase"], labels: ["brush", "erase"] }[scene.role];
  const paints = scene.role && (modes ?? ["brush", "avoid", "erase"]).includes(bench.mode);
  return paints ? intent("crosshair", brushing, start) : intent("grab", panning, point);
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

function brushing(pane, start) {
  const { bench, hand, scene: { role } } = pane;
  hand.stroke = extended(bench.newStroke(), start);
  return {
    move: (point) => hand.stroke = extended(hand.stroke, inPicture(pane.placement, point)),
    end(point, { shiftKey }) {
      bench.addStroke(
        role,
        extended(hand.stroke, inPicture(pane.placement, point), true),
        shiftKey,
      );
    },
  };
}

function lifting(pane, start) {
  return {
    move: (point) => pane.hand.shift = shiftFrom(start, pane, point),
    end(point) {
      const offset = shiftFrom(start, pane, point).map(Math.round);
      if (!offset.some(Boolean)) return;
      pane.bench.setValues({ offset: offset.join(",") });
      pane.bench.runs.start();
    },
  };
}

function framing(pane, start, grip) {
  const { bench, scene } = pane;
  pane.hand.placement = pane.placement; // or fitting the new frame would move it from the pointer
  return {
    move(point) {
      bench.dragFrame(dragged(bench.tool.frame, scene, grip, shiftFrom(start, pane, point)));
      bench.runs.glance();
    },
  };
}
