// The new layout of painting by numbers, which is stretched to whatever size it is wanted at.

const stretched = new WeakMap();

export function labelsAt({ widestBrush }, { strokes: { labels = [] }, layout, pictures }, size) {
  const ratios = (layout ?? pictures.source.size).map((side, axis) => size[axis] / side);
  if (ratios.every((ratio) => ratio === 1)) return labels;
  if (stretched.get(labels)?.name !== String(ratios)) {
    const strokes = labels.map((each) => stretch(each, ratios, widestBrush / 2));
    stretched.set(labels, { name: String(ratios), strokes });
  }
  return stretched.get(labels).strokes;
}

function stretch(stroke, ratios, widest) {
  const moved = (points) => points.map((point) => point.map((at, axis) => at * ratios[axis]));
  const radius = Math.min(widest, Math.max(0.5, stroke.radius * Math.sqrt(ratios[0] * ratios[1])));
  return { ...stroke, radius, points: moved(stroke.points), rings: stroke.rings?.map(moved) };
}
