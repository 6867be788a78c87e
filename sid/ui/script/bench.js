// One tab: its present document, the ways to change that, and the parts that work on it.
import { Choosing } from "./choosing.js";
import { connection } from "./connection.js";
import { Controls } from "./controls.js";
import { Keeping } from "./keeping.js";
import { Marking } from "./marking.js";
import { Outlines } from "./outlines.js";
import { Previews } from "./previews.js";
import { Runs } from "./runs.js";
import { Seeing } from "./seeing.js";
import { Selecting } from "./selecting.js";
import { Shadows } from "./shadows.js";
import { isInPlace, isSameSize, toolOf } from "./state.js";
import { View } from "./view.js";

export class Bench {
  /** {text, isError}, until the next change. */
  message = null;
  /** Ways of looking, which are no part of the work. */
  shows = { before: false, subject: true, snap: true, repeat: true, map: -1, pane: 0 };
  view = new View();
  onChange = () => {};

  constructor(config, wire) {
    Object.assign(this, { config, wire });
    this.keeping = new Keeping(this);
    this.controls = new Controls(this);
    this.choosing = new Choosing(this);
    this.marking = new Marking(this);
    this.selecting = new Selecting(this);
    this.seeing = new Seeing(this);
    this.shadows = new Shadows(this);
    this.outlines = new Outlines(this);
    this.previews = new Previews(this);
    this.runs = new Runs(this);
  }

  get history() {
    return this.keeping.history;
  }

  get doc() {
    return this.history.now;
  }

  get values() {
    return this.doc.values;
  }

  get tool() {
    return toolOf(this.config, this.doc);
  }

  get source() {
    return this.doc.pictures[this.config.slots[0]];
  }

  get isInPlace() {
    return isInPlace(this.config, this.doc);
  }

  /** The finished picture that is shown, if any. */
  get shown() {
    return this.isInPlace ? this.source : this.doc.result;
  }

  get results() {
    return this.keeping.outcomes.map(({ card }) => card);
  }

  /** An edit. It is a step of its own, unless it `amends` this one or goes on with a `gesture`. */
  commit(doc, { amends = false, gesture = null, isPreviewed = false } = {}) {
    const left = this.doc;
    if (amends) this.history.amend(doc);
    else this.history.add(doc, gesture);
    this.message = null;
    this.follow(left, isPreviewed);
  }

  /** A change that is no edit. */
  annotate(doc) {
    const left = this.doc;
    this.history.annotate(doc);
    this.follow(left);
  }

  /** Undo is -1, and redo is 1. */
  step(direction) {
    if (!this.history.canGo(direction)) return;
    this.runs.stop();
    const left = this.doc;
    this.history.go(direction);
    this.keeping.offer(this.shown ?? this.source);
    this.message = null;
    this.follow(left);
  }

  /** Brings all that is not in the document into line with it, after it has `left` another. */
  follow(left, isPreviewed = false) {
    if (isPreviewed) this.previews.glance();
    else this.previews.drop();
    this.controls.follow(left);
    this.marking.follow(left);
    if (left.tool !== this.doc.tool) this.shows.pane = 0;
    if (!isSameSize(left.pictures[this.config.slots[0]], this.source)) this.view.fit();
    if (!(this.shows.map < (this.shown?.maps?.length ?? 0))) this.shows.map = -1;
    this.changed();
  }

  changed() {
    this.selecting.proposeLabels();
    this.keeping.save();
    this.onChange();
  }

  tell(text, isError = false) {
    this.message = text && { text, isError };
    this.changed();
  }

  /** Shows any failure of some work as the status. */
  async attempt(activity, work) {
    this.tell(activity);
    try {
      this.tell(await work());
    } catch (error) {
      this.tell(error.message, true);
      this.doubt();
    }
  }

  /** After a failure: the server may be gone, or have dropped a picture. */
  doubt() {
    connection.look();
    this.keeping.audit();
  }

  toggleShown(name) {
    this.shows[name] = !this.shows[name];
    if (name === "screen") {
      const change = this.shows.screen
        ? document.documentElement.requestFullscreen?.()
        : document.exitFullscreen?.();
      change?.catch(() => {}); // the stage then fills the window, at least
    }
    this.onChange();
  }
}
