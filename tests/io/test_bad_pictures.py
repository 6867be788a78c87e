"""What cannot be read is refused in one clear line, before any large allocation."""

import io
import os
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import tifffile
from PIL import Image

from sid.errors import InputError
from sid.io.pillow import register_codecs
from sid.io.pixel_limit import max_pixels, pixel_limit
from sid.io.read import read_picture
from tests.io.specimens import noise, png16_bytes, png_bytes

pytestmark = pytest.mark.filterwarnings("error")
register_codecs()

KINDS = ["JPEG", "PNG", "WEBP", "TIFF", "BMP", "GIF", "AVIF", "HEIF"]


@pytest.fixture(autouse=True)
def default_limit(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delenv("SID_MAX_PIXELS", raising=False)


def encoded(kind: str) -> bytes:
    if kind == "PNG16":
        return png16_bytes(noise((30, 40, 3), np.uint16))
    file = io.BytesIO()
    Image.fromarray(noise((30, 40, 3))).save(file, kind)
    return file.getvalue()


def refusal(path: Path, content: bytes | None = None) -> str:
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError) as caught:
        read_picture(path, "style")
    message = str(caught.value)
    assert message.startswith(f"style {path.name!r} ")
    assert "\n" not in message
    assert str(path.parent) not in message
    return message


def tiff_claiming(path: Path, **tags: int) -> Path:
    tifffile.imwrite(path, noise((16, 16)), tile=(16, 16), metadata=None)
    with tifffile.TiffFile(path, mode="r+b") as tiff:
        for name, value in tags.items():
            tiff.pages.first.tags[name].overwrite(value)
    return path


def test_what_is_not_an_image_file(tmp_path: Path) -> None:
    os.mkfifo(tmp_path / "pipe")
    assert "does not exist" in refusal(tmp_path / "two\nlines.png")
    assert "a folder" in refusal(tmp_path)
    assert "a pipe" in refusal(tmp_path / "pipe")
    assert "cannot be opened" in refusal(tmp_path / ("n" * 300))
    assert "valid file name" in refusal(tmp_path / "a\0.png")
    assert "is an empty file" in refusal(tmp_path / "a.png", b"")
    assert "is not a JPEG, PNG" in refusal(tmp_path / "a.png", b"<html>Not found</html>")


@pytest.mark.parametrize("kind", ["EPS", "PDF", "ICO"])
def test_other_formats_pillow_knows_are_refused(tmp_path: Path, kind: str) -> None:
    assert "is not a JPEG, PNG" in refusal(tmp_path / "a.png", encoded(kind))


@pytest.mark.parametrize("kind", [*KINDS, "PNG16"])
def test_truncated_file(
    tmp_path: Path, kind: str, capfd: pytest.CaptureFixture, caplog: pytest.LogCaptureFixture
) -> None:
    content = encoded(kind)
    for length in 20, len(content) // 2, len(content) * 9 // 10:
        assert "truncated or damaged" in refusal(tmp_path / "cut", content[:length])
    assert capfd.readouterr() == ("", "")
    assert not caplog.records


@pytest.mark.parametrize("kind", [*KINDS, "PNG16"])
def test_damaged_header_gives_a_picture_or_an_input_error(tmp_path: Path, kind: str) -> None:
    content, random, refused = encoded(kind), np.random.default_rng(1), 0
    for _ in range(60):
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[random.integers(0, 200, 3)] = random.integers(0, 256, 3)
        (tmp_path / "a").write_bytes(damaged.tobytes())
        try:
            with pixel_limit(100_000):
                pixels = read_picture(tmp_path / "a").pixels
        except InputError:
            refused += 1
        else:
            assert pixels.ndim == 3
            assert pixels.dtype in (np.uint8, np.uint16, np.float32)
    assert refused


def test_header_over_the_limit(tmp_path: Path) -> None:
    jpeg = encoded("JPEG").replace(struct.pack(">HH", 30, 40), struct.pack(">HH", 50000, 60000), 1)
    bmp = encoded("BMP").replace(struct.pack("<II", 40, 30), struct.pack("<II", 60000, 50000), 1)
    gif = encoded("GIF").replace(struct.pack("<HH", 40, 30), struct.pack("<HH", 60000, 50000), 1)
    png = png_bytes((60000, 50000), 16, 2, [b""])
    tiff = tiff_claiming(tmp_path / "a", ImageWidth=60000, ImageLength=50000).read_bytes()
    for content in jpeg, bmp, gif, png, tiff:
        message = refusal(tmp_path / "huge", content)
        for part in "60000x50000", "180,000,000", "--max-pixels", "SID_MAX_PIXELS":
            assert part in message


def test_gif_frame_larger_than_its_screen(tmp_path: Path) -> None:
    frame = b",\0\0\0\0"
    gif = encoded("GIF").replace(frame + struct.pack("<HH", 40, 30), frame + b"\xff" * 4, 1)
    assert "--max-pixels" in refusal(tmp_path / "a.gif", gif)


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ({"TileWidth": 65536, "TileLength": 65536}, "--max-pixels"),
        ({"ImageWidth": 9000, "ImageLength": 9000, "SamplesPerPixel": 9000}, "--max-pixels"),
        ({"ImageWidth": 9000}, "truncated"),
        ({"PhotometricInterpretation": 32803}, "colour model (CFA)"),
        ({"Compression": 32809}, "compression (THUNDERSCAN)"),
    ],
)
def test_tiff_header_is_not_trusted(tmp_path: Path, tags: dict, cause: str) -> None:
    assert cause in refusal(tiff_claiming(tmp_path / "a.tif", **tags))


@pytest.mark.parametrize("kind", KINDS)
def test_our_limit_is_exact_and_pillows_does_not_apply(
    tmp_path: Path, kind: str, monkeypatch: pytest.MonkeyPatch
) -> None:
    content = encoded(kind)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    with pixel_limit(1199):
        assert "40x30" in refusal(tmp_path / "a", content)
    with pixel_limit(1200):
        assert read_picture(tmp_path / "a").size == (40, 30)
    assert Image.MAX_IMAGE_PIXELS == 10


def test_limit_precedence(monkeypatch: pytest.MonkeyPatch) -> None:
    assert max_pixels() == 180_000_000
    monkeypatch.setenv("SID_MAX_PIXELS", "500")
    with pixel_limit(7), pixel_limit(None), ThreadPoolExecutor(1) as other_thread:
        assert max_pixels() == 7
        assert other_thread.submit(max_pixels).result() == 500
    assert max_pixels() == 500


@pytest.mark.parametrize("value", ["lots", "0", "-4", "1.5", "nan"])
def test_bad_limit_in_the_environment(monkeypatch: pytest.MonkeyPatch, value: str) -> None:
    monkeypatch.setenv("SID_MAX_PIXELS", value)
    with pytest.raises(InputError, match=f"SID_MAX_PIXELS.*{value}"):
        max_pixels()


def test_bad_limit_in_code() -> None:
    with pytest.raises(InputError, match="at least 1, not 0"), pixel_limit(0):
        pass


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (np.zeros(5), r"shape \(5,\)"),
        (np.zeros((1, 8, 8, 3)), "shape"),
        (np.zeros((0, 8)), "shape"),
        (np.zeros((3, 64, 64)), "channels-first"),
        (np.array([[0, np.nan]]), "NaN"),
        (np.array([[0, -np.inf]]), "infinite"),
        (np.array([[0, 1e300]]), "infinite"),
        (np.array([[-1, 5]], np.int64), "int64 values from -1 to 5"),
        (np.array([[70000]], np.uint32), "uint32"),
        (np.zeros((2, 2), complex), "complex128"),
        (np.broadcast_to(0, (10**6, 10**6)), "over the limit"),
        (Image.new("RGB", (0, 5)), "no pixels"),
        (None, "not NoneType"),
    ],
)
def test_bad_objects(image: Any, cause: str) -> None:
    with pytest.raises(InputError, match=f"^edited .*{cause}"):
        read_picture(image, "edited")
