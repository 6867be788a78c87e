import random
import secrets

import pytest
import torch
from hypothesis import HealthCheck, settings
from serving import serving
from tiny_models import save_tiny_clip, save_tiny_vaes

settings.register_profile(
    "sid", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("sid")


def pytest_addoption(parser):
    parser.addoption("--luck", default="0", help="gives other seeds to the runs that name none")


@pytest.fixture(autouse=True)
def luck(request, monkeypatch):
    """Where a test's unnamed seeds come from, so that it goes the same way every time."""
    chance = random.Random(request.config.getoption("luck") + request.node.name)
    monkeypatch.setattr(secrets, "randbelow", chance.randrange)
    torch.manual_seed(chance.getrandbits(31))
    return chance


@pytest.fixture(scope="session")
def tiny_clip(tmp_path_factory):
    return save_tiny_clip(tmp_path_factory.mktemp("clip"))


@pytest.fixture(scope="session")
def tiny_vaes(tmp_path_factory):
    return save_tiny_vaes(tmp_path_factory.mktemp("vae"))


@pytest.fixture(scope="session")
def server(tiny_clip, tiny_vaes):
    with serving(
        SID_CLIP=str(tiny_clip), SID_VAE=str(tiny_vaes["tiny"]), SID_MAX_UPLOAD_MB="5"
    ) as started:
        yield started
        assert "Traceback" not in started.log.read_text()
