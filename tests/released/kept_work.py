"""A few pictures as the app keeps them. `python tests/released/kept_work.py` saves them."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import tifffile

import sid
from sid.imaging.picture import Picture
from sid.imaging.symmetry import Symmetry
from sid.ui.limits import Limits
from sid.ui.store import shelf, storage

PIXELS = np.arange(8 * 8 * 4, dtype=np.uint8).reshape(8, 8, 4)
GAPS = np.eye(8, dtype=bool)


def pictures():
    tile = Picture(
        PIXELS[..., :3].copy(), symmetry=Symmetry.repeating("both", "p4m"), dpi=(300, 300)
    )
    edited = tile.pixels.copy()
    edited[2:4, 3:6] = 7
    return {
        "tile": tile,
        "edit": replace(tile, pixels=edited),
        "heights": Picture(PIXELS, alpha_is_data=True),
        "survey": Picture(PIXELS[..., :1] / np.float32(7), gaps=GAPS, is_half=True),
    }


if __name__ == "__main__":
    (folder := Path(__file__).with_name(f"work-{sid.__version__}")).mkdir()
    with storage.temporary_storage(Limits(), folder), tempfile.TemporaryDirectory() as scratch:
        keys = {}
        for name, picture in pictures().items():
            keys[name] = shelf.shelve(picture, name, keys["tile"] if name == "edit" else None)[
                "key"
            ]
        tifffile.imwrite(
            file := Path(scratch, "upload.tif"), PIXELS, photometric="rgb", extrasamples=[0]
        )
        shelf.shelve_file(file)
