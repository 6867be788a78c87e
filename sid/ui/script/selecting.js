// Selections that are not drawn by hand: most are areas that the server finds.
import { SUBJECT_COLOUR } from "./seeing.js";
import { ask } from "./server.js";
import { withStrokes } from "./state.js";
import { area, box, inkAt, sizeOf } from "./strokes.js";

// A marked piece is one thing, unless it is so many times the size of the thing that was clicked.
const ALONE = 1.6;

export class Selecting {
  /** The key of the picture that labels were last sought for. */
  #labelled = null;

  constructor(bench) {
    this.bench = bench;
  }

  /** A click with Select or Bucket, on a scene. With the models, one on a selection takes away. */
  at(scene, point, ink) {
    const { card, size, strokes, paint, subjects } = scene;
    if (subjects) return this.#correctSubjects(point);
    const takesAway = paint === "mask" &&
      (ink.kind === "erase" || (this.bench.seeing.state === "seen" && inkAt(strokes, point)));
    const [question, asked] = paint === "labels"
      ? ["label", { strokes, size }]
      : [paint === "mask" ? "object" : "colour", {
        key: card.key,
        ...takesAway && { from: strokes },
      }];
    return this.#find(question, { ...asked, point }, (rings) => {
      this.bench.marking.addStroke(
        scene,
        area(takesAway ? { ...ink, kind: "erase" } : ink, rings),
        true,
      );
    });
  }

  /** "subjects" or "people". */
  named(what) {
    const { bench } = this;
    return this.#find("named", { key: bench.source.key, what }, (rings) => {
      bench.marking.addStroke(bench.tool, area(bench.marking.newStroke("brush"), rings), true);
    }, `no ${what} were found`);
  }

  tighten() {
    const { doc, source, tool: { role } } = this.bench;
    const strokes = doc.strokes[role] ?? [];
    return this.#find("tighten", { key: source.key, strokes }, (rings) => {
      const ink = this.bench.marking.newStroke("brush");
      const others = strokes.filter(({ kind }) => kind === "avoid");
      const added = (this.bench.doc.strokes[role] ?? []).filter((each) => !strokes.includes(each));
      this.bench.commit(
        withStrokes(this.bench.doc, { [role]: [...others, area(ink, rings), ...added] }),
      );
    });
  }

  /** A box or a lasso becomes the thing in it, in a step of its own, so Undo gives it back. */
  snap(role, rough) {
    const { bench } = this;
    const { tool, shows, seeing, source } = bench;
    const isWanted = role === tool.role && tool.paint === "mask" && rough.kind === "brush";
    if (!(isWanted && shows.snap && seeing.hasModels)) return;
    this.#find("tighten", { key: source.key, strokes: [rough], snaps: true }, (rings) => {
      const { strokes } = bench.doc;
      if (!strokes[role]?.includes(rough) || bench.runs.current) return;
      const snapped = strokes[role].map((each) => each === rough ? area(rough, rings) : each);
      bench.commit(withStrokes(bench.doc, { [role]: snapped }));
    }, null);
  }

  /** A click on a subject drops it, and one on anything else adds that. */
  #correctSubjects(point) {
    const { bench } = this;
    return this.#find("object", { key: bench.source.key, point }, (rings) => {
      const { subjects } = bench.seeing;
      const stroke = inkAt(subjects, point)
        ? withFringe(area({ kind: "erase", colour: SUBJECT_COLOUR }, rings), subjects, point)
        : area({ kind: "brush", colour: SUBJECT_COLOUR }, rings);
      bench.shows.subject = true;
      bench.commit(withStrokes(bench.doc, { subjects: [...subjects, stroke] }));
    });
  }

  invert() {
    const { bench } = this;
    bench.marking.addStroke(
      bench.tool,
      box(bench.marking.newStroke("invert"), [0, 0], bench.source.size),
      true,
    );
  }

  /** A picture that is new to painting by numbers gets labels, and the same as its first layout. */
  async proposeLabels() {
    const { bench } = this;
    const isWanted = () =>
      bench.tool.paint === "labels" && !bench.doc.strokes.source_labels &&
      !bench.doc.files.source_labels?.length;
    const { key, size } = bench.source;
    if (!isWanted() || this.#labelled === key) return;
    this.#labelled = key;
    const labels = await ask("labels", { key }).catch(() => null);
    if (!labels) return;
    this.#labelled = null;
    if (!isWanted() || bench.source.key !== key) return this.proposeLabels();
    const found = labels.map(([colour, rings]) => area({ kind: "brush", colour }, rings));
    const labelled = withStrokes(bench.doc, { source_labels: found, labels: found });
    bench.annotate({ ...labelled, layout: size });
  }

  #find(question, asked, take, lack = "nothing was found there") {
    const { bench } = this;
    const { pictures, tool } = bench.doc;
    const activity = bench.seeing.state === "looking" ? "Looking at the picture" : "Selecting";
    return bench.attempt(activity, async () => {
      if (bench.tool.paint === "mask") await bench.seeing.settled();
      // What is to be removed or moved must take its blurred outline along.
      const rings = await ask(question, { ...asked, halo: Boolean(bench.tool.runs_on) });
      if (!rings.length) return lack;
      if (bench.doc.pictures === pictures && bench.doc.tool === tool) take(rings);
    });
  }
}

/** An area that also takes the marked piece around a point, if that is not much larger than it. */
function withFringe(thing, marked, point) {
  const pieces = marked.flatMap((stroke) => stroke.rings.map((ring) => area(stroke, [ring])));
  const piece = pieces.findLast((each) => inkAt([each], point));
  const isAlone = piece && sizeOf(piece) < ALONE * sizeOf(thing);
  const { rings } = isAlone ? piece : thing;
  // A thin line along the outline leaves no sliver where the two differ.
  return { ...thing, rings, points: rings[0], radius: Math.sqrt(sizeOf(thing)) / 40 + 1 };
}
