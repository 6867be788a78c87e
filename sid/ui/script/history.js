// Undo and redo, over documents that are never changed in place.

const MOST_STEPS = 200;

export class History {
  constructor(steps, at = steps.length - 1) {
    Object.assign(this, { steps, at });
  }

  get now() {
    return this.steps[this.at];
  }

  add(step) {
    this.steps = [...this.steps.slice(0, this.at + 1), step].slice(-MOST_STEPS);
    this.at = this.steps.length - 1;
  }

  amend(step) {
    this.steps = this.steps.map((each, n) => n === this.at ? step : each);
  }

  canGo(direction) {
    return this.at + direction in this.steps;
  }

  go(direction) {
    this.at += direction;
  }

  /** Only the steps that pass a test, or null if none does. */
  filtered(test) {
    const steps = this.steps.filter(test);
    const at = this.steps.slice(0, this.at + 1).filter(test).length - 1;
    return steps.length ? new History(steps, Math.max(at, 0)) : null;
  }
}
