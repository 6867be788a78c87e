"""Safari's engine, through WebDriver: the page comes up, and a stroke removes."""

import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import suppress

import httpx
import pytest
from support import lacking

BENCH = "globalThis.sidBenches?.['ROI painting']"


@pytest.fixture
def webkit():
    """Sends a command of one session."""
    if not (shutil.which("WebKitWebDriver") and shutil.which("xvfb-run")):
        lacking("needs webkit2gtk-driver and xvfb")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = ["xvfb-run", "-a", "-s", "-screen 0 1440x900x24", "WebKitWebDriver", f"--port={port}"]
    driver = subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL)
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60) as web:
            session = until(lambda: web.post("/session", json={"capabilities": {}})).json()
            place = f"/session/{session['value']['sessionId']}"
            yield lambda name, **body: web.post(f"{place}/{name}", json=body).json()["value"]
    finally:
        os.killpg(driver.pid, signal.SIGTERM)


def until(answer):
    for _ in range(300):
        with suppress(httpx.ConnectError):
            if found := answer():
                return found
        time.sleep(0.2)
    pytest.fail("it never came about")


def test_the_page_comes_up_and_a_stroke_removes(webkit, server):
    def value(expression):
        found = webkit("execute/sync", script=f"return {expression}", args=[])
        assert not isinstance(found, dict), found
        return found

    webkit("url", url=server.url)
    until(lambda: value("!!globalThis.sidBenches?.Generate?.doc.result"))
    value("""document.querySelector('[data-tab-id="ROI painting"]').click()""")
    canvas = "document.querySelector('#tab-remove canvas')"
    middle = (
        f"{canvas}?.getContext('2d').getImageData({canvas}.width / 2, {canvas}.height / 2, 1, 1)"
    )
    until(lambda: value(f"{middle}.data[3] === 255"))
    x, y = value(
        f"(b => [b.x + b.width / 2, b.y + b.height / 2])({canvas}.getBoundingClientRect())"
    )
    moves = [{"type": "pointerMove", "x": int(x) + n, "y": int(y)} for n in (0, 20)]
    down, up = ({"type": f"pointer{kind}", "button": 0} for kind in ("Down", "Up"))
    mouse = {"type": "pointer", "id": "mouse", "actions": [moves[0], down, moves[1], up]}
    webkit("actions", actions=[mouse])
    until(lambda: value(f"{BENCH}.results.length === 1"))
