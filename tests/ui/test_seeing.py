"""The page and the API with the real selection models."""

import zipfile

import numpy as np
import pytest
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from huggingface_hub import constants
from PIL import Image
from quick_app import QUICK_APP
from serving import serving
from support import photo, pixels_of

from sid.models.registry import SELECTION_MODELS
from sid.runs.recipe import Recipe
from sid.ui.jobs.strokes import draw_strokes
from sid.ui.store.shelf import example_key

pytestmark = pytest.mark.xdist_group("seeing")

PLACES = {"face": (0.4, 0.24), "suit": (0.2, 0.75), "helmet": (0.86, 0.84), "wall": (0.63, 0.2)}


@pytest.fixture(scope="module")
def server(request, shared_windows):
    if any(model.readiness != "ready" for model in SELECTION_MODELS):
        request.getfixturevalue("selection_models")  # which downloads them
    with serving(QUICK_APP, HF_HUB_CACHE=constants.HF_HUB_CACHE) as started:
        yield started
        if window := shared_windows.pop(started.url, None):
            window.close()
        assert "Traceback" not in started.log.read_text()


@pytest.fixture(scope="module")
def portrait(tmp_path_factory):
    Image.fromarray(photo("astronaut.jpg", (256, 256))).save(
        file := tmp_path_factory.mktemp("portrait") / "astronaut.png"
    )
    return file


@pytest.fixture
def unwanted():
    """The models need not look at the example that a tab opens with."""
    return ["sid/showcase", example_key("hills.jpg")]


def marked(visitor, strokes):
    """Which of the places the strokes that a script gives cover, as the server draws them."""
    found = visitor.page.evaluate(f"title => sidBenches[title].{strokes} ?? []", visitor.title)
    layer = draw_strokes(found, (256, 256))
    covered = np.zeros((256, 256)) if layer is None else layer[..., 0]
    return {name for name, (x, y) in PLACES.items() if covered[int(256 * y), int(256 * x)]}


def until(visitor, condition):
    visitor.page.wait_for_function(
        f"title => {{ const bench = sidBenches[title]; return {condition}; }}",
        arg=visitor.title,
        polling=50,
        timeout=180_000,  # the first look imports torch and loads the models, beside other tests
    )


def test_subjects_are_shown_corrected_and_kept_in_several_sizes(visit, portrait, tmp_path):
    visitor = visit("Retarget")
    visitor.upload(portrait)
    until(visitor, "bench.seeing.state === 'seen' && bench.seeing.subjects.length")
    assert marked(visitor, "seeing.subjects") == {"face", "suit"}
    visitor.choose("Size", "9:16")
    visitor.field("Also make").click()
    visitor.tab.locator(".setting-more_sizes").get_by_role("option", name="3:2", exact=True).click()
    visitor.field("Also make").blur()
    until(visitor, "bench.values.more_sizes.length")
    assert Recipe.read(visitor.run(results=2)).settings["subjects"] == "model"
    boxes = [each.bounding_box() for each in visitor.tab.locator(".sizes button").all()]
    assert [box["width"] / box["height"] for box in boxes] == pytest.approx([9 / 16, 1.5], abs=0.03)
    with zipfile.ZipFile(visitor.download("Save all as a zip")) as archive:
        shapes = [pixels_of(archive.extract(each, tmp_path)).shape for each in archive.namelist()]
    assert shapes == [(256, 144, 3), (256, 384, 3)]
    visitor.press("Show 384 × 256")
    wide = pixels_of(visitor.download())
    assert np.array_equal(pixels_of(visitor.run("Same seed")), wide)

    visitor.press("Select")
    for count, (place, expected) in enumerate(
        [("helmet", {"face", "suit", "helmet"}), ("suit", {"helmet"})], 2
    ):
        visitor.drag(PLACES[place])
        until(visitor, f"bench.doc.strokes.subjects?.length === {count}")
        assert marked(visitor, "seeing.subjects") == expected
    recipe = Recipe.read(visitor.run(results=2))
    assert "subjects" in recipe.inputs and "subjects" not in recipe.settings


def test_clicks_a_box_and_buttons_select_whole_things(visit, portrait):
    visitor = visit("ROI painting")
    visitor.upload(portrait)

    def check(count, expected):
        until(visitor, f"bench.doc.strokes.mask?.length === {count} && !bench.message")
        assert marked(visitor, "doc.strokes.mask") == expected

    visitor.press("Select")
    visitor.drag(PLACES["suit"])
    check(1, {"face", "suit"})
    visitor.drag(PLACES["face"])  # on the selection, so it takes that part away
    check(2, {"suit"})
    visitor.press("All people")
    check(3, {"face", "suit"})
    visitor.press("Clear")
    visitor.press("Box")
    visitor.drag((0.02, 0.01), (0.78, 0.99))
    until(visitor, "bench.doc.strokes.mask?.[0].rings[0].length > 4")
    check(1, {"face", "suit"})
    visitor.press("Undo")
    check(1, {"face", "suit", "wall"})


def test_the_endpoints_take_a_word_or_an_uploaded_mask(server, portrait, tmp_path):
    client, source = Client(server.url, download_files=tmp_path), handle_file(portrait)
    mask, _ = client.predict(source, at=[50, 190], api_name="/select")
    assert pixels_of(mask)[[60, 50], [102, 160], 0].tolist() == [255, 0]
    by_word, by_mask = (
        Recipe.read(client.predict(source, "90x160", subjects=each, api_name="/retarget")[0])
        for each in ("model", handle_file(mask))
    )
    assert by_word.settings["subjects"] == "model" and "subjects" in by_mask.inputs
    with pytest.raises(AppError, match="an uploaded file"):
        client.predict(source, subjects={"path": str(portrait)}, api_name="/retarget")
    with pytest.raises(AppError, match="no dog was found"):
        client.predict(source, "dog", api_name="/select")
