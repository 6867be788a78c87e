// A source picture to paint on and drop files onto. Gradio supplies `element`, `props` and `watch`.
// Strokes live in `props.value` as fractions of the picture, so they outlast any change of layout.
const MASK_COLOUR = "#ff2d87";
const CANVAS_SIDE = 1200;
const find = (selector) => element.querySelector(selector);
let live = null;

function redraw() {
  const { image, size, strokes, brush, label } = props.value;
  const canvas = find("canvas");
  if (find("img").getAttribute("src") !== image) find("img").src = image;
  find(".pane-label").textContent = `${label} · ${size[0]} × ${size[1]}`;
  element.dataset.brush = brush;
  const scale = CANVAS_SIDE / Math.max(...size);
  [canvas.width, canvas.height] = size.map((side) => Math.max(1, Math.round(side * scale)));
  const pen = canvas.getContext("2d");
  pen.lineCap = pen.lineJoin = "round";
  for (const { radius, colour, points } of live ? [...strokes, live] : strokes) {
    pen.strokeStyle = brush === "paint" ? colour : MASK_COLOUR;
    pen.lineWidth = 2 * radius * CANVAS_SIDE;
    pen.beginPath();
    // The first point twice, a hair apart, so that a single click leaves a dot.
    pen.moveTo(points[0][0] * canvas.width - 0.01, points[0][1] * canvas.height);
    for (const [x, y] of points) pen.lineTo(x * canvas.width, y * canvas.height);
    pen.stroke();
  }
}

function place(event) {
  const box = find("canvas").getBoundingClientRect();
  const [width, height] = props.value.size;
  const scale = Math.min(box.width / width, box.height / height);
  return [
    0.5 + (event.clientX - box.left - box.width / 2) / (width * scale),
    0.5 + (event.clientY - box.top - box.height / 2) / (height * scale),
  ].map((fraction) => Number(Math.min(2, Math.max(-1, fraction)).toFixed(4)));
}

function setStrokes(strokes) {
  props.value = { ...props.value, strokes };
  redraw();
  requestAnimationFrame(redraw); // after Gradio has applied the template again
}

function upload(files) {
  const input = element.closest(".slot").querySelector("input[type=file]");
  const one = new DataTransfer();
  one.items.add(files[0]);
  input.files = one.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
}

element.addEventListener("pointerdown", (event) => {
  if (event.target !== find("canvas") || props.value.brush === "none" || event.button) return;
  event.target.setPointerCapture(event.pointerId);
  const [radius, colour] = ["range", "color"].map((type) => find(`[type=${type}]`).value);
  live = { radius: Number(radius), colour, points: [place(event)] };
  redraw();
});
element.addEventListener("pointermove", (event) => {
  if (!live) return;
  live.points.push(place(event));
  redraw();
});
for (const ending of ["pointerup", "pointercancel"]) {
  element.addEventListener(ending, () => {
    const done = live;
    live = null;
    if (done) setStrokes([...props.value.strokes, done]);
  });
}
element.addEventListener("click", ({ target }) => {
  if (target.dataset.does === "undo") setStrokes(props.value.strokes.slice(0, -1));
  if (target.dataset.does === "clear") setStrokes([]);
});
element.addEventListener("dragover", (event) => event.preventDefault());
element.addEventListener("drop", (event) => {
  event.preventDefault();
  if (event.dataTransfer.files.length) upload(event.dataTransfer.files);
});
document.addEventListener("paste", ({ clipboardData }) => {
  if (clipboardData.files.length && element.matches(":hover")) upload(clipboardData.files);
});
watch("value", redraw);
redraw();
