"""What alpha holds and what kind a picture is: their controls and notices, and the API."""

import zipfile

import numpy as np
import pytest
import tifffile
from gradio_client import Client, handle_file
from playwright.sync_api import expect
from support import photo, pixels_of

import sid
from sid.runs.recipe import Recipe

SIZE = 72, 48
HEIGHT = np.tile(np.arange(SIZE[0]) // 6 % 3 * 120, (SIZE[1], 1)).astype(np.uint8)
TEXTURE = np.dstack([photo(size=SIZE), HEIGHT])


def as_tiff(folder, tag):
    tifffile.imwrite(folder / "texture.tif", TEXTURE, photometric="rgb", extrasamples=[tag])
    return folder / "texture.tif"


def test_a_tiff_that_was_uploaded_first_is_read_as_the_control_says(visit):
    visitor = visit("Symmetry & tiling")
    visitor.upload(as_tiff(visitor.folder, "unspecified"))
    expect(visitor.status).to_contain_text("“Alpha holds: Data”, under Advanced, keeps the one")
    visitor.tab.get_by_role("button", name="Advanced").click()
    visitor.choose("Alpha holds", "Data")
    visitor.panes.first.get_by_label("Enlarge").select_option("2 times, to 144 × 96")
    visitor.wait_for(1)
    expected = sid.enlarge(TEXTURE, 2, alpha="data").result().pixels
    assert np.array_equal(pixels_of(visitor.download()), expected)
    assert "ignored" not in visitor.status.inner_text()

    visitor.go_to("Generate").tab.get_by_role("button", name="Advanced").click()
    expect(visitor.field("Alpha holds")).to_have_value("Data")  # it came along with the picture
    visitor.choose("Alpha holds", "Opacity")
    visitor.type("number input for Pictures", "1")
    result = visitor.run()
    expect(visitor.status).to_contain_text("“Alpha holds: Data”, under Advanced, keeps it")
    as_opacity = sid.generate(expected, seed=Recipe.read(result).seed).result().pixels
    assert np.array_equal(pixels_of(result), as_opacity)


def test_an_edit_shows_the_colour_that_data_in_alpha_does_not_hide(visit):
    visitor = visit("ROI painting")
    visitor.upload(visitor.file(TEXTURE))
    visitor.tab.get_by_role("button", name="Advanced").click()
    visitor.choose("Alpha holds", "Data")
    visitor.drag((0.8, 0.5))
    visitor.wait_for(1)
    assert np.array_equal(pixels_of(visitor.download())[:, :36], TEXTURE[:, :36])
    [place] = visitor.on_screen((20.5 / SIZE[0], 0.5))
    shown = visitor.panes.first.locator("canvas").evaluate(
        """(canvas, [x, y]) => {
            const { left, top } = canvas.getBoundingClientRect();
            return canvas.getContext("2d").getImageData(x - left, y - top, 1, 1).data[3];
        }""",
        place,
    )
    assert (HEIGHT[24, 20], shown) == (0, 255)


def test_an_attached_map_keeps_its_fourth_channel(visit):
    visitor = visit("Symmetry & tiling")
    visitor.upload(visitor.file(TEXTURE[..., :3]))
    visitor.attach("Maps to rearrange too", file := as_tiff(visitor.folder, "unspecified"))
    tile = sid.tile(TEXTURE[..., :3], seed=Recipe.read(visitor.run()).seed).result()
    visitor.tab.get_by_label("Format").last.select_option("TIFF")
    with zipfile.ZipFile(visitor.download("Zip")) as archive:
        made = tifffile.imread(archive.extract(archive.namelist()[1], visitor.folder))
    assert np.array_equal(made, tile.apply(file).pixels) and made.shape[2] == 4


@pytest.mark.parametrize("tag", ["unspecified", "assocalpha"])
def test_an_endpoint_reads_a_tiffs_fourth_channel_as_data(tag, server, tmp_path):
    client = Client(server.url, verbose=False, download_files=tmp_path, analytics_enabled=False)
    path, _ = client.predict(handle_file(as_tiff(tmp_path, tag)), alpha="data", api_name="/enlarge")
    client.close()
    assert np.array_equal(pixels_of(path), sid.enlarge(TEXTURE, 2, alpha="data").result().pixels)


def test_the_notice_of_pixel_art_names_the_control_that_overrules_it(visit):
    visitor = visit("ROI painting")
    sprite = np.random.default_rng(0).integers(0, 2, (8, 8, 3), np.uint8).repeat(4, 0).repeat(4, 1)
    visitor.upload(visitor.file(sprite := sprite * np.uint8(200)))
    visitor.press("Enlarge")
    assert np.array_equal(pixels_of(visitor.run()), sprite.repeat(2, 0).repeat(2, 1))
    expect(visitor.status).to_contain_text("“Kind of picture: Smooth”, in the Enlarge tool, over")
    visitor.press("Undo")
    visitor.choose("Kind of picture", "Smooth")
    expected = sid.enlarge(sprite, 2, kind="smooth").result().pixels
    assert np.array_equal(pixels_of(visitor.run()), expected)
    assert "pixel art" not in visitor.status.inner_text()
