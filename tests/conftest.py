"""What needs torch is imported where it is used: the process that starts the workers needs none."""

import gc
import os
import random
import secrets
from functools import cache

import pytest
from huggingface_hub import constants
from hypothesis import HealthCheck, settings
from quick_app import QUICK_APP
from serving import serving

from sid.errors import ModelError
from sid.models.registry import SELECTION_MODELS, SIGLIP, TEXT_MODEL

# A worker takes a whole group: a file, or tests that share what is slow to load. These go first.
LONG_GROUPS = ["app", "models", "test_shipping", "test_other_machines", "seeing", "test_keeping"]

settings.register_profile(
    "sid", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("sid")


def pytest_addoption(parser):
    parser.addoption("--luck", default="0", help="gives other seeds to the runs that name none")


def pytest_sessionstart():
    gc.disable()  # the libraries' objects stay for good, and there are millions to sift


def pytest_collection_finish():
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()


def group_of(item):
    if marker := item.get_closest_marker("xdist_group"):
        return marker.args[0]
    return "app" if "server" in item.fixturenames else item.path.stem


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))
    places = {group: place for place, group in enumerate(LONG_GROUPS)}
    items.sort(key=lambda item: places.get(group_of(item), len(places)))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """The app's tests are the longest chain, so the other workers take the time that it leaves."""
    if group_of(item) != "app" and hasattr(item.config, "workerinput"):
        give_way()


@cache
def give_way():
    if hasattr(os, "nice"):
        os.nice(5)


@pytest.fixture(autouse=True)
def luck(request, monkeypatch):
    """Where a test's unnamed seeds come from, so that it goes the same way every time."""
    import torch

    chance = random.Random(request.config.getoption("luck") + request.node.name.split("@")[0])
    monkeypatch.setattr(secrets, "randbelow", chance.randrange)
    torch.default_generator.manual_seed(chance.getrandbits(31))
    return chance


@pytest.fixture(scope="session", autouse=True)
def own_settings(tmp_path_factory):
    """Neither the tests' embeddings nor the developer's model may pass from one to the other."""
    with pytest.MonkeyPatch.context() as patch:
        folder = str(tmp_path_factory.mktemp("embeddings"))
        patch.setenv("HF_ASSETS_CACHE", folder)
        patch.setattr(constants, "HF_ASSETS_CACHE", folder)
        patch.delenv("SID_CLIP", raising=False)
        yield


@pytest.fixture(scope="module")
def one_dictionary():
    """Small pictures are enlarged as large ones are, six times sooner. For tests of all else."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sid.engines.enlarge.parameters.ONE_DICTIONARY_PIXELS", 0)
        yield


@pytest.fixture(scope="session")
def siglip():
    from support import lacking

    try:
        return TEXT_MODEL.load(SIGLIP)
    except ModelError as error:
        lacking(str(error))


@pytest.fixture(scope="session")
def selection_models():
    from support import lacking

    try:
        return [model.load(device="cpu") for model in SELECTION_MODELS]
    except ModelError as error:
        lacking(str(error))


@pytest.fixture(scope="session")
def tiny_models(pytestconfig):
    from tiny_models import saved_in

    return saved_in(pytestconfig.cache.mkdir("tiny-models"))


@pytest.fixture(scope="session")
def tiny_clip(tiny_models):
    return tiny_models / "clip"


@pytest.fixture(scope="session")
def tiny_vaes(tiny_models):
    return {kind: tiny_models / kind for kind in ("kl", "tiny")}


@pytest.fixture(scope="session")
def server(tiny_clip, tiny_vaes):
    with serving(
        QUICK_APP,
        SID_CLIP=str(tiny_clip),
        SID_VAE=str(tiny_vaes["tiny"]),
        SID_MAX_UPLOAD_MB="5",
        SID_THREADS="2",
    ) as started:
        yield started
        assert "Traceback" not in started.log.read_text()
