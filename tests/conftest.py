import gc
import random
import secrets

import pytest
import torch
from huggingface_hub import constants
from hypothesis import HealthCheck, settings
from serving import serving
from support import lacking
from tiny_models import save_tiny_clip, save_tiny_vaes

from sid.errors import ModelError
from sid.models.registry import SELECTION_MODELS, SIGLIP, TEXT_MODEL

settings.register_profile(
    "sid", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("sid")


def pytest_addoption(parser):
    parser.addoption("--luck", default="0", help="gives other seeds to the runs that name none")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker has all that use the shared app, so that it starts once. Long files go first."""

    def group(item):
        own_server = item.path.stem == "test_seeing"
        return "app" if "server" in item.fixturenames and not own_server else item.path.stem

    first = ["app", "test_shipping", "test_other_machines", "test_seeing", "test_keeping"]
    items.sort(key=lambda item: first.index(group(item)) if group(item) in first else len(first))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group(item)))
    # The libraries' objects stay for good, and there are millions to sift.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def luck(request, monkeypatch):
    """Where a test's unnamed seeds come from, so that it goes the same way every time."""
    chance = random.Random(request.config.getoption("luck") + request.node.name.split("@")[0])
    monkeypatch.setattr(secrets, "randbelow", chance.randrange)
    torch.manual_seed(chance.getrandbits(31))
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
    try:
        return TEXT_MODEL.load(SIGLIP)
    except ModelError as error:
        lacking(str(error))


@pytest.fixture(scope="session")
def selection_models():
    try:
        return [model.load(device="cpu") for model in SELECTION_MODELS]
    except ModelError as error:
        lacking(str(error))


@pytest.fixture(scope="session")
def tiny_clip(tmp_path_factory):
    return save_tiny_clip(tmp_path_factory.mktemp("clip"))


@pytest.fixture(scope="session")
def tiny_vaes(tmp_path_factory):
    return save_tiny_vaes(tmp_path_factory.mktemp("vae"))


@pytest.fixture(scope="session")
def server(tiny_clip, tiny_vaes):
    with serving(
        SID_CLIP=str(tiny_clip),
        SID_VAE=str(tiny_vaes["tiny"]),
        SID_MAX_UPLOAD_MB="5",
        SID_THREADS="2",
    ) as started:
        yield started
        assert "Traceback" not in started.log.read_text()
