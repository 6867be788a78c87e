// How far a tab's pictures are zoomed, and on what. All its panes share one.

const [LEAST_SCALE, MOST_SCALE] = [0.002, 32];

export class View {
  /** Screen pixels to a pixel of the picture, or null to fit each picture to its pane. */
  scale = null;
  /** What is in the middle of each pane, in fractions of its picture. */
  centre = [0.5, 0.5];

  /** Where a picture's corner goes in a `box`. To fit is to show all of `extent`. */
  placement(box, size, extent) {
    const scale = this.scale ?? Math.min(box[0] / extent[2], box[1] / extent[3]);
    const origin = box.map((side, axis) => {
      const middle = this.scale
        ? this.centre[axis] * size[axis]
        : extent[axis] + extent[axis + 2] / 2;
      return Math.round(side / 2 - middle * scale); // whole pixels keep 100% sharp
    });
    return { scale, origin, box, size, extent };
  }

  /** Zoom by `factor`, and bring what is at one point of a pane to another. */
  move({ scale, origin, box, size, extent }, from, to, factor = 1) {
    const next = Math.min(MOST_SCALE, Math.max(LEAST_SCALE, scale * factor));
    this.centre = box.map((side, axis) => {
      const middle = (from[axis] - origin[axis]) / scale + (side / 2 - to[axis]) / next;
      return Math.min(extent[axis] + extent[axis + 2], Math.max(extent[axis], middle)) / size[axis];
    });
    this.scale = next;
  }

  fit() {
    [this.scale, this.centre] = [null, [0.5, 0.5]];
  }
}

export function inPicture({ scale, origin }, point) {
  return point.map((at, axis) => (at - origin[axis]) / scale);
}
