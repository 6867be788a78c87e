"""Work with a model has a lane of its own in the queue."""

import threading
from pathlib import Path

import pytest

import sid
from sid.ui.jobs import streaming, work
from sid.ui.jobs.looking import BACKGROUND
from sid.ui.jobs.orders import Order, Progress
from sid.ui.jobs.queueing import QUEUE
from sid.ui.limits import Limits

WAITING = "Waiting: number 1 in the queue"
FILE, KEY = {"source": [Path("upload.png")]}, {"source": ["key"]}
BRUSH = Order("remove", KEY, {})
WITH_MODELS = {
    "text style": Order("stylize", KEY, {"prompt": "Van Gogh"}),
    "latent space": Order("generate", KEY, {"latent": True}),
    "a named thing": Order("remove", FILE, {"what": "people"}),
    "an upload's subjects": Order("retarget", FILE, {"subjects": "model"}),
    "the page's subjects": Order("retarget", KEY, {}, uses_models="if loadable"),
}


@pytest.fixture
def started(monkeypatch):
    """Starts an order whose work lasts as long as the test, and tells what came of that."""
    may_end, streams = threading.Event(), []

    def endless(*_):
        yield Progress(0, "Working")
        may_end.wait()

    def start(order, **limits):
        streams.append(updates := streaming.stream(order, Limits(**limits)))
        return next(each.activity for each in updates if each.activity != "Starting")

    monkeypatch.setattr(streaming, "carry_out", endless)
    monkeypatch.setattr(work, "picture_at", lambda key: key)
    monkeypatch.setattr(BACKGROUND, "readiness", lambda limits: "ready")
    monkeypatch.setattr(BACKGROUND, "has_seen", lambda picture, limits: picture == "seen")
    yield start
    may_end.set()
    for updates in streams:
        list(updates)


@pytest.mark.parametrize("order", WITH_MODELS.values(), ids=WITH_MODELS)
def test_a_brush_does_not_wait_for_a_model_but_another_model_does(order, started):
    assert started(order) == "Working"
    assert started(BRUSH) == "Working"
    assert started(WITH_MODELS["text style"]) == WAITING
    assert started(BRUSH) == WAITING


def test_a_picture_that_the_models_have_seen_is_reframed_without_waiting(started):
    started(WITH_MODELS["text style"])
    seen = Order("retarget", {"source": ["seen"]}, {}, uses_models="if loadable")
    assert started(seen) == "Working"


def test_a_brush_does_not_wait_for_the_select_endpoint(started, monkeypatch):
    def selecting(*_, **__):
        raise sid.InputError(started(BRUSH))

    monkeypatch.setattr(sid, "select", selecting)
    with pytest.raises(sid.InputError, match="Working"):
        work.mask_file(Path("upload.png"), "people", None, None, Limits())


def test_the_lanes_share_one_limit_and_previews_give_way_to_either(started):
    started(WITH_MODELS["text style"], max_queue=1)
    assert QUEUE.is_busy
    started(BRUSH, max_queue=1)
    with pytest.raises(sid.InputError, match="queue is full"):
        started(BRUSH, max_queue=1)
