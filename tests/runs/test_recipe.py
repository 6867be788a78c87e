import json

import numpy as np
import pytest
from PIL import Image
from support import Shuffle, photo, prefers

import sid
from sid.runs.recipe import Recipe

# As the first release wrote it. Every later one must read it.
FORMAT_1 = (
    '{"format":1,"task":"tile","seed":7,"settings":{"axis":"x","size":[90,60],"eta":0.5},'
    '"inputs":{"source":["0123456789abcdef"]},"supplied":[],"sid":"1.0.0"}'
)


def test_format_1_opens_whole():
    settings, inputs = {"axis": "x", "size": (90, 60), "eta": 0.5}, {"source": ["0123456789abcdef"]}
    assert Recipe.from_json(FORMAT_1) == Recipe("tile", 7, settings, inputs, [], "1.0.0")
    assert Recipe.from_json(FORMAT_1).to_json() == FORMAT_1


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_a_saved_recipe_gives_the_same_pixels(suffix, tmp_path):
    result = sid.tile(photo(), "x", (90, 60), variation=0.7).result()
    result.save(tmp_path / f"out{suffix}")
    recipe = Recipe.read(tmp_path / f"out{suffix}")
    again = getattr(sid, recipe.task)(photo(), seed=recipe.seed, **recipe.settings)
    assert np.array_equal(again.result().pixels, result.pixels)


@pytest.mark.xdist_group("models")
def test_no_local_path_is_stored(tmp_path, tiny_vaes):
    Image.fromarray(photo()).save(tmp_path / "private.png")
    for latent in (tiny_vaes["tiny"], Shuffle()):
        sid.generate(tmp_path / "private.png", latent=latent, steps=2).result().save(
            tmp_path / "o.png"
        )
        text = Recipe.read(tmp_path / "o.png").to_json()
        assert "private" not in text and "/" not in text and '"supplied":["latent"]' in text


def test_a_prompt_stays_text(tmp_path):
    prompt = '"}</script>\n{0} é 🌊 \\'
    sid.stylize(photo(size=(24, 24)), prompt, model=prefers(0), steps=2).result().save(
        tmp_path / "o.png"
    )
    assert Recipe.read(tmp_path / "o.png").settings["prompt"] == prompt


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"format": 4}, "upgrade"),
        ({"format": 3, "redone": []}, "reference is missing"),
        ({"format": 2}, "redone is missing"),
        ({"format": 2, "redone": [[1]]}, "not seeds and masks"),
        ({"format": 2, "redone": [["x", "y"]]}, "seed is"),
        ({"task": "__class__"}, "task"),
        ({"seed": "7"}, "seed"),
        ({"settings": {"latent": "/some/folder"}}, "names a model"),
        ({"settings": {"source": "/some/file"}}, "not a setting"),
        ({"settings": {"steps": 10**9}}, "steps"),
        ({"settings": {"device": "cpu"}}, "never stores"),
        ({"settings": []}, "settings"),
        ({"inputs": {"output": []}}, "inputs"),
        ({"supplied": [{}]}, "never stores"),
        ({"sid": "<b>"}, "version"),
    ],
)
def test_a_recipe_is_not_trusted(change, named):
    with pytest.raises(sid.InputError, match=named):
        Recipe.from_json(json.dumps(json.loads(FORMAT_1) | change))


@pytest.mark.parametrize("text", ["", "[1]", "[" * 60000, "null"])
def test_a_damaged_recipe_is_an_input_error(text):
    with pytest.raises(sid.InputError, match="recipe"):
        Recipe.from_json(text)
