"""What was written against a release, or stored by one, still works."""

import json
from dataclasses import replace
from pathlib import Path

import interface
import pixels
import pytest
import recipes
from calls import CALLS

import sid
from sid.runs.recipe import Recipe
from sid.settings import TASKS
from sid.ui.page.api import RECORDED_ORDER

HERE = Path(__file__).parent
RELEASES = [json.loads(path.read_text()) for path in sorted(HERE.glob("[0-9]*.json"))]
each_release = pytest.mark.parametrize("released", RELEASES)


@each_release
def test_signatures_only_gain_optional_keywords(released):
    now = interface.signatures()
    for name, parameters in released["signatures"].items():
        current = {each[0]: each for each in now[name]}
        assert _positional(now[name])[: len(_positional(parameters))] == _positional(parameters)
        for parameter, kind, default in parameters:
            _, new_kind, new_default = current.pop(parameter)
            assert new_kind == kind and default in (None, new_default), (name, parameter)
        assert all(default is not None for _, _, default in current.values()), name


def _positional(parameters):
    return [name for name, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]


@each_release
def test_no_attribute_or_common_setting_is_lost(released):
    now = interface.attributes()
    for owner, names in released["attributes"].items():
        assert set(names) <= set(now[owner])
    assert all(set(released["options"]) <= set(task.names) for task in TASKS.values())


@each_release
def test_no_flag_is_lost_and_no_positional_moves(released):
    now = interface.flags()
    for command, flags in released["flags"].items():
        assert now[command]["positional"][: len(flags["positional"])] == flags["positional"]
        assert set(flags["named"]) <= set(now[command]["named"])


@each_release
def test_endpoints_gain_parameters_only_at_the_end(released):
    now = interface.endpoints()
    for route, parameters in released["endpoints"].items():
        assert now[route][: len(parameters)] == parameters


@each_release
def test_the_order_of_released_parameters_is_recorded(released):
    for route, parameters in released["endpoints"].items():
        assert RECORDED_ORDER[route[1:]].split()[: len(parameters)] == parameters


@pytest.mark.parametrize("text", (HERE / "recipes-1.jsonl").read_text().splitlines(), ids=CALLS)
def test_a_format_1_recipe_opens_whole_and_knows_its_inputs(text, tmp_path):
    recipe = Recipe.from_json(text)
    pictures, settings = CALLS[recipe.task]
    assert (recipe.to_json(), recipe.settings) == (text, settings)
    run = getattr(sid, recipe.task)(**pictures, **recipe.settings, seed=recipe.seed)
    run.result().save(tmp_path / "again.png")
    again = Recipe.read(tmp_path / "again.png")
    assert (again.inputs, again.supplied) == (recipe.inputs, recipe.supplied)


@pytest.fixture(scope="module")
def todays_recipes(tmp_path_factory):
    return recipes.saved_recipes(tmp_path_factory.mktemp("recipes"))


@pytest.mark.parametrize("path", sorted(HERE.glob("recipes-*.*.jsonl")), ids=lambda path: path.stem)
def test_a_releases_recipes_open_whole_and_are_still_those_of_their_calls(path, todays_recipes):
    lines = path.read_text().splitlines()
    for text, today in zip(lines, todays_recipes[: len(lines)], strict=True):
        recipe = Recipe.from_json(text)
        assert recipe.to_json() == text
        assert replace(recipe, sid=today.sid) == today


def test_pixels_change_only_with_the_version(monkeypatch):
    monkeypatch.setenv("SID_THREADS", "3")  # so a race in any application shows here too
    recorded = json.loads(pixels.RECORD.read_text())
    assert recorded["version"] == sid.__version__, "run tests/released/pixels.py"
    now = pixels.fingerprints()
    if now != recorded["pixels"] and recorded["arithmetic"] != pixels.arithmetic():
        pytest.skip("the pixels were recorded on a processor that rounds differently")
    assert now == recorded["pixels"], "raise the version, and record them anew"
