// What each kind of drag does. One is {move(point), end(point, event)}; if it is dropped without its
// `end`, as when a second finger lands, no stroke is left behind.
import { cornersText, dragged } from "./frame.js";
import { line, straightened } from "./lines.js";
import { withFrame, withValues } from "./state.js";
import { addPoint, area, box, distance, fillLoop, inkAt } from "./strokes.js";
import { inPicture } from "./view.js";

// How far a hand strays that means to be still, in pixels of the screen.
const TREMOR = 5;

const shiftFrom = (start, pane, point) =>
  inPicture(pane.placement, point).map((at, axis) => at - start[axis]);

export function panning(pane, last) {
  return {
    move(point) {
      pane.bench.view.move(pane.placement, last, point);
      last = point;
      pane.bench.onChange();
    },
  };
}

export function splitting({ hand, placement }) {
  return { move: ([x]) => hand.split = Math.min(1, Math.max(0, x / placement.box[0])) };
}

export function brushing(pane, start, ink) {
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
export function lining(pane, start) {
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

export function lassoing(pane, start, ink) {
  let path = { radius: 10 / pane.placement.scale, points: [start] };
  return outlining(pane, (point) => area(ink, [(path = addPoint(path, point)).points]));
}

export const boxing = (pane, start, ink) => outlining(pane, (point) => box(ink, start, point));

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

export const filling = ({ bench, scene }, start, ink) => ({
  end: () => bench.selecting.at(scene, start, ink),
});

export function picking({ bench, scene, canvas }, start) {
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

export function cornering(pane, number) {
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

export function lifting(pane, start) {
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

export function framing(pane, start, grip) {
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
