"""From the models' coarse logits to a mask of the picture, at its own size or a smaller one."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from sid.features.matting import refine_edges, without_specks
from sid.features.morphology import bounding_box, fill_holes, label
from sid.imaging.picture import Picture
from sid.imaging.size import Size
from sid.selection.instances import instances_named
from sid.selection.perception import Segment, flattened, perceive
from sid.selection.salience import salient_instances

# In cells of the logits: how far an edge may turn out to lie outside them.
EDGE_CELLS = 5
HALO_SHARE = 0.008
# As a share of the region around it.
ISLAND_SHARE = 0.03


def segments_named(picture: Picture, what: str) -> list[Segment]:
    """Of "subjects", or of a class or a group of them."""
    seen = perceive(picture)
    return seen.once(salient_instances) if what == "subjects" else instances_named(seen, what)


def mask_named(picture: Picture, what: str) -> np.ndarray:
    """It may be empty."""
    return mask_of(picture, segments_named(picture, what))


def region_of_subjects(picture: Picture) -> np.ndarray:
    return mask_named(picture, "subjects") > 127


def halo_of(size: Size) -> int:
    """How many pixels past its outline a thing's blur and stray hairs reach."""
    return max(3, round(HALO_SHARE * max(size)))


def without_islands(region: np.ndarray) -> np.ndarray:
    """A boolean region, with the small things that it encloses, such as a bag under an arm."""
    box, whole = bounding_box(region, 1), region.copy()
    enclosed = fill_holes(region[box]) & ~region[box]
    islands = label(enclosed, diagonally=False)
    whole[box] |= (
        enclosed & (np.bincount(islands.ravel()) < ISLAND_SHARE * region[box].sum())[islands]
    )
    return whole


def nothing_named(what: str) -> str:
    verb = "were" if what in ("subjects", "people", "animals") else "was"
    return f"no {what} {verb} found in the picture"


def mask_of(picture: Picture, segments: Sequence[Segment]) -> np.ndarray:
    """(H, W) uint8, with a soft edge about a pixel wide."""
    mask = np.zeros(picture.size[::-1], np.uint8)
    if not any(each.area for each in segments):
        return mask
    logits = np.max([without_specks(each.logits) for each in segments], axis=0)
    cell = np.divide(mask.shape, logits.shape)
    rows, columns = (
        slice(int(cells.start * side), max(int(cells.start * side) + 1, int(cells.stop * side)))
        for cells, side in zip(bounding_box(logits > 0, EDGE_CELLS), cell, strict=True)
    )
    box = np.divide([columns.start, rows.start, columns.stop, rows.stop], np.tile(cell[::-1], 2))
    box = tuple(box.clip(0, len(logits)).tolist())

    def logits_at(size: tuple[int, int]) -> np.ndarray:
        return np.asarray(Image.fromarray(logits).resize(size, Image.Resampling.BICUBIC, box))

    image = flattened(picture.crop((rows, columns)))
    mask[rows, columns] = refine_edges(image, logits_at, float(cell.max()))
    return mask
