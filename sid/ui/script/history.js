// Undo and redo, over documents that are never changed in place.

const MOST_STEPS = 200;

/** Its `id` tells a step from those of the browser's other windows. */
const asStep = (doc) => ({ ...doc, id: Math.random().toString(36).slice(2) });

export class History {
  #gesture = null;

  constructor(steps, at = steps.length - 1) {
    Object.assign(this, { steps, at });
  }

  static from(doc) {
    return new History([asStep(doc)]);
  }

  get now() {
    return this.steps[this.at];
  }

  /** The changes of one `gesture`, such as a drag, are one step. */
  add(doc, gesture = null) {
    this.#put(doc, gesture && gesture === this.#gesture ? this.at : this.at + 1);
    this.#gesture = gesture;
  }

  /** An edit that belongs to the present step. Like any edit, it leaves nothing to redo. */
  amend(doc) {
    this.#put(doc, this.at);
  }

  /** A change to the present step that is no edit, and so leaves what can be redone. */
  annotate(doc) {
    this.steps = this.steps.map((each, n) => n === this.at ? asStep(doc) : each);
  }

  endGesture() {
    this.#gesture = null;
  }

  canGo(direction) {
    return this.at + direction in this.steps;
  }

  go(direction) {
    this.at += direction;
    this.endGesture();
  }

  /** With what `change` makes of each step, less those that it makes null. Null if none is left. */
  mapped(change) {
    const steps = this.steps.map(change);
    const at = steps.slice(0, this.at + 1).filter(Boolean).length - 1;
    return steps.some(Boolean) ? new History(steps.filter(Boolean), Math.max(at, 0)) : null;
  }

  /** With another window's steps, which go under the present one and all that `isNew` here. */
  joined(others, isNew) {
    const place = this.steps.findIndex((step, n) => n === this.at || isNew(step));
    const added = others.slice(-MOST_STEPS);
    const steps = [...this.steps.slice(0, place), ...added, ...this.steps.slice(place)];
    return new History(steps, this.at + added.length);
  }

  #put(doc, place) {
    this.steps = [...this.steps.slice(0, place), asStep(doc)].slice(-MOST_STEPS);
    this.at = this.steps.length - 1;
    this.endGesture();
  }
}
