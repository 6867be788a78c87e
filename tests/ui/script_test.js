import assert from "node:assert/strict";
import { decoded, encoded } from "../../sid/ui/script/formats.js";
import { History } from "../../sid/ui/script/history.js";
import { straightened } from "../../sid/ui/script/lines.js";
import { captionsOf, narration } from "../../sid/ui/script/narration.js";
import { BLANK, surviving, withFrame, withValues } from "../../sid/ui/script/state.js";

const namesIn = ({ steps }) => steps.map(({ name }) => name).join("");

Deno.test("a gesture is one step, and only an edit leaves nothing to redo", () => {
  const history = History.from({ name: "a" });
  for (const name of "bc") history.add({ name }, "drag");
  history.endGesture();
  history.add({ name: "d" }, "drag");
  history.go(-1);
  history.annotate({ name: "e" });
  assert.equal(namesIn(history), "aed");
  history.amend({ name: "f" });
  assert.equal(namesIn(history), "af");
});

Deno.test("another window's steps are never left where an edit would drop them", () => {
  const steps = [..."abC"].map((name) => ({ name }));
  for (const [at, expected] of [[2, "abxC"], [1, "axbC"]]) {
    const joined = new History(steps, at).joined([{ name: "x" }], ({ name }) => name === "C");
    assert.deepEqual([namesIn(joined), joined.now], [expected, steps[at]]);
  }
});

Deno.test("what a drag wrote goes with the next size, but for what was chosen since", () => {
  const values = { size: "1:1", zoom: "fit", anchor: "centre" };
  const drag = (doc, size) => withFrame(doc, { size, zoom: "2", anchor: "9,0" });
  const dragged = drag(drag({ values }, "90x60"), "99x60");
  assert.deepEqual(withValues(dragged, { size: "1:1" }).values, values);
  const chosen = withValues(withValues(dragged, { anchor: "top" }), { size: "1:1" });
  assert.deepEqual(chosen.values, { ...values, anchor: "top" });
});

Deno.test("a step is lost only with a picture that it is of", () => {
  const [source, original, mask] = ["source", "original", "mask"].map((key) => ({ key }));
  const doc = { ...BLANK, pictures: { source }, original, files: { mask: [mask] } };
  const without = (lost) => surviving({ slots: ["source"] }, doc, (card) => card !== lost);
  assert.equal(without(source), null);
  assert.equal(without(original).original, source);
  assert.deepEqual(without(mask).files, { mask: [] });
});

Deno.test("each step of format 1 gets the controls that it had, and its results stay", () => {
  const [wall, other] = ["wall", "other"].map((key) => ({ original: { key } }));
  const tab = {
    steps: [other, { ...other, values: { size: "own" } }, { ...wall, values: { size: "stale" } }],
    at: 2,
    values: { size: "now", corners: "1,1" },
    results: [{ key: "result" }],
  };
  const { Tile } = decoded(encoded({ tab: "Tile", Tile: tab }).replace('"format":2', '"format":1'));
  const expected = [{ size: "now", corners: "" }, { size: "own" }, tab.values];
  assert.deepEqual(Tile.steps.map(({ values }) => values), expected);
  assert.deepEqual(Tile.outcomes, [{ card: { key: "result" }, doc: null }]);
});

Deno.test("a scribble keeps no more corners than the server takes", () => {
  const zigzag = Array.from({ length: 300 }, (_, n) => [n, 50 * (n % 2)]);
  assert.equal(straightened(zigzag, 2, 64).length, 64);
  assert.deepEqual(straightened([[0, 0], [5, 1], [9, 0], [9, 9]], 2, 64), [[0, 0], [9, 0], [9, 9]]);
});

Deno.test("the talk says only what the weights and the scales bear out", () => {
  const first = { among: 100, sigma: 1, scale: 0, isBlended: true };
  const steps = [first, { ...first, sigma: 0.3, scale: 1 }, { ...first, sigma: 0.1, scale: 1 }];
  assert.match(narration(steps, 0, [[0.01], [0.011]]), /favours no patch/);
  assert.match(narration(steps, 0, [[0.01], [0.09]]), /up to 9 times the even share/);
  assert.match(narration(steps, 2, [[1], [0.98]]), /has settled/);
  assert.match(narration(steps, 2, [[1], [0.5]]), /still an average/);
  assert.doesNotMatch(captionsOf(steps, 0).blended, /coarser/);
  assert.match(captionsOf(steps, 1).blended, /coarser/);
  assert.match(captionsOf([{ ...first, isBlended: false }], 0).blended, /nothing is blended/);
});
