"""Work that outlives a server, a store that is shared out, and a server that is told to end."""

import json
import os
import re
import shutil
import signal
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from playwright.sync_api import expect
from serving import serving
from support import ASSETS, ROOT, photo, pixels_of
from visitor import Visitor

import sid
from sid.runs.recipe import Recipe
from sid.ui.jobs.availability import model_notice
from sid.ui.limits import Limits
from sid.ui.server.launch import is_declared_public
from sid.ui.store import shelf, storage
from sid.ui.store.eviction import VISITOR, survey, visitor_name

RELEASED = ROOT / "tests" / "released"


def test_work_outlives_the_server_and_what_is_lost_is_named(browser, tmp_path):
    kept, page = tmp_path / "kept", browser.new_page(viewport={"width": 1440, "height": 900})
    with serving(SID_WORK_DIR=str(kept)) as server:
        page.goto(server.url)
        visitor = Visitor(page, tmp_path, "Text style")
        expect(visitor.tab.locator(".banner")).to_contain_text("not on this machine")
        visitor.main.click()  # whoever runs a private server sees why
        expect(visitor.status).to_contain_text(re.compile("hub cannot be reached.*hf download"))
        visitor.go_to("ROI painting").upload(visitor.file(source := photo(), "quay.png"))
        visitor.drag((0.5, 0.5))
        visitor.wait_for(1)
        edited = pixels_of(visitor.download())
        server.process.send_signal(getattr(signal, "SIGHUP", signal.SIGTERM))
        server.process.wait(30)
        assert not list(server.storage.glob("sid-*"))
    banner = visitor.tab.locator(".banner")
    expect(banner).to_contain_text("cannot be reached")
    visitor.drag((0.2, 0.2))

    with serving(port=server.port, SID_WORK_DIR=str(kept)):
        visitor.wait_for(2)
        expect(banner).to_be_hidden()
        page.reload()
        visitor.go_to("ROI painting").press("Undo")
        assert np.array_equal(pixels_of(visitor.download()), edited)

        shutil.rmtree(kept / storage.WORK_FORMAT / visitor.panes.first.get_attribute("data-shows"))
        page.reload()
        expect(banner).to_contain_text("no longer has “quay, after remove”")
        assert np.array_equal(pixels_of(visitor.download()), source)

        page.once("dialog", lambda question: question.accept())
        visitor.tab.get_by_text("Maps, masks and kept work").click()
        with page.expect_navigation():
            visitor.press("Clear kept work")
        expect(visitor.go_to("ROI painting").panes.first).to_contain_text("1280 × 852")
        assert not [each for each in kept.rglob("card.json") if "quay" in each.read_text()]
    page.close()


@pytest.mark.parametrize(
    ("name", "value", "is_public"),
    [
        ("SID_PUBLIC", "1", True),
        ("SID_PUBLIC", "0", False),
        ("SID_PUBLIC", "False", False),
        ("GRADIO_SHARE", "True", True),
        ("GRADIO_ROOT_PATH", "/sid", True),
    ],
)
def test_the_environment_can_say_that_a_server_is_public(monkeypatch, name, value, is_public):
    monkeypatch.setenv(name, value)
    assert is_declared_public() == is_public


def test_history_that_1_1_wrote_opens(visit):
    visitor, stored = visit(), (RELEASED / "history-1.json").read_text()
    visitor.page.add_init_script(f"localStorage.sid = {json.dumps(stored)}")
    visitor.page.reload()
    visitor.go_to("ROI painting")
    expect(visitor.button("Keep")).to_have_attribute("aria-pressed", "true")
    assert Recipe.read(visitor.run()).task == "keep"
    for _ in range(2):  # the run, and the stroke
        visitor.press("Undo")
    expect(visitor.button("Clear")).to_be_disabled()


def test_work_of_format_1_opens(tmp_path, monkeypatch):
    monkeypatch.setenv("GRADIO_TEMP_DIR", str(shutil.copytree(RELEASED / "work-1", tmp_path / "w")))
    (edit,) = (
        each.parent.name for each in tmp_path.rglob("card.json") if "box" in each.read_text()
    )
    picture = shelf.picture_at(edit)
    assert picture.stored_pixels[0, :3, 0].tolist() == [-5, 77, -3]
    assert picture.metadata.exif == {"Artist": "Zoë"} and picture.dpi == (300, 300)


def test_a_kept_panorama_from_before_symmetries_still_repeats(tmp_path, monkeypatch):
    monkeypatch.setenv("GRADIO_TEMP_DIR", str(shutil.copytree(RELEASED / "work-1", tmp_path / "w")))
    traits = next(tmp_path.rglob("traits.json"))
    traits.write_text(traits.read_text().replace("[false, false]", "[true, false]"))
    assert shelf.picture_at(traits.parent.name).symmetry.repeats == (True, False)


def test_the_store_is_capped_and_a_greedy_visitor_pushes_out_only_their_own(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "_store", storage.Store(Limits(keep_mb=1)))
    monkeypatch.setenv("GRADIO_TEMP_DIR", str(tmp_path))

    def store(address, browser, age=60):
        token = VISITOR.set(visitor_name(address, browser))
        try:
            folder = storage.new_folder()
            storage.write_whole(folder / "file", bytes(200 << 10))
        finally:
            VISITOR.reset(token)
        os.utime(folder, (time.time() - age,) * 2)
        assert sum(each.size for each in survey(tmp_path, 0)) <= 1 << 20
        return folder

    modest = store("modest", 0, age=3000)
    for browser in range(9):  # a new name each time does not help
        store("greedy", browser)
    with pytest.raises(sid.InputError, match="your share"):
        for _ in range(9):
            store("greedy", 0, age=0)
    assert store("late", 0).exists() and modest.exists()


def test_a_model_that_is_there_needs_no_notice(tiny_clip, monkeypatch):
    monkeypatch.setenv("SID_CLIP", str(tiny_clip))
    assert model_notice(is_owner=True) is None
    monkeypatch.setenv("SID_CLIP", str(tiny_clip / "missing"))
    assert "SID_CLIP" in model_notice(is_owner=True) and "SID_CLIP" not in model_notice(False)


def test_the_api_fetches_no_url_and_quotes_text_as_typed(server):
    asked = []

    class Host(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    client = Client(server.url, verbose=False, analytics_enabled=False)
    with HTTPServer(("127.0.0.1", 0), Host) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        with pytest.raises(AppError, match="source is a URL"):
            client.predict(
                handle_file(f"http://127.0.0.1:{host.server_port}/a.png"), api_name="/tile"
            )
        host.shutdown()
    with pytest.raises(AppError, match="size is '<i>'"):
        client.predict(handle_file(ASSETS / "gravel.png"), "<i>", api_name="/generate")
    client.close()
    assert not asked


@pytest.mark.parametrize(("status", "words"), [(413, "client_max_body_size"), (404, "ROOT_PATH")])
def test_a_proxys_refusal_is_explained(status, words, visit):
    visitor = visit()
    visitor.page.route("**/sid/upload?*", lambda route: route.fulfill(status=status, body="<h1>"))
    visitor.panes.first.locator("input").set_input_files(ASSETS / "gravel.png")
    expect(visitor.status).to_contain_text(words)
