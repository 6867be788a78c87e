// Line drawings on a grid of 24, by name.

const PATHS = {
  remove: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
  move: "M12 3v18M3 12h18M9 6l3-3 3 3M9 18l3 3 3-3M6 9l-3 3 3 3M18 9l3 3-3 3",
  keep: "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3",
  harmonize: "M3 8q3-4 6 0t6 0 6 0M3 13q3-4 6 0t6 0 6 0M3 18q3-4 6 0t6 0 6 0",
  paint: "M4 4h16v16H4zM4 12q5-4 9 0t7-2M13 12l-3 8",
  extend: "M9 9h6v6H9zM3 7V3h4M17 3h4v4M21 17v4h-4M7 21H3v-4",
  enlarge: "M4 13h7v7H4zM4 9V4h16v16h-5M12 12l5-5M13 7h4v4",
  tile: "M4 4h16v16H4zM12 4v16M4 12h16",
  symmetrize: "M12 3v18M9 7v10H3zM15 7v10h6z",
  pan: "M8 13V6M12 11V4M16 12V6M19 9v6q0 6-6 6-4 0-6-3l-3-5",
  brush: "M20 4l-9 10M11 14q-4-1-5 3-1 2-3 2 7 3 9-3z",
  lasso: "M7 15C0 11 4 4 12 4s11 8 3 11q-5 1-8 0zM7 15q-2 3 1 6",
  rectangle: "M4 8V5h3M10 5h4M17 5h3v3M20 11v2M20 16v3h-3M14 19h-4M7 19H4v-3M4 13v-2",
  select: "M4 20l10-10M16 3v3M21 8h-3M20 4l-2 2M11 5l1 1M19 13l-1-1",
  line:
    "M5 17l6-7 8-2M3.5 17a1.5 1.5 0 1 0 3 0 1.5 1.5 0 1 0-3 0M17.5 8a1.5 1.5 0 1 0 3 0 1.5 1.5 0 1 0-3 0",
  bucket: "M10 3l8 8-7 7-7-7 6-6M4 11h14M20 15q3 5 0 5t0-5",
  dropper: "M4 20l1-4 9-9 3 3-9 9zM12 5l7 7M15 6l3-3 3 3-3 3",
  avoid: "M4 12a8 8 0 1 0 16 0 8 8 0 1 0-16 0M6 6l12 12",
  erase: "M9 20l-5-5L14 5l7 7-8 8zM8 11l7 7M9 20h12",
  tighten: "M9 12a3 3 0 1 0 6 0 3 3 0 1 0-6 0M3 7h4V3M21 7h-4V3M3 17h4v4M21 17h-4v4",
  invert: "M4 4h16v16H4zM4 20L20 4M12 20l8-8M16 20l4-4M8 20L20 8",
  corners: "M6 5l14 3v9L4 20z",
  clear: "M6 6l12 12M18 6L6 18",
  undo: "M8 5L4 9l4 4M4 9h10a5 5 0 0 1 0 10h-4",
  redo: "M16 5l4 4-4 4M20 9H10a5 5 0 0 0 0 10h4",
  before: "M4 5h16v14H4zM12 3v18",
  subject: "M9 8a3 3 0 1 0 6 0 3 3 0 1 0-6 0M5 20q0-7 7-7t7 7",
  people:
    "M6 8a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0M3 19q0-6 5.5-6t5.5 6M15 6a2.5 2.5 0 1 1 0 5M16 13q5 1 5 6",
  snap: "M6 4v8a6 6 0 0 0 12 0V4h-4v8a2 2 0 0 1-4 0V4zM6 8h4M14 8h4",
  repeat: "M3 3h18v18H3zM9 3v18M15 3v18M3 9h18M3 15h18",
  fit: "M3 5h18v14H3zM7 9h10v6H7z",
  actual: "M5 8l2-1v10M12 10v1M12 14v1M16 8l2-1v10",
  screen: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  play: "M7 4l13 8-13 8z",
};

export function icon(name) {
  const space = "http://www.w3.org/2000/svg";
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS(space, tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", true);
  path.setAttribute("d", PATHS[name] ?? "");
  svg.append(path);
  return svg;
}
