"""The server's store: what it makes room for, and what damage, a full disk or a kill can cost."""

import errno
import io
import multiprocessing
import os
import runpy
import shutil
import time
from dataclasses import fields

import numpy as np
import pytest
from fastapi.testclient import TestClient
from gradio.routes import App
from PIL import Image
from support import ROOT, photo

import sid
from sid.io.read import read_picture
from sid.ui.limits import Limits
from sid.ui.page.build import build_page
from sid.ui.page.showcase import Showcase
from sid.ui.page.tabs import TABS
from sid.ui.server.routes import page_routes
from sid.ui.store import shelf, storage
from sid.ui.store.eviction import VISITOR, survey, visitor_name
from sid.ui.store.sweeping import lock_of, remove_abandoned, sweep

RELEASED = ROOT / "tests" / "released"
LIMITS = Limits(keep_mb=1)


@pytest.fixture
def kept(tmp_path, monkeypatch):
    """The folder of kept work. The temporary one lies beside it."""
    for name in "kept", "temporary":
        (tmp_path / name).mkdir()
    monkeypatch.setattr(storage, "_store", storage.Store(LIMITS, tmp_path / "kept"))
    monkeypatch.setenv("GRADIO_TEMP_DIR", str(tmp_path / "temporary"))
    return tmp_path / "kept"


@pytest.fixture
def web(kept):
    app = App(routes=page_routes(LIMITS, Showcase(LIMITS)))
    return TestClient(app, base_url="http://testserver/sid", headers={"x-sid": "1"})


def upload(web, side=230):
    """Six of the usual size fill the store."""
    Image.effect_noise((side, side), 50).convert("RGB").save(file := io.BytesIO(), "png")
    return web.post("/upload?name=noise.png", content=file.getvalue())


def age(*paths, seconds=60):
    for path in paths:
        os.utime(path, (time.time() - seconds,) * 2)


@pytest.fixture
def six(web, kept):
    keys = [upload(web).json()["key"] for _ in range(6)]
    age(*kept.iterdir())
    return keys


def files_under(folder):
    return {each for each in folder.rglob("*") if each.is_file()}


def test_only_a_picture_that_is_accepted_pushes_out_another(web, six, kept, tmp_path):
    before = files_under(tmp_path)
    video = web.post("/upload?name=clip.mp4", content=bytes(900 << 10))
    assert "is not a JPEG" in video.json()["error"]
    assert "stores only 1 MB in all" in upload(web, 700).json()["error"]
    assert web.get(f"/{six[0]}/download/tif").status_code == 200
    assert files_under(tmp_path) == before

    (stray := storage.storage_root() / "from-the-api").mkdir()
    (stray / "clip.mp4").write_bytes(bytes(900 << 10))
    sweep(storage.storage_root(), LIMITS, time.time(), kept)
    assert upload(web).status_code == 200
    assert len(web.post("/kept", json=six).json()) == 5


def test_a_result_larger_than_the_store_is_not_promised(web):
    asked = {"tab": "Generate", "tool": "generate", "key": upload(web).json()["key"]}
    told = web.post("/ask/outline", json=asked | {"values": {"size": "700x700"}}).json()
    assert "stores only 1 MB in all" in told["refusal"]


@pytest.mark.parametrize("share", [0, 0.02, 0.5])
@pytest.mark.parametrize("name", ["card.json", "pixels.npy", "traits.json"])
def test_a_damaged_file_costs_one_picture(name, share, web, six, kept):
    data = (file := kept / six[2] / name).read_bytes()
    file.write_bytes(data[: int(share * len(data))])
    assert web.post("/kept", json=six).json() == six[:2] + six[3:]
    assert "is damaged" in web.get(f"/{six[2]}/overview").json()["error"]


def test_a_damaged_example_is_unpacked_again(web, kept):
    key = shelf.example_key("gravel.png")
    (shelf.folder_of(key) / "pixels.npy").write_bytes(b"\x93NUMPY")
    assert [web.get(f"/{key}/overview").status_code for _ in range(2)] == [400, 200]


def test_each_tabs_first_example_has_a_result_which_is_made_once(kept, monkeypatch):
    small = read_picture(photo(size=(64, 48)))
    monkeypatch.setattr(shelf, "read_picture", lambda _: small)
    build_page(LIMITS, showcase := Showcase(LIMITS))
    for title in "Generate", "Retarget", "Symmetry & tiling", "Structural analogy":
        card = showcase.card(title, 0)
        assert card["task"] == TABS[title].tools[0].task
        assert showcase.card(title, 0)["key"] == card["key"]


def test_a_full_disk_is_named_and_leaves_nothing(web, six, tmp_path, monkeypatch):
    def fail(path, *_):
        if isinstance(path, os.PathLike):
            path.write_bytes(b"a part")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path))

    before = files_under(tmp_path)
    monkeypatch.setattr(np, "save", fail)
    monkeypatch.setattr(os, "fsync", fail)
    for response in upload(web), web.get(f"/{six[0]}/download/png"):
        assert response.json() == {
            "error": "the server could not store this: No space left on device"
        }
    assert files_under(tmp_path) == before


def test_the_store_is_capped_and_a_greedy_visitor_pushes_out_only_their_own(kept):
    def store(address, browser, seconds=60):
        token = VISITOR.set(visitor_name(address, browser))
        try:
            with storage.stored_folder(kept) as folder:
                pass
            storage.write_whole(folder / "file", bytes(200 << 10))
        finally:
            VISITOR.reset(token)
        age(folder, seconds=seconds)
        assert sum(each.size for each in survey(kept, 0)) <= 1 << 20
        return folder

    modest = store("modest", 0, seconds=3000)
    for browser in range(9):  # a new name each time does not help
        store("greedy", browser)
    with pytest.raises(sid.InputError, match="your share"):
        for _ in range(9):
            store("greedy", 0, seconds=0)
    assert store("late", 0).exists() and modest.exists()


@pytest.mark.parametrize("is_owned", [True, False])
def test_old_and_surplus_files_are_swept(is_owned, tmp_path):
    for name, seconds, size in [
        ("new", 10, 600),
        ("recent", 200, 300),
        ("surplus", 300, 300),
        ("old", 4000, 0),
    ]:
        (tmp_path / name).mkdir()
        (tmp_path / name / "file").write_bytes(bytes(size << 10))
        if is_owned:
            (tmp_path / name / "owner").touch()
        age(tmp_path / name, seconds=seconds)
    sweep(tmp_path, LIMITS, time.time())
    assert {each.name for each in tmp_path.iterdir()} == {"new", "recent"}


def test_uploads_that_were_cut_off_are_counted_and_swept(tmp_path):
    for name, seconds, size in ("arriving", 0, 700), ("surplus", 60, 700), ("stalled", 400, 1):
        (tmp_path / name).write_bytes(bytes(size << 10))
        age(tmp_path / name, seconds=seconds)
    sweep(tmp_path, LIMITS, time.time())
    assert [each.name for each in tmp_path.iterdir()] == ["arriving"]


def test_only_a_dead_servers_folder_is_removed(tmp_path):
    own, living, dead, other = roots = [tmp_path / f"sid-{each * 16}" for each in "012x"]
    for root in roots:
        root.mkdir()
        (root / "lock").touch()
    with lock_of(living):
        remove_abandoned(own)
    assert set(tmp_path.iterdir()) == {own, living, other} and not dead.exists()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_worker_that_is_forked_during_a_sweep_can_store(kept):
    key = shelf.example_key("gravel.png")
    worker = multiprocessing.get_context("fork").Process(target=shelf.folder_of, args=(key,))
    with storage._counting, shelf._unpacking:
        worker.start()
    worker.join(60)
    worker.kill()
    assert (kept / key / "card.json").exists()


def test_work_of_format_1_opens(web, kept):
    shutil.copytree(RELEASED / "work-1", kept, dirs_exist_ok=True)
    (kept / "notes.txt").write_text("the owner's")
    age(*kept.iterdir(), seconds=10**8)
    sweep(storage.storage_root(), LIMITS, time.time(), kept)
    assert (kept / "notes.txt").exists()
    keys = [each.name for each in (RELEASED / "work-1").iterdir()]
    assert web.post("/kept", json=keys).json() == keys
    (edit,) = (key for key in keys if shelf.card_of(key)["patches"])
    picture = shelf.picture_at(edit)
    assert picture.stored_pixels[0, :3, 0].tolist() == [-5, 77, -3]
    assert picture.metadata.exif == {"Artist": "Zoë"} and picture.dpi == (300, 300)


@pytest.mark.parametrize("release", sorted(RELEASED.glob("work-*.*")), ids=lambda path: path.name)
def test_a_releases_kept_work_opens_whole(release, kept):
    shutil.copytree(release, kept, dirs_exist_ok=True)
    made = runpy.run_path(str(RELEASED / "kept_work.py"))
    keys = {shelf.card_of(each.name)["name"]: each.name for each in release.iterdir()}
    assert all(map(shelf.is_whole, keys.values())) and shelf.card_of(keys["edit"])["patches"]
    assert np.array_equal(shelf.picture_at(keys.pop("upload"), True).pixels, made["PIXELS"])
    for name, key in keys.items():
        for field in fields(picture := made["pictures"]()[name]):
            pair = (getattr(each, field.name) for each in (shelf.picture_at(key), picture))
            np.testing.assert_equal(*pair, err_msg=f"{name}: {field.name}")


def test_a_kept_panorama_from_before_symmetries_still_repeats(kept):
    shutil.copytree(RELEASED / "work-1", kept, dirs_exist_ok=True)
    traits = next(kept.rglob("traits.json"))
    traits.write_text(traits.read_text().replace("[false, false]", "[true, false]"))
    assert shelf.picture_at(traits.parent.name).symmetry.repeats == (True, False)
