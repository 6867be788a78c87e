"""The product away from its checkout: as a wheel, and as a Space."""

import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig

import httpx
import numpy as np
import pytest
import yaml
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError
from PIL import Image
from playwright.sync_api import expect
from serving import serving
from support import ASSETS, ROOT, photo

from sid.io.read import read_picture
from sid.ui.store.eviction import visitor_name
from sid.ui.store.shelf import example_key

from .windows import Window

# Without `site`, the dependencies are found through PYTHONPATH but an editable `sid` is not.
BARE_PYTHON = sys.executable, "-S"
LIBRARIES = sysconfig.get_path("purelib")

# Behaves as ZeroGPU does: imported before torch, forks a worker that it then reuses, and pickles
# both ways.
FAKE_SPACES = """
import multiprocessing, pickle, sys
assert "torch" not in sys.modules

def GPU(duration):
    def decorate(function):
        idle = []

        def work(pipe):
            while True:
                try:
                    for item in function(*pickle.loads(pipe.recv())):
                        pipe.send(item)
                    pipe.send(None)
                except Exception as error:
                    pipe.send(error)

        def forked(*arguments):
            print("asked for the GPU", flush=True)
            if not idle:
                ours, theirs = multiprocessing.Pipe()
                fork = multiprocessing.get_context("fork")
                fork.Process(target=work, args=(theirs,), daemon=True).start()
                idle.append(ours)
            (pipe := idle.pop()).send(pickle.dumps(arguments))
            while (item := pipe.recv()) is not None:
                if isinstance(item, Exception):
                    raise RuntimeError(type(item).__name__)
                yield item
            idle.append(pipe)
        return forked
    return decorate
"""


def lend_kernels(folder):
    """Those that the other tests have compiled. A cold start would only take a minute longer."""
    for cache in (ROOT / "sid").rglob("__pycache__"):
        place = folder / cache.relative_to(ROOT)
        shutil.copytree(cache, place, ignore=shutil.ignore_patterns("*.pyc"), dirs_exist_ok=True)


def test_the_space_runs_from_its_own_folder_on_zero_gpu(tmp_path, tiny_vaes):
    space = tmp_path / "space"
    subprocess.run(
        [sys.executable, ROOT / "scripts" / "space.py", space, "--no-kernels"], check=True
    )
    header = yaml.safe_load((space / "README.md").read_text("utf-8").split("---")[1])
    assert header == yaml.safe_load((ROOT / "spaces.yaml").read_text("utf-8"))
    assert len(header["short_description"]) <= 60

    assert len(list(space.glob("assets/references/*"))) == len(list(ASSETS.glob("references/*")))
    lend_kernels(space)
    (tmp_path / "spaces.py").write_text(FAKE_SPACES)
    environment = {
        "PYTHONPATH": os.pathsep.join([str(tmp_path), LIBRARIES]),
        "SPACES_ZERO_GPU": "true",
        "SID_PUBLIC": "1",
        "SID_VAE": str(tiny_vaes["tiny"]),
    }
    with serving([*BARE_PYTHON, header["app_file"]], space, **environment) as server:
        client = Client(server.url, verbose=False, download_files=tmp_path, analytics_enabled=False)
        Image.fromarray(photo("gravel.png", (128, 128))).save(tmp_path / "gravel.png")
        source = handle_file(tmp_path / "gravel.png")
        assert read_picture(client.predict(source, api_name="/tile")[0]).size == (128, 128)
        assert "GPU" not in server.log.read_text()
        assert read_picture(
            client.predict(source, "99x80", latent=True, api_name="/generate")[0]
        ).size == (99, 80)
        assert "asked for the GPU" in server.log.read_text()
        client.reset_session()  # another visitor, for the same worker
        client.predict(source, "64x64", latent=True, seed=5, api_name="/generate")
        (result,) = server.storage.glob("sid-*/*/generate-5.png")
        assert result.with_name("owner").read_text() == visitor_name(
            "127.0.0.1", client.session_hash
        )
        with pytest.raises(AppError, match=r"cannot load the model for that; its log"):
            client.predict(source, api_name="/stylize")
        assert "hf download" in server.log.read_text()
        with pytest.raises(AppError, match="size is '0x5'"):
            client.predict(source, "0x5", latent=True, api_name="/generate")
        assert read_picture(client.predict(source, api_name="/generate")[0]).size == (128, 128)
        client.close()


def test_the_space_script_leaves_other_folders_alone(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    assert subprocess.run([sys.executable, ROOT / "scripts" / "space.py", tmp_path]).returncode
    assert (tmp_path / "mine.txt").exists()


def log_in_and_out(browser, server, folder):
    window = Window(browser, server.url)
    page = window.page
    page.request.post(f"{server.url}/login", form={"username": "ann", "password": "se:cret"})
    visitor = window.visit(folder, "ROI painting")
    visitor.press("Avoid")
    visitor.drag((0.5, 0.5))
    page.context.clear_cookies()  # to the server, that is as if it had been started again
    expect(visitor.tab.locator(".banner")).to_have_text(
        re.compile("^The server asks you to log in")
    )
    visitor.press("Log in")
    page.get_by_label("username").fill("ann")
    page.get_by_label("password").fill("se:cret")
    page.get_by_role("button", name="Login").click()
    expect(visitor.button("Undo")).to_be_enabled()
    visitor.press("Sign out")
    expect(page.get_by_label("password")).to_be_visible()
    window.close()


def test_the_wheel_generates_and_serves_its_examples_behind_a_login(tmp_path, tiny_clip, browser):
    clone, installed = tmp_path / "clone", tmp_path / "installed"
    shutil.copytree(
        ROOT, clone, ignore=shutil.ignore_patterns(".*", "build", "__pycache__", "*.egg-info")
    )
    lend_kernels(clone)
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", installed, clone]
    subprocess.run([*pip, "--no-build-isolation", "--no-compile"], check=True)
    shutil.rmtree(clone)
    command = [*BARE_PYTHON, str(installed / "bin" / "sid")]
    paths = {"PYTHONPATH": os.pathsep.join([str(installed), LIBRARIES])}
    example = installed / "sid" / "assets" / "gravel.png"
    assert len(list(example.parent.glob("references/*"))) == len(list(ASSETS.glob("references/*")))
    Image.fromarray(photo("gravel.png", (128, 128))).save(small := tmp_path / "small.png")
    for task, *more in ["generate"], ["tile"], ["stylize", "mosaic", "--model", tiny_clip]:
        done = subprocess.run(
            [*command, task, small, *more, "-o", f"{task}.png"],
            cwd=tmp_path,
            env=os.environ | paths,
            check=True,
            capture_output=True,
            text=True,
        )
        assert read_picture(tmp_path / f"{task}.png").size == (128, 128)
        assert "compiling" not in done.stderr
    assert {each.parent.name for each in installed.rglob("*.kernel")} == {"precompiled"}

    with (
        serving([*command, "app", "--login", "ann:se:cret"], tmp_path, **paths) as server,
        httpx.Client(base_url=server.url) as web,
    ):
        assert web.get("/config").status_code == 401
        picture = f"/sid/{example_key('gravel.png')}/tile/0/0/0"
        assert web.get(picture).status_code == 401
        web.post("/login", data={"username": "ann", "password": "se:cret"})
        assert np.array_equal(
            Image.open(io.BytesIO(web.get(picture).content)), Image.open(example).convert("RGB")
        )
        assert "export function mount" in web.get("/sid/script/main.js").text
        assert web.post("/sid/clear", headers={"x-sid": "1"}).status_code == 400
        assert "Its owner can add it" in web.get("/sid/status").json()["model"]
        log_in_and_out(browser, server, tmp_path)
        assert web.get(picture).status_code == 200  # though another of that name has signed out
        server.process.terminate()
        server.process.wait(30)
        # Open to others, it keeps nothing. Gradio makes this empty folder as it starts.
        assert set(server.storage.rglob("*")) <= {server.storage / "vibe_edit_history"}
