import re
import threading
from dataclasses import replace

import gradio as gr
import httpx
import numpy as np
import psutil
import pytest
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from PIL import Image
from support import ASSETS, ROOT, disc, photo

import sid
from sid.cli.arguments import parse
from sid.errors import ModelError
from sid.io.read import read_picture
from sid.planning import budget
from sid.rules import Number
from sid.runs.recipe import Recipe
from sid.settings import TASKS
from sid.ui.jobs import streaming, strokes
from sid.ui.jobs.inputs import job_for
from sid.ui.jobs.orders import Finished, Order, Progress
from sid.ui.jobs.sizes import resolve_size
from sid.ui.limits import Limits
from sid.ui.page import controls
from sid.ui.page.build import build_page
from sid.ui.page.messages import controls_for, settings_from
from sid.ui.page.tabs import TABS
from sid.ui.store.shelf import example_key
from sid.ui.wording import in_page_words

SOURCE, MASK = photo(size=(96, 72)), disc((96, 72), (48, 36), 10)
SECOND = {"style": photo("hills.jpg"), "mask": MASK, "edited": SOURCE * ~MASK[..., None]}
SECOND |= {"source_labels": MASK, "labels": ~MASK}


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
        f"/{name}" for name in [*TASKS, "select"]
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
    if task == "enlarge":
        own = {"size": 2}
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
        ({"zoom": "8", "method": "exact"}, "with method exact"),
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
    updates = streaming.stream(order, Limits())
    next(updates)
    updates.close()
    # Its turn comes only then, and the whole run would take many minutes.
    assert isinstance(list(streaming.stream(replace(order, settings={}), Limits()))[-1], Finished)


def test_a_stopped_run_holds_its_place_until_its_work_ends(order, monkeypatch):
    may_end = threading.Event()

    def deaf(*_):
        yield Progress(0, "Working")
        may_end.wait()

    monkeypatch.setattr(streaming, "carry_out", deaf)
    first, second, third = (streaming.stream(order, Limits(max_queue=1)) for _ in range(3))
    next(update for update in first if update.activity == "Working")
    first.close()
    try:
        assert "Waiting: number 1 in the queue" in [next(second).activity for _ in range(3)]
        with pytest.raises(sid.InputError, match="queue is full"):
            list(third)
    finally:
        may_end.set()
    list(second)


def test_a_spent_gpu_quota_is_passed_on_as_text(order, monkeypatch):
    def refused(*_):
        raise gr.Error("You have exceeded your <b>GPU quota</b> &amp; must wait")

    monkeypatch.setattr(streaming, "carry_out", refused)
    with pytest.raises(sid.InputError, match=r"^You have exceeded your GPU quota & must wait$"):
        list(streaming.stream(order, Limits()))


def test_a_run_past_the_time_limit_is_refused_or_stopped(order, monkeypatch):
    with pytest.raises(sid.InputError, match=r"would take at least.*limit of 1 seconds"):
        list(streaming.stream(order, Limits(max_seconds=1)))
    monkeypatch.setattr(budget, "EXACT_RATE", 1e20)
    with pytest.raises(sid.InputError, match="took over the server's limit of 1 seconds"):
        list(streaming.stream(order, Limits(max_seconds=1)))


def test_whoever_runs_a_private_server_is_told_why_a_model_failed(order, monkeypatch):
    def lacking(*_):
        raise ModelError("the hub cannot be reached; run hf download")

    monkeypatch.setattr(streaming, "carry_out", lacking)
    for is_private, words in (True, "hf download"), (False, "its log tells"):
        with pytest.raises(sid.InputError, match=words):
            list(streaming.stream(order, Limits(is_private=is_private)))


def test_a_fault_is_logged_but_not_shown(order, monkeypatch, caplog):
    monkeypatch.setattr(streaming, "carry_out", lambda *_: {}["secret"])
    with pytest.raises(sid.InputError) as raised:
        list(streaming.stream(order, Limits()))
    assert "secret" in caplog.text and "secret" not in str(raised.value)


def test_default_limits_admit_a_phone_photo_and_can_be_changed(monkeypatch):
    Limits().check_work(TASKS["generate"], {}, [(8160, 6144)], (8160, 6144))
    monkeypatch.setenv("SID_MAX_PIXELS", "50000000")
    with pytest.raises(sid.InputError, match="50,000,000"):
        Limits.from_environment().check_work(TASKS["generate"], {}, [(8160, 6144)], (10, 10))


def test_the_default_autoencoder_goes_unnamed_so_that_its_recipe_needs_no_flag(order, monkeypatch):
    order = replace(order, settings={"latent": True})
    monkeypatch.delenv("SID_VAE", raising=False)
    assert job_for(order, Limits()).settings["latent"] is True
    monkeypatch.setenv("SID_VAE", "owner/other")
    assert job_for(order, Limits()).settings["latent"] == "owner/other"


@pytest.mark.parametrize(
    ("tab", "tool", "values"),
    [
        ("Retarget", "retarget", {"size": "2000x1500", "zoom": "auto"}),
        ("ROI painting", "extend", {"size": "9:16", "zoom": "fit", "anchor": "bottom"}),
        ("ROI painting", "extend", {"size": "A border all round", "zoom": "fit", "anchor": "9,5"}),
    ],
)
def test_the_outline_that_the_page_is_told_is_the_runs_own(tab, tool, values, server):
    key = example_key("hills.jpg")
    asked = {"tab": tab, "tool": tool, "key": key, "values": values, "isProtected": False}
    told = httpx.post(f"{server.url}/sid/ask/outline", json=asked, headers={"x-sid": "1"}).json()
    size = resolve_size(values["size"], (1280, 852), tool)
    zoom = 1 if values["size"].startswith("A") else values["zoom"]
    run = getattr(sid, tool)(ASSETS / "hills.jpg", size, *list(values.values())[2:], zoom=zoom)
    composite = run._pending._composite
    assert tuple(told["size"]) == run.size
    assert told["zoom"] == pytest.approx(composite.pictures[0].size[0] / 1280, abs=1e-3)
    if tool == "extend":
        [part] = composite.elements[0].parts(composite.canvas)
        assert told["corner"] == [part.here[1].start, part.here[0].start]


@pytest.mark.parametrize(
    ("tab", "tool", "values", "words"),
    [
        ("Generate", "generate", {"size": "1.5"}, "must be a width and a height"),
        ("Generate", "generate", {"size": "800"}, "must be a width and a height"),
        ("Generate", "generate", {"size": "Same size", "method": "exact"}, "with method exact"),
        ("Retarget", "retarget", {"size": "9000x9000"}, "limit is 52,000,000"),
        ("ROI painting", "enlarge", {"factor": "8"}, "limit is 52,000,000"),
        ("ROI painting", "enlarge", {"factor": "2000x2000"}, "keeps its proportions"),
        ("ROI painting", "extend", {"size": "900x900", "zoom": "1"}, "or scale must be"),
        ("ROI painting", "paint", {"size": "9000x9000"}, "limit is 52,000,000"),
    ],
)
def test_the_size_line_promises_nothing_that_the_run_refuses(tab, tool, values, words, server):
    asked = {"tab": tab, "tool": tool, "key": example_key("hills.jpg"), "values": values}
    told = httpx.post(f"{server.url}/sid/ask/outline", json=asked, headers={"x-sid": "1"}).json()
    assert words in told.get("refusal", told.get("error", ""))


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("source_labels has no #30a46c, so", "the source's labelling has no green, so"),
        ("the companion is 5x9; it must", "an attached map is 5x9; it must"),
        (
            "avoid leaves too little for a patch_size of 7",
            "what is avoided leaves too little for a patch size of 7",
        ),
        ("anchor is 9,9; give a mask (--mask)", "Position of the original is 9,9; give a mask"),
        ("size is 'zoom'; picture \"it's patch_size.png\"", None),
    ],
)
def test_the_page_gets_messages_in_its_own_words(message, words):
    assert in_page_words(message) == (words or message)


def test_the_manuals_loop_raises_an_error_of_the_servers(server, tmp_path, monkeypatch):
    (loop,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/app.md").read_text("utf-8"), re.S)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cliffs.jpg").write_text("not a picture")
    with pytest.raises(AppError, match="is not a JPEG"):
        exec(loop.replace("http://127.0.0.1:7860", server.url), {})


@pytest.mark.parametrize(
    ("headers", "is_own"),
    [
        ({"origin": "http://localhost:1"}, False),
        ({"origin": "null"}, False),
        ({"origin": "https://other.example", "host": "sid.example"}, False),
        ({"origin": "https://a.sid.example", "sec-fetch-site": "same-site"}, False),
        ({"origin": "https://sid.example:8443", "host": "sid.example:8443"}, True),
        ({"origin": "https://sid.example", "x-forwarded-host": "sid.example"}, True),
        ({"origin": "https://a-sid.hf.space", "sec-fetch-site": "same-origin"}, True),
    ],
)
def test_the_pages_routes_refuse_other_origins(headers, is_own, server):
    with httpx.Client(base_url=f"{server.url}/sid", headers=headers | {"x-sid": "1"}) as web:
        assert web.post("/stop/a-run").status_code == (200 if is_own else 403)
        preflight = web.options("/clear", headers={"access-control-request-method": "POST"})
    assert is_own or not [name for name in preflight.headers if name.startswith("access-control")]


def stroke(radius, *points, kind="brush"):
    return {"kind": kind, "radius": radius, "colour": "#ff0000", "points": points}


def test_a_stroke_covers_its_own_area():
    line = stroke(20, (100, 100), (300, 100))
    area = np.count_nonzero(strokes.draw_strokes([line], (400, 200)))
    assert area == pytest.approx(200 * 40 + np.pi * 400, rel=0.04)
    assert np.argwhere(strokes.draw_strokes([stroke(0.5, (7.5, 3.5))], (9, 9))).tolist() == [
        [3, 7, 0]
    ]
    assert strokes.draw_strokes([line, stroke(200, (200, 100), kind="erase")], (400, 200)) is None
    assert strokes.draw_strokes([stroke(5, (-50, -50))], (400, 200)) is None
    for bad in ([{}], 7, [stroke(5, (np.nan, 0))], [stroke(9999, (0, 0))], [stroke(5)]):
        with pytest.raises(sid.InputError):
            strokes.draw_strokes(bad, (400, 200))


def test_every_setting_of_every_tool_has_a_control():
    for tab in TABS.values():
        names = {*controls.main_controls(tab), *controls.ADVANCED, "model", "device"}
        names |= {"what", "shadows", "lines"}  # which are buttons, an offer and the Line tool
        for tool in tab.tools:
            assert {tool.aliases.get(name, name) for name in TASKS[tool.task].names} <= names
    assert {tool.task for tab in TABS.values() for tool in tab.tools} == set(TASKS)


def test_a_setting_that_is_declared_reaches_every_front_end(monkeypatch):
    rule = Number("How wavy it is.", 0, 4, default=1.0, implied=1.0)
    monkeypatch.setitem(TASKS["keep"].rules, "waviness", rule)
    assert parse(["keep", "a.png", "--waviness", "3"])["waviness"] == 3
    page = build_page(Limits())
    parameters = page.get_api_info()["named_endpoints"]["/keep"]["parameters"]
    assert parameters[-1]["parameter_name"] == "waviness"
    [slider] = [each for each in page.blocks.values() if getattr(each, "label", "") == "Waviness"]
    assert (slider.value, slider.maximum, slider.info) == (1, 4, "How wavy it is")
    recipe = Recipe.from_json(Recipe("keep", 1, {"waviness": 3}, {}).to_json())
    values = controls_for(recipe, "ROI painting")["values"]
    assert settings_from(TABS["ROI painting"].tools[2], values)["waviness"] == 3


def test_the_pages_routes_refuse_in_words(server):
    with httpx.Client(base_url=f"{server.url}/sid", headers={"x-sid": "1"}) as web:
        card = web.post(
            "/upload?name=../a.png", content=(ASSETS / "gravel.png").read_bytes()
        ).json()
        assert (card["name"], card["size"]) == ("_a", [512, 512])
        for response, words in (
            (web.post("/upload?name=a.png", content=bytes(6 << 20)), "limit of 5 MB"),
            (web.get(f"/{'0' * 32}/overview"), "no longer on the server"),
            (web.get(f"/{card['key']}/tile/0/1/0"), "outside the picture"),
            (web.get(f"/{card['key']}/download/exe"), "format must be"),
            (web.post("/glance", json={"tab": 3}), "could not be read"),
            (httpx.post(f"{server.url}/sid/kept", json=[]), "cannot take"),
        ):
            assert response.status_code == 400 and words in response.json()["error"]
        assert web.post("/kept", json=[card["key"], "0" * 32, ".."]).json() == [card["key"]]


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


def test_a_ratio_holds_all_of_what_is_extended_and_a_factor_enlarges():
    assert resolve_size("9:16", (400, 300), "extend") == (400, 711)
    assert resolve_size("21:9", (400, 300), "extend") == (700, 300)
    assert resolve_size("1.5", (400, 300), "enlarge") == (600, 450)
