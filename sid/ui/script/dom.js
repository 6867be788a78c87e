// Building elements. Text is only ever set as text.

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
