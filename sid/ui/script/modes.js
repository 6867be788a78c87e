// What the pointer can be, in the toolbar's order, and which tools each suits.

const always = () => true;
const marks = (tool) => Boolean(tool.role || tool.redoes);
const selects = (tool) => Boolean(tool.role) && tool.paint === "mask";
const colours = (tool) => tool.paint !== "mask";
const mode = (name, key, suits, tip) => ({ name, key, suits, tip });

export const MODES = {
  pan: mode("Pan", "h", always, "Drag the picture, or hold Space"),
  brush: mode("Brush", "b", marks, "A closed loop takes its inside. Shift-click draws a line"),
  lasso: mode("Lasso", "l", marks, "Draw around an area. Alt takes it away"),
  rectangle: mode("Box", "m", marks, "Drag a rectangle. Alt takes it away"),
  select: mode(
    "Select",
    "w",
    selects,
    "Click a person or a thing. Alt, or a click on it again, takes away",
  ),
  line: mode(
    "Line",
    "j",
    (tool) => tool.takesLines,
    "Draw along an edge and on into the hole, for it to carry on. Drag, or click its corners",
  ),
  bucket: mode("Bucket", "g", colours, "Fill an area of like colour"),
  dropper: mode("Pick", "k", colours, "Eyedropper: take a colour from the picture"),
  avoid: mode("Avoid", "a", always, "Paint what nothing may be copied from"),
  erase: mode("Eraser", "e", always, "Rub strokes out"),
};

/** Whether a mode does anything where strokes become `role`. */
export function actsOn(mode, role) {
  if (mode === "line") return true; // it is offered only where there is one pane
  const only = { mend: ["brush", "lasso", "rectangle"], avoid: ["avoid", "erase"] }[role];
  return Boolean(role) && mode !== "pan" && (only?.includes(mode) ?? true) &&
    !(role === "labels" && mode === "avoid");
}
