"""The row of symmetries, sheets and sets, in the page."""

import io
import zipfile

import numpy as np
from patterns import SWATCHES_SHOWN
from PIL import Image
from playwright.sync_api import expect
from support import gap, photo, pixels_of

from sid.ui.store.shelf import example_key

GRAVEL = photo("gravel.png", (120, 120))


def test_a_swatch_makes_its_symmetry_which_is_mended_and_saved_as_a_sheet(visit, unwanted):
    unwanted[:] = ["sid/showcase", example_key("gravel.png")]
    visitor = visit("Symmetry & tiling")
    visitor.upload(visitor.file(GRAVEL * np.uint8((1, 0, 0))))
    visitor.page.wait_for_function(SWATCHES_SHOWN)
    swatches = visitor.tab.locator(".symmetries img")
    expect(swatches).to_have_count(19)
    red, green, _ = np.mean(Image.open(io.BytesIO(swatches.nth(1).screenshot())), axis=(0, 1))[:3]
    assert red > 3 * green

    visitor.tab.get_by_role("button", name="(p4)").click()
    visitor.wait_for(1)
    first = pixels_of(visitor.download())
    visitor.press("Mend")
    visitor.drag((1.2, 0.4), pane=1)  # on its neighbour
    visitor.wait_for(2)
    tile = pixels_of(visitor.download())
    assert np.array_equal(tile, np.rot90(tile)) and (tile != first)[45:50, 22:27].any()

    size = visitor.tab.get_by_label("Size of the sheet")
    size.fill("301x130")
    assert np.array_equal(
        pixels_of(visitor.download("Save a sheet")), np.tile(tile, (2, 3, 1))[:130, :301]
    )
    size.fill("wide")
    visitor.press("Save a sheet")
    expect(visitor.status).to_contain_text("sheet's size is 'wide'")
    visitor.press("Mirror")
    expect(swatches).to_have_count(15)
    visitor.page.wait_for_function(SWATCHES_SHOWN)


def test_a_set_is_saved_whole_and_a_tile_is_enlarged_with_its_maps(visit):
    visitor = visit("Symmetry & tiling")
    visitor.upload(visitor.file(GRAVEL))
    visitor.attach("Maps to rearrange too", visitor.file(255 - GRAVEL, "height.png"))
    visitor.type("number input for Tiles in a set", "3")
    visitor.run(results=3)
    with zipfile.ZipFile(visitor.download("Save all as a zip")) as archive:
        pictures = [np.array(Image.open(archive.open(name))) for name in archive.namelist()]
    tiles = np.array(pictures[::2])
    assert len({each.tobytes() for each in tiles}) == 3
    assert len({each[[0, -1]].tobytes() for each in tiles}) == 1
    assert gap(tiles, 255 - np.array(pictures[1::2])) < 1
    cells = pixels_of(visitor.download("Save a sheet")).reshape(3, 120, 3, 120, 3).swapaxes(1, 2)
    assert {each.tobytes() for row in cells for each in row} == {each.tobytes() for each in tiles}

    visitor.panes.last.get_by_label("Enlarge").select_option("2 times, to 240 × 240")
    visitor.wait_for(4)
    with zipfile.ZipFile(visitor.download("Zip")) as archive:
        larger, height = (np.array(Image.open(archive.open(name))) for name in archive.namelist())
    assert larger.shape == (240, 240, 3) and gap(larger, 255 - height) < 1
