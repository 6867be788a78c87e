"""Rules of the code's shape, as docs/design.md gives them."""

import ast
import doctest
import inspect
import re
from collections import Counter
from graphlib import TopologicalSorter

import numpy as np
import pytest
from support import ASSETS, ROOT

import sid
from sid.settings import TASKS

LAYERS = [
    *("cli", "ui", "job", "tasks", "runs", "styles", "selection", "engines", "render", "planning"),
    *("sampling", "denoisers", "patches", "features", "models", "io", "imaging", "jit"),
]
MODULES = {
    path.relative_to(ROOT / "sid"): ast.parse(path.read_text("utf-8"))
    for path in (ROOT / "sid").rglob("*.py")
}


def layer_of(path):
    return path.parts[0].removesuffix(".py")


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("sid."):
            yield node.module.split(".")[1], [alias.name for alias in node.names]


def test_imports_point_down_the_layers():
    assert {layer_of(path) for path in MODULES if len(path.parts) > 1} <= set(LAYERS)
    for path, tree in MODULES.items():
        if layer_of(path) in LAYERS:
            above = LAYERS[: LAYERS.index(layer_of(path))]
            assert not [layer for layer, _ in imports(tree) if layer in above], path


def test_no_layer_uses_a_private_member_of_another():
    for path, tree in MODULES.items():
        assert not [n for _, names in imports(tree) for n in names if n.startswith("_")], path
        reached = {
            node.attr
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute)
            and re.match("_[a-z]", node.attr)
            and node.attr not in ("_replace", "_asdict", "_fields")  # public, on a named tuple
            and ast.unparse(node.value) != "self"
        }
        assert not reached or layer_of(path) == "runs", (path, reached)


def test_no_front_end_compares_a_tasks_name():
    names = "|".join(TASKS)
    comparison = re.compile(rf'(?:[!=]==?|\bin [(\[]) ?"(?:{names})"')
    for folder in ("cli", "ui"):
        for path in (ROOT / "sid" / folder).rglob("*.[pj][ys]"):
            assert not comparison.findall(path.read_text("utf-8")), path


def test_nothing_below_the_tasks_asks_for_the_preset_but_the_config():
    below = LAYERS[LAYERS.index("styles") :]
    asking = [
        path.as_posix()
        for path, tree in MODULES.items()
        if layer_of(path) in below and re.search("is_paper|is_latent", ast.unparse(tree))
    ]
    assert asking == ["planning/resolve.py"]


def test_no_modules_import_each_other():
    """Even inside a function, or only for types."""
    graph = {
        "sid." + ".".join(path.with_suffix("").parts): {
            node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)
        }
        for path, tree in MODULES.items()
    }
    TopologicalSorter(graph).prepare()


def test_no_class_name_means_two_things():
    names = Counter(
        node.name
        for tree in MODULES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_no_constant_below_the_tasks_means_two_things():
    """Each task has its own LAYOUT, NOISES and so on, which mean the same in all of them."""
    names = Counter(
        target.id
        for path, tree in MODULES.items()
        if layer_of(path) != "tasks"
        for node in tree.body
        if isinstance(node, ast.Assign | ast.AnnAssign)
        for target in ast.walk(node)
        if isinstance(target, ast.Name) and target.id.isupper() and type(target.ctx) is ast.Store
    )
    assert [name for name, count in names.items() if count > 1] == []


DOCUMENTED = [name for name in sid.__all__ if not name.endswith(("Error", "__"))]


@pytest.mark.xdist_group("models")
@pytest.mark.parametrize("name", ["", *DOCUMENTED])
def test_each_public_name_has_an_example_that_works(name, tmp_path, monkeypatch, request):
    if name == "select":
        request.getfixturevalue("selection_models")
    (tmp_path / "assets").symlink_to(ASSETS)
    monkeypatch.chdir(tmp_path)
    member, runner = getattr(sid, name) if name else sid, doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(member, globs={"sid": sid, "np": np}):
        runner.run(example)
    assert runner.tries and not runner.failures
    if inspect.isfunction(member):
        arguments = member.__doc__.split("Args:")[1].split("Example:")[0]
        assert all(each in arguments for each in inspect.signature(member).parameters)
