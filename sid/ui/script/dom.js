// Building elements. Text is only ever set as text.
import { icon } from "./icons.js";

export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

export function button(text, onclick, attributes = {}) {
  return make("button", { type: "button", onclick, ...attributes }, text);
}

/** `caption` stands under the icon, if the name is too long to. */
export function iconButton(picture, name, title, onclick, caption = name) {
  const attributes = {
    type: "button",
    class: `icon ${picture}-icon`,
    "aria-label": name,
    title,
    onclick,
  };
  return make("button", attributes, icon(picture), make("span", {}, caption));
}

export const bar = (name, label, ...children) =>
  make("div", { class: `bar ${name}`, role: "group", "aria-label": label }, ...children);

/** A picture as large as fits, whose `frame` is just its own box. */
export function figure(text) {
  const [image, caption] = [make("img", { alt: "" }), make("figcaption", {}, text)];
  const frame = make("div", { class: "frame" }, image);
  function show(src, size) {
    image.onload = () => {
      const [width, height] = size ?? [image.naturalWidth, image.naturalHeight];
      frame.style.setProperty("--shape", width / height);
      frame.classList.toggle("coarse", Math.max(image.naturalWidth, image.naturalHeight) < 200);
    };
    if (image.src !== src) image.src = src;
  }
  return {
    element: make("figure", {}, make("div", { class: "room" }, frame), caption),
    frame,
    caption,
    show,
  };
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text; // or it would be read out again
}

export function press(element, isPressed) {
  element.setAttribute("aria-pressed", isPressed);
}

/** A button that asks for files. */
export function chooser(text, take, attributes = {}) {
  const input = make("input", { type: "file", hidden: "", ...attributes });
  input.addEventListener("change", () => {
    const files = [...input.files];
    input.value = ""; // so that the same file can be chosen twice
    if (files.length) take(files);
  });
  return make("span", { class: "chooser" }, button(text, () => input.click()), input);
}

/** Keeps `parent`'s children in step with a list, remaking them only when that changes. */
export function listing(parent, childFor) {
  let shown = [];
  return (items) => {
    if (items.length === shown.length && items.every((item, n) => item === shown[n])) return;
    shown = items;
    parent.replaceChildren(...items.map(childFor));
  };
}
