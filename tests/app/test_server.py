import os
import threading
import time

import httpx
import numpy as np
import psutil
import pytest
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from PIL import Image
from support import ROOT, disc, photo

import sid
from sid.images.read import read_picture
from sid.settings import TASKS
from sid.ui import storage, streaming, strokes
from sid.ui.limits import Limits
from sid.ui.orders import Order
from sid.ui.sizes import resolve_size

SOURCE, MASK = photo(size=(96, 72)), disc((96, 72), (48, 36), 10)
SECOND = {"style": photo("hills.jpg"), "mask": MASK, "edited": SOURCE * ~MASK[..., None]}


@pytest.fixture(scope="module")
def client(server, tmp_path_factory):
    client = Client(
        server.url,
        verbose=False,
        download_files=tmp_path_factory.mktemp("downloads"),
        analytics_enabled=False,
    )
    yield client
    client.close()


@pytest.fixture
def upload(tmp_path):
    def saved(pixels, name="picture.png"):
        Image.fromarray(pixels).save(tmp_path / name)
        return handle_file(tmp_path / name)

    return saved


def test_the_endpoints_are_the_applications(client):
    assert set(client.view_api(return_format="dict")["named_endpoints"]) == {
        f"/{name}" for name in TASKS
    }


@pytest.mark.parametrize("task", TASKS)
def test_an_endpoint_needs_only_its_pictures(task, client, upload, tiny_clip):
    pictures = [SOURCE, *(SECOND[role] for role in TASKS[task].pictures[1:])]
    job = client.submit(
        *(upload(each, f"{n}.png") for n, each in enumerate(pictures)), api_name=f"/{task}"
    )
    path, status = job.result()
    assert len(job.outputs()) >= 2 and status["progress"] == 1
    own = {"size": (144, 72)} if task in ("retarget", "extend") else {}
    if task == "move":
        own = {"offset": (0, 0)}
    if task == "stylize":
        own = {"prompt": "an oil painting", "model": tiny_clip}
    expected = getattr(sid, task)(*pictures, seed=status["seed"], **own).result().pixels
    assert np.array_equal(read_picture(path).pixels, expected)


def test_an_endpoint_fills_transparency_avoids_and_redoes(client, upload):
    source, avoid = np.dstack([SOURCE, np.uint8(255) * ~MASK]), disc((96, 72), (70, 36), 9)
    spot = disc((96, 72), (20, 20), 7)
    path, _ = client.predict(
        upload(source),
        seed=1,
        avoid=upload(avoid, "avoid.png"),
        grow=2,
        redo=[upload(spot, "spot.png")],
        redo_seed=5,
        api_name="/remove",
    )
    expected = sid.remove(source, grow=2, avoid=avoid, seed=1).result().redo(spot, 5).result()
    assert np.array_equal(read_picture(path).pixels, expected.pixels)


@pytest.mark.parametrize("settings", [{"method": "ann"}, {"latent": True, "method": "attention"}])
def test_the_accelerations_are_reachable(settings, client, upload):
    path, _ = client.predict(
        upload(SOURCE), size="90X50", steps=3, api_name="/generate", **settings
    )
    assert read_picture(path).size == (90, 50)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"size": "9000x9000"}, "limit is 52,000,000"),
        ({"size": "900x900", "method": "exact"}, "with method exact"),
        ({"steps": 500}, "steps is 500.*from 2 to 100"),
        ({"eta": -1}, "eta is -1"),
        ({"latent": "/some/folder"}, "whoever runs this server"),
    ],
)
def test_limits_are_enforced_on_the_server(settings, message, client, upload):
    with pytest.raises(AppError, match=message):
        client.predict(upload(SOURCE), api_name="/generate", **settings)


def test_a_visitor_cannot_reach_the_servers_files(server, tmp_path):
    Image.fromarray(SOURCE).save(tmp_path / "private.png")
    for path in (tmp_path / "private.png", ROOT / "app.py", next(server.storage.glob("sid-*"))):
        assert httpx.get(f"{server.url}/gradio_api/file={path}").status_code in (403, 404)
    assert httpx.post(f"{server.url}/gradio_api/run/generate", json={"data": []}).status_code == 404


def test_it_listens_on_loopback_only(server):
    listening = [
        c.laddr.ip
        for c in psutil.Process(server.process.pid).net_connections()
        if c.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"]


@pytest.fixture
def order(tmp_path, monkeypatch):
    monkeypatch.setenv("GRADIO_TEMP_DIR", str(tmp_path))
    Image.fromarray(photo(size=(240, 180))).save(tmp_path / "in.png")
    return Order(
        "generate",
        {"source": [tmp_path / "in.png"]},
        {"method": "exact", "scales": 1, "steps": 100},
    )


def test_closing_a_stream_ends_its_work(order):
    before = set(threading.enumerate())
    updates = streaming.stream(order, Limits())
    next(updates)
    [worker] = [
        each for each in set(threading.enumerate()) - before if not each.name.startswith("sid")
    ]
    updates.close()
    worker.join(30)  # the whole run would take many minutes
    assert not worker.is_alive()


def test_a_run_past_the_time_limit_is_stopped(order):
    with pytest.raises(sid.InputError, match="limit of 1 seconds"):
        list(streaming.stream(order, Limits(max_seconds=1)))


def test_a_fault_is_logged_but_not_shown(order, monkeypatch, caplog):
    monkeypatch.setattr(streaming, "carry_out", lambda *_: {}["secret"])
    with pytest.raises(sid.InputError) as raised:
        list(streaming.stream(order, Limits()))
    assert "secret" in caplog.text and "secret" not in str(raised.value)


def test_default_limits_admit_a_phone_photo_and_can_be_changed(monkeypatch):
    Limits().check_work("generate", {}, [(8160, 6144)], (8160, 6144))
    monkeypatch.setenv("SID_MAX_PIXELS", "50000000")
    with pytest.raises(sid.InputError, match="50,000,000"):
        Limits.from_environment().check_work("generate", {}, [(8160, 6144)], (10, 10))


def test_old_and_surplus_files_are_swept(tmp_path):
    now = time.time()
    for name, age, size in [
        ("new", 10, 600),
        ("recent", 200, 300),
        ("surplus", 300, 300),
        ("old", 4000, 0),
    ]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "file").write_bytes(bytes(size << 10))
        os.utime(tmp_path / name, (now - age,) * 2)
    storage.sweep(tmp_path, Limits(keep_mb=1), now)
    assert {each.name for each in tmp_path.iterdir()} == {"new", "recent"}


def test_a_stroke_covers_its_own_area():
    layer = strokes.draw([strokes.stroke(0.05, (0.25, 0.5), (0.75, 0.5))], (400, 200))
    assert (layer[..., 3] > 0).sum() == pytest.approx(200 * 40 + np.pi * 400, rel=0.04)
    for bad in ([{}], 7, [strokes.stroke(0.05, (np.nan, 0))], [strokes.stroke(9, (0, 0))]):
        with pytest.raises(sid.InputError):
            strokes.draw(bad, (400, 200))


@pytest.mark.parametrize(
    ("asked", "size"),
    [
        ("21:9", (700, 300)),
        ("9:16", (200, 356)),
        ("Twice as tall", (400, 600)),
        ("50×60", (50, 60)),
    ],
)
def test_sizes_by_name_ratio_or_number(asked, size):
    assert resolve_size(asked, (400, 300)) == size
