"""Selecting, with the real models."""

import subprocess
import sys

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from support import ASSETS, pixels_of

import sid
from sid.cli import main
from sid.models.registry import Pretrained
from sid.runs.recipe import Recipe

pytestmark = pytest.mark.xdist_group("models")

PORTRAIT = ASSETS / "astronaut.jpg"
# Across and down, read off the photograph.
ON_HER = {"hair": (225, 40), "cheek": (205, 125), "badge": (165, 350), "sleeve": (50, 330)}
BESIDE_HER = {"flag": (40, 60), "wall": (320, 120), "shuttle": (420, 150), "helmet": (440, 430)}


def selected(mask, places):
    return {name for name, (across, down) in places.items() if mask[down, across] > 127}


@pytest.mark.parametrize(
    "asked",
    [{}, {"what": "people"}, {"what": "Person"}, {"at": (165, 350)}, {"box": (0, 0, 400, 512)}],
    ids=str,
)
def test_all_of_a_person_is_selected_and_nothing_else(selection_models, asked):
    mask = sid.select(PORTRAIT, **asked)
    assert (mask.shape, mask.dtype) == ((512, 512), np.uint8)
    assert selected(mask, ON_HER | BESIDE_HER) == set(ON_HER)
    assert ndimage.label(mask > 127)[1] == 1
    assert np.array_equal(ndimage.binary_fill_holes(mask > 127), mask > 127)


def test_each_point_adds_its_thing(selection_models):
    mask = sid.select(PORTRAIT, at=[ON_HER["cheek"], BESIDE_HER["helmet"]])
    assert selected(mask, ON_HER | BESIDE_HER) == {*ON_HER, "helmet"}


def test_a_subject_of_no_class_is_found(selection_models):
    mask = sid.select(ASSETS / "rocket.jpg")
    places = {"rocket": (322, 250), "sky": (200, 100), "mast": (85, 250)}
    assert selected(mask, places) == {"rocket"}


def test_finding_nothing_is_an_error_but_no_bar_to_retargeting(selection_models):
    with pytest.raises(sid.InputError, match="no animals were found"):
        sid.select(PORTRAIT, "animals")
    with pytest.raises(sid.InputError, match="no subjects were found"):
        sid.select(ASSETS / "gravel.png")
    plain, seen = (
        sid.retarget(ASSETS / "gravel.png", (200, 100), seed=0, subjects=way).result().pixels
        for way in ("auto", "model")
    )
    assert np.array_equal(plain, seen)


def test_the_command_writes_a_mask_and_a_recipe_replays_the_models(selection_models, tmp_path):
    mask, made, again, given = (str(tmp_path / f"{name}.png") for name in "abcd")
    assert main(["select", str(PORTRAIT), "-o", mask]) == 0
    assert np.array_equal(pixels_of(mask)[..., 0], sid.select(PORTRAIT))
    assert main(["select", str(PORTRAIT), "--at", "1,1", "-o", mask]) == 2  # it exists
    line = ["retarget", str(PORTRAIT), "--size", "150x260", "--seed", "3"]
    assert main([*line, "--subjects", "model", "-o", made]) == 0
    assert Recipe.read(made).settings["subjects"] == "model"
    assert main([str(PORTRAIT), "--from", made, "-o", again]) == 0
    assert main([*line, "-o", given]) == 0
    assert np.array_equal(pixels_of(made), pixels_of(again))
    assert not np.array_equal(pixels_of(made), pixels_of(given))


def test_people_are_removed_from_each_picture_that_has_any(selection_models, tmp_path, capsys):
    rocket, out = str(ASSETS / "rocket.jpg"), tmp_path / "clean"
    assert (
        main(["remove", "--each", str(PORTRAIT), rocket, "--what", "people", "-o", str(out)]) == 2
    )
    assert "rocket.jpg: no people were found" in capsys.readouterr().err
    changed = (pixels_of(out / "astronaut.png") != pixels_of(PORTRAIT)).any(axis=2) * 255
    assert selected(changed, ON_HER | BESIDE_HER) == set(ON_HER)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"what": "unicorn"}, "one of subjects, people, animals, person, bird.*toothbrush"),
        ({"at": (600, 10)}, "600,10, outside the source of 512x512"),
        ({"at": (1, 2, 3)}, "at is"),
        ({"at": []}, "at is"),
        ({"box": (50, 50, 10, 90)}, "a greater right"),
        ({"box": (600, 600, 700, 700)}, "box lies outside"),
    ],
)
def test_bad_input_is_named_before_any_model_is_loaded(asked, message, monkeypatch):
    monkeypatch.setattr(Pretrained, "load", None)
    with pytest.raises(sid.InputError, match=message):
        sid.select(PORTRAIT, **asked)


def test_a_mask_of_subjects_needs_no_torch(tmp_path):
    mask = Image.new("L", (512, 512))
    ImageDraw.Draw(mask).ellipse((150, 20, 300, 200), 255)
    mask.save(tmp_path / "head.png")
    program = (
        "import sid, sys; sid.retarget(sys.argv[1], (90, 160), subjects=sys.argv[2]).result();"
        "assert not {'torch', 'transformers'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, PORTRAIT, tmp_path / "head.png"], check=True)
