"""One state, which is undone, kept and restored as a whole, and results that carry theirs."""

import json
import random
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from support import ROOT, photo, pixels_of

from sid.runs.recipe import Recipe

from .windows import QuickVisitor

RELEASED = ROOT / "tests" / "released"
SMALL = (120, 80)
# All that the page has of a tab's work, and all that its controls and panes show of that.
STATE = """title => {
    const { doc: { id, ...doc }, config } = sidBenches[title];
    const tab = document.querySelector(`#tab-${config.tools[0].task}`);
    const fields = [...tab.querySelectorAll(".side input:not([type=range])")];
    return JSON.stringify({
        doc,
        controls: fields.map((each) => each.type === "checkbox" ? each.checked : each.value),
        pane: tab.querySelector(".pane-label").textContent,
    });
}"""


def bench(visitor, expression):
    return visitor.page.evaluate(f"title => sidBenches[title].{expression}", visitor.title)


def reload(visitor):
    visitor.page.reload()
    return visitor.go_to(visitor.title)


def shows(visitor, pane=-1):
    return visitor.panes.nth(pane).get_attribute("data-shows")


def test_frame_drags_are_steps_and_a_drag_fixes_the_scale_only_until_another_size(visit):
    visitor = visit("Retarget")
    visitor.upload(visitor.file(photo("hills.jpg", SMALL)))
    visitor.choose("Size", "3:2")
    for size in "96x80", "72x80":
        visitor.drag((edge := visitor.frame_edge(), 0.5), (edge - 0.1, 0.5))
        expect(visitor.field("Size")).to_have_value(size)
    visitor.press("Undo")
    expect(visitor.field("Size")).to_have_value("96x80")
    expect(visitor.panes.first).to_contain_text("120 × 80")

    reload(visitor)
    expect(visitor.field("Scale")).to_have_value("Keep the scale")
    visitor.choose("Size", "1:1")
    expect(visitor.field("Scale")).to_have_value("Scale to fit")

    edge = visitor.frame_edge()
    for down in 0.2, 0.44:  # on the frame itself, and just beside its dot
        visitor.drag((edge, down), (edge - 0.2, down))
    assert bench(visitor, "doc.strokes.protect.length") == 2
    assert bench(visitor, "values.size") == "1:1"
    visitor.press("Pan")
    visitor.drag((edge := visitor.frame_edge(), 0.2), (edge - 0.1, 0.2))
    expect(visitor.field("Size")).to_have_value(re.compile(r"\d+x80"))


def test_corners_are_undone_and_come_back_with_their_wall(visit):
    visitor = visit("Symmetry & tiling")
    corners, moved = visitor.field("Corners"), "24,16 108,8 108,72 12,72"
    visitor.upload(visitor.file(photo("brick.png", SMALL)))
    visitor.press("Straighten")
    visitor.drag((0.1, 0.1), (0.2, 0.2))
    for button, expected in (
        ("Undo", "12,8 108,8 108,72 12,72"),
        ("Redo", moved),
        ("Straighten", ""),
        ("Straighten", moved),
    ):
        visitor.press(button)
        expect(corners).to_have_value(expected)
    visitor.upload(visitor.file(photo(size=SMALL)))
    expect(corners).to_have_value("")
    visitor.press("Undo")
    expect(corners).to_have_value(moved)


def test_a_rejected_fill_is_not_redone_and_numbers_keeps_its_result(visit):
    visitor = visit("ROI painting")
    visitor.upload(visitor.file(photo("stream.jpg", SMALL)))
    for count, place in enumerate([(0.3, 0.5), (0.7, 0.5)], 1):
        visitor.drag(place)
        visitor.wait_for(count)
    visitor.press("Undo")
    expect(visitor.button("Redo")).to_be_enabled()
    visitor.press("Other fill (1 of 3)")
    visitor.wait_for(3)
    assert visitor.button("Redo").is_disabled()

    visitor.press("Paint by numbers")
    visitor.page.wait_for_function("sidBenches['ROI painting'].doc.strokes.labels?.length")
    painted = pixels_of(visitor.run())
    visitor.type("Size", "60x90")
    expect(visitor.tab.get_by_label("Size to come")).to_contain_text("60 × 90")
    assert np.array_equal(pixels_of(visitor.download()), painted)
    assert pixels_of(visitor.run()).shape == (90, 60, 3)


def test_a_result_brings_back_its_source_and_settings(visit):
    visitor = visit()
    visitor.upload(visitor.file(photo(size=SMALL)))
    visitor.type("number input for Pictures", "2")
    visitor.type("Size", "90x70")
    source = shows(visitor, 0)
    visitor.run(results=2)
    visitor.results.first.click()  # the one that was never shown
    first = visitor.download()
    pixels = pixels_of(first)

    visitor.type("number input for Variation", "0.9")
    assert visitor.run("Same seed").name != first.name
    visitor.upload(visitor.file(photo("stream.jpg", (100, 100))))
    visitor.type("Size", "64x64")
    visitor.results.nth(1).click()
    expect(visitor.field("Size")).to_have_value("90x70")
    assert shows(visitor, 0) == source
    assert np.array_equal(pixels_of(again := visitor.run("Same seed")), pixels)
    assert again.name == first.name

    # A release that kept bare cards leaves it to the server to say what made one.
    visitor.upload(visitor.file(photo("stream.jpg", (100, 100))))
    visitor.type("Size", "64x64")
    bench(visitor, "keeping.outcomes.forEach((each) => each.doc = null)")
    visitor.results.nth(2).click()
    expect(visitor.field("Size")).to_have_value("90x70")
    assert shows(visitor, 0) == source
    assert np.array_equal(pixels_of(visitor.run("Same seed")), pixels)


def test_a_result_from_before_a_control_existed_brings_back_its_default(visit, server):
    visitor = visit("Symmetry & tiling")
    visitor.upload(visitor.file(photo("gravel.png", (64, 64))))
    made = visitor.run()
    (file,) = server.storage.glob(f"kept/*/{shows(visitor)}/asked.json")
    asked = json.loads(file.read_text())
    del asked["values"]["symmetry"]
    file.write_text(json.dumps(asked))
    bench(visitor, "keeping.outcomes.forEach((each) => each.doc = null)")

    visitor.tab.get_by_role("button", name="(p4)").click()
    visitor.wait_for(2)
    visitor.results.last.click()
    expect(visitor.results.last).to_have_attribute("aria-pressed", "true")
    assert visitor.button("Same seed").is_enabled()
    assert visitor.run("Same seed").name == made.name


def test_two_windows_keep_each_others_work(visit):
    first = visit("ROI painting")
    first.upload(first.file(photo(size=SMALL)))
    page = first.page.context.new_page()
    page.goto(first.page.url)
    second = QuickVisitor(page, first.folder, "ROI painting")
    second.upload(second.file(photo("stream.jpg", (90, 70))))
    second.drag((0.5, 0.5))
    second.wait_for(1)
    edited = shows(second)
    page.goto("about:blank")

    reload(first).wait_for(1)
    assert shows(first) == edited

    # Now the second works on, unseen by the first, which then does so too.
    page.goto(first.page.url)
    second.go_to("ROI painting").drag((0.2, 0.2))
    second.wait_for(2)
    theirs = shows(second)
    page.goto("about:blank")
    first.drag((0.8, 0.8))
    first.wait_for(2)
    own = shows(first)
    reload(first).wait_for(3)
    assert shows(first) == own
    first.press("Undo")
    assert shows(first) == theirs


def test_a_run_that_waits_in_the_queue_outlives_a_reload(visit, hold_the_queue):
    visitor = visit("ROI painting")
    visitor.upload(visitor.file(photo(size=SMALL)))
    with hold_the_queue():
        visitor.drag((0.3, 0.5))
        expect(visitor.status).to_have_text("Waiting: number 1 in the queue")
        visitor.drag((0.7, 0.5))
        reload(visitor)
        expect(visitor.status).to_contain_text("in the queue")
    visitor.wait_for(2)
    expect(visitor.button("Clear")).to_be_disabled()


def test_a_browser_that_cannot_keep_work_says_so(visit):
    visitor = visit("ROI painting")
    visitor.page.evaluate("""() => {
        for (let size = 1 << 22, n = 0; size; n++) {
            try { localStorage[`filler ${n}`] = "x".repeat(size); } catch { size >>= 1; }
        }
    }""")
    visitor.upload(visitor.file(photo(size=SMALL)))
    expect(visitor.tab.locator(".banner")).to_contain_text("a reload would lose")
    visitor.page.evaluate("localStorage.clear()")
    visitor.press("Undo")
    expect(visitor.tab.locator(".banner")).to_be_hidden()


class Editor:
    """Makes edits in Remove & edit, each of which is one step of history, or none."""

    def __init__(self, visitor, chance):
        self.visitor, self.chance = visitor, chance

    def upload(self):
        self.visitor.upload(self.visitor.file(photo(size=(self.chance.randrange(60, 90), 60))))

    def drag_frame(self):
        self.visitor.press("Pan")
        edge = self.visitor.frame_edge()
        self.visitor.drag((edge, 0.5), (edge + self.chance.uniform(0.04, 0.08), 0.5))

    def draw(self):
        self.visitor.press(self.chance.choice(["Avoid", "Eraser"]))
        self.visitor.drag((0.2, self.chance.uniform(0.2, 0.8)), (0.3, 0.5))

    def line(self):
        self.visitor.press("Line")
        self.visitor.drag((0.2, self.chance.uniform(0.2, 0.8)), (0.8, 0.3))

    def size(self):
        self.visitor.choose(*self._another("Size", "Twice as wide", "A border all round"))

    def variation(self):
        self.visitor.type(*self._another("number input for Variation", "0.2", "0.4", "0.7"))

    def run(self):
        if bench(self.visitor, "values.size") == "Same size":
            return self.drag_frame()
        count = self.visitor.results.count()
        self.visitor.main.click()
        return self.visitor.wait_for(count + 1)

    def pick(self):
        if not (count := self.visitor.results.count()):
            return self.run()
        return self.visitor.results.nth(self.chance.randrange(count)).click()

    def _another(self, label, *values):
        now = self.visitor.field(label).input_value()
        return label, self.chance.choice([each for each in values if each != now])


def test_every_undo_and_redo_restores_everything_across_reloads(visit, luck):
    visitor, chance = visit("ROI painting"), random.Random(luck.getrandbits(31))
    editor, page = Editor(visitor, chance), visitor.page
    visitor.press("Extend")
    editor.upload()

    def state():
        """Once Gradio's controls have caught up."""
        frames = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        earlier, now = None, page.evaluate(STATE, visitor.title)
        while now != earlier:
            page.evaluate(f"async () => {{ await {frames}; await {frames}; }}")
            earlier, now = now, page.evaluate(STATE, visitor.title)
        return json.loads(now)

    states, at = [state()], 0
    edits = ["upload", "drag_frame", "draw", "line", "size", "variation", "run", "run", "pick"]
    moves = edits * 2 + ["Undo"] * 8 + ["Redo"] * 5 + ["reload"] * 2
    for move in [*chance.sample(moves, len(moves)), *["Undo"] * len(moves)]:
        if move == "reload":
            reload(visitor)
        elif move in edits:
            getattr(editor, move)()
            states, at = [*states[: at + 1], state()], at + 1
        elif 0 <= (to := at + (1 if move == "Redo" else -1)) < len(states):
            visitor.press(move)
            at = to
        else:
            continue
        assert state() == states[at], move
        assert visitor.button("Redo").is_disabled() == (at == len(states) - 1), move


@pytest.mark.parametrize("file", ["history-1.json", "history-2.json"])
def test_history_that_a_release_wrote_opens(file, visit):
    visitor = visit("ROI painting", kept=(RELEASED / file).read_text())
    expect(visitor.button("Keep")).to_have_attribute("aria-pressed", "true")
    expect(visitor.field("Scale")).to_have_value("Scale to fit")  # which format 1 had yet to get
    visitor.press("Undo")
    expect(visitor.button("Clear")).to_be_disabled()
    visitor.press("Redo")
    assert Recipe.read(visitor.run()).task == "keep"
