"""Work that outlives a server, and a server that is killed or told to end."""

import shutil
import signal
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from playwright.sync_api import expect
from quick_app import QUICK_APP
from serving import serving
from support import ASSETS, photo, pixels_of

from sid.ui.jobs.availability import model_notice
from sid.ui.server.launch import is_declared_public
from sid.ui.store import storage

from .windows import Window


def test_work_outlives_the_server_and_what_is_lost_is_named(browser, tmp_path):
    kept = tmp_path / "kept"
    places = {"SID_WORK_DIR": str(kept), "GRADIO_TEMP_DIR": str(temporary := tmp_path / "temp")}

    def clear():
        page.once("dialog", lambda question: question.accept())
        visitor.tab.locator("details").evaluate("details => details.open = true")
        visitor.press("Clear kept work")

    with serving(QUICK_APP, **places) as server:
        visitor = Window(browser, server.url).visit(tmp_path, "Text style")
        page = visitor.page
        expect(visitor.tab.locator(".banner")).to_contain_text("not on this machine")
        visitor.go_to("ROI painting").upload(visitor.file(source := photo(), "quay.png"))
        visitor.drag((0.5, 0.5))
        visitor.wait_for(1)
        edited = pixels_of(visitor.download())
        server.process.send_signal(signal.SIGSTOP)  # so that the next run is cut off
        visitor.drag((0.2, 0.2))
        expect(visitor.button("Stop")).to_be_enabled()
        server.process.kill()
    (abandoned,) = temporary.glob("sid-*")
    banner = visitor.tab.locator(".banner")
    expect(banner).to_contain_text("cannot be reached")
    expect(visitor.status).to_have_text("Waiting for the server")
    visitor.drag((0.8, 0.8))
    clear()
    expect(visitor.status).to_contain_text("still kept, as the server cannot be reached")

    with serving(QUICK_APP, port=server.port, **places) as server:
        visitor.wait_for(3)
        expect(banner).to_be_hidden()
        assert not abandoned.exists()
        visitor.results.last.click()
        assert np.array_equal(pixels_of(visitor.download()), edited)

        shown = kept / storage.WORK_FORMAT / visitor.panes.first.get_attribute("data-shows")
        (shown / "card.json").write_text('{"key": "')
        page.evaluate("sidBenches['ROI painting'].doubt()")
        expect(banner).to_contain_text("no longer has “quay, after remove”")
        expect(visitor.results).to_have_count(2)
        visitor.press("OK")

        shutil.rmtree(shown)  # and with it the pixels that the later edits lie on
        page.reload()
        expect(banner).to_contain_text("no longer has “quay, after remove”")
        assert np.array_equal(pixels_of(visitor.download()), source)

        with page.expect_navigation():
            clear()
        expect(visitor.go_to("ROI painting").panes.first).to_contain_text("1280 × 852")
        assert not [each for each in kept.rglob("card.json") if "quay" in each.read_text()]
        server.process.send_signal(signal.SIGHUP)
        server.process.wait(30)
        assert not list(temporary.glob("sid-*"))
    page.context.close()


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
