from contextlib import contextmanager

import pytest
from gradio_client import Client, handle_file
from PIL import Image
from playwright.sync_api import expect, sync_playwright
from serving import launch_chromium
from support import lacking, photo

from .windows import Window

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except FileNotFoundError as missing:
            lacking(str(missing))
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def shared_windows(browser):
    """By their servers' addresses."""
    return {}


@pytest.fixture
def unwanted():
    """What only takes time, unless a test is about it."""
    return ["sid/swatch", "sid/showcase"]


@pytest.fixture
def visit(browser, server, shared_windows, unwanted, tmp_path, luck):
    """Opens the page as a new visitor: with no `options`, in the window that the last test left."""
    windows = []

    def open_page(title="Generate", size=(1440, 900), kept=None, **options):
        if options:
            window = Window(browser, server.url, **options)
        elif not (window := shared_windows.get(server.url)):
            window = shared_windows[server.url] = Window(browser, server.url)
        windows.append(window)
        return window.visit(tmp_path, title, size, luck.getrandbits(31), unwanted, kept)

    yield open_page
    faults = [fault for window in windows for fault in window.leave()]
    for window in set(windows) - set(shared_windows.values()):
        window.close()
    assert not faults


@pytest.fixture
def hold_the_queue(server, tmp_path):
    """Inside, another visitor has a run of a minute or more."""

    @contextmanager
    def holding():
        Image.fromarray(photo(size=(160, 120))).save(file := tmp_path / "slow.png")
        client = Client(server.url, verbose=False, download_files=False, analytics_enabled=False)
        slow = {"method": "exact", "steps": 100, "scales": 1}
        job = client.submit(handle_file(file), **slow, api_name="/generate")
        try:
            next(status for _, status in job if status["seed"] is not None)
            yield
        finally:
            job.cancel()
            client.close()

    return holding
