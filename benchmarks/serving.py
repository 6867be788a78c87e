"""Starting the app and driving it in a browser, for the benchmarks and the tests."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from playwright.sync_api import Browser, Playwright

ROOT = Path(__file__).resolve().parents[1]
START_SECONDS = 240
HOW_TO_GET_A_BROWSER = (
    "no Chromium found: run `.venv/bin/playwright install chromium`, "
    "install your system's `chromium` package, or set SID_BROWSER to one"
)


@dataclass(frozen=True)
class Server:
    port: int
    process: subprocess.Popen[bytes]
    storage: Path
    log: Path

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"


@contextmanager
def serving(
    command: Sequence[str] = (sys.executable, "app.py"),
    folder: Path = ROOT,
    port: int = 0,
    **environment: str,
) -> Iterator[Server]:
    """The app on a free loopback port, with no way to the model hub or its cache."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as scratch:
        storage, log = Path(scratch) / "storage", Path(scratch) / "log"
        places = {"GRADIO_TEMP_DIR": str(storage), "SID_WORK_DIR": str(storage / "kept")}
        no_hub = {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(Path(scratch) / "hub")}
        settings = os.environ | places | no_hub | environment
        with log.open("wb") as output:
            process = subprocess.Popen(
                [*command, "--port", str(port)],
                cwd=folder,
                env=settings,
                stdout=output,
                stderr=output,
            )
        try:
            deadline = time.monotonic() + START_SECONDS
            while b"Running on" not in log.read_bytes():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"the app did not start:\n{log.read_text()}")
                time.sleep(0.2)
            yield Server(port, process, storage, log)
        finally:
            process.terminate()
            process.wait(30)


def launch_chromium(playwright: Playwright) -> Browser:
    names = os.environ.get("SID_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"
    path = next(
        filter(None, map(shutil.which, (*names, playwright.chromium.executable_path))), None
    )
    if path is None:
        raise FileNotFoundError(HOW_TO_GET_A_BROWSER)
    return playwright.chromium.launch(executable_path=path)
