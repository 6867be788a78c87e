// What outlasts a reload. It lives in this browser alone, and names pictures by their secret keys.
//
// The browser's windows share it, so each writes only what it has changed, into what is there by then.
import { decoded, encoded } from "./formats.js";

const PLACE = "sid";
// Milliseconds of quiet before a write.
const DELAY = 400;

class Memory extends EventTarget {
  /** Whether the last write was refused, as storage is full or forbidden. Sends "change". */
  isFailing = false;
  #stored = { text: null, root: {} };
  #own = { ...this.#read() };
  /** By name: from what is stored, to what is to be. */
  #unwritten = new Map();
  #isClosed = false;
  #timer;

  recall(name) {
    return this.#own[name];
  }

  /** `join` is given what is stored when the time comes, which may be another window's. */
  remember(name, value, join = () => value) {
    this.#own[name] = value;
    this.#unwritten.set(name, join);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.write(), DELAY);
  }

  write() {
    if (this.#isClosed || !this.#unwritten.size) return;
    const [root, wasFailing] = [{ ...this.#read() }, this.isFailing];
    for (const [name, join] of this.#unwritten) root[name] = join(root[name]);
    try {
      const text = encoded(root);
      localStorage.setItem(PLACE, text);
      [this.#stored, this.isFailing] = [{ text, root }, false];
      this.#unwritten.clear();
    } catch {
      this.isFailing = true;
    }
    if (this.isFailing !== wasFailing) this.dispatchEvent(new Event("change"));
  }

  /** Nothing more is kept until the page is loaded again. */
  forget() {
    this.#isClosed = true;
    try {
      localStorage.removeItem(PLACE);
    } catch {
      // A browser that keeps nothing has nothing to forget.
    }
  }

  #read() {
    try {
      const text = localStorage.getItem(PLACE);
      if (text !== this.#stored.text) this.#stored = { text, root: decoded(text) };
    } catch {
      // The first write will say that this browser keeps nothing.
    }
    return this.#stored.root;
  }
}

export const memory = new Memory();
addEventListener("pagehide", () => {
  memory.dispatchEvent(new Event("leaving"));
  memory.write();
});
// A phone may end a hidden page without a word.
document.addEventListener("visibilitychange", () => memory.write());
