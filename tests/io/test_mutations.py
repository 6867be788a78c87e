"""Cut and mutated files of every kind either load or are refused."""

import contextlib
import json
import zlib

import numpy as np
import pytest
import tifffile

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.io.formats import BY_EXTENSION
from sid.io.pixel_limit import pixel_limit
from sid.io.read import read_picture
from sid.io.write import write_picture
from sid.runs.recipe import Recipe
from tests.io.specimens import noise

RECIPE = Recipe("extend", 7, {"size": (90, 60)}, {"source": ["ab"]}, redone=[(3, "cd")]).to_json()


def mutations(content, count):
    random = np.random.default_rng(len(content))
    for turn in range(count):
        data, at = bytearray(content), random.integers(min(len(content), 400 << turn % 2 * 9))
        length = random.integers(1, 5)
        data[at : at + length] = [b"", random.bytes(length), b"\xff" * length, bytes(length)][
            turn % 4
        ]
        yield bytes(data if turn % 7 else data[:at])


@pytest.mark.parametrize("extension", sorted(set(BY_EXTENSION) - {".jpeg", ".tiff", ".heif"}))
def test_pictures_and_their_recipes(extension, tmp_path):
    path, loaded = tmp_path / f"a{extension}", 0
    write_picture(Picture(noise((30, 40, 3), np.uint16), dpi=(300, 300)), path, recipe=RECIPE)
    sound, shape = path.read_bytes(), read_picture(path).pixels.shape
    path.write_bytes(sound + bytes(7))  # as a transfer may pad it
    assert read_picture(path).pixels.shape == shape == (30, 40, 3)
    for content in mutations(sound, 120):
        path.write_bytes(content)
        with contextlib.suppress(InputError):
            Recipe.read(path)
        with contextlib.suppress(InputError), pixel_limit(100_000):
            pixels = read_picture(path).pixels
            assert pixels.ndim == 3 and pixels.size and np.isfinite(pixels).all()
            loaded += 1
    assert loaded < 120 and (loaded or extension == ".png")  # whose every part has a checksum


def test_recipes():
    record, odd = json.loads(RECIPE), [None, True, -1, 1e999, 10**400, "", [], [[]], {}, {"": {}}]
    texts = [content.decode("latin-1") for content in mutations(RECIPE.encode(), 300)]
    texts += [json.dumps(record | {name: value}) for name in record for value in odd]
    texts += [
        json.dumps(record | {"settings": {name: value}})
        for name in ("size", "anchor", "steps", "eta", "latent", "method")
        for value in odd
    ]
    recipes = []
    for text in texts:
        with contextlib.suppress(InputError):
            recipes.append(Recipe.from_json(text))
    assert 3 < len(recipes) < len(texts) / 4
    assert all(Recipe.from_json(recipe.to_json()) == recipe for recipe in recipes)


@pytest.mark.parametrize("layout", [{"rowsperstrip": 8}, {"rowsperstrip": 30}, {"tile": (16, 16)}])
@pytest.mark.parametrize("compression", [None, "lzw", "packbits", "zlib"])
def test_a_tiff_with_a_short_strip_is_not_padded_with_black(layout, compression, tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, noise((30, 40, 3)), compression=compression, **layout)
    assert np.array_equal(read_picture(path).pixels, noise((30, 40, 3)))
    with tifffile.TiffFile(path, mode="r+b") as tiff:
        page = tiff.pages.first
        counts = [page.databytecounts[0] // 2, *page.databytecounts[1:]]
        if compression == "zlib":  # a sound stream, of too little
            tiff.filehandle.seek(page.dataoffsets[0])
            counts[0] = tiff.filehandle.write(zlib.compress(bytes(99)))
        page.tags["TileByteCounts" if page.is_tiled else "StripByteCounts"].overwrite(counts)
    with contextlib.suppress(InputError):  # if the pixels are all there, only the count was wrong
        assert np.array_equal(read_picture(path).pixels, noise((30, 40, 3)))
