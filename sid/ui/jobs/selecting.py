"""Areas that are found for a page with no model. Each is rings, in the picture's own pixels."""

from typing import Any, NamedTuple

import numpy as np
import scipy
from PIL import Image

from sid.engines.reshape.importance import measure_importance
from sid.errors import InputError
from sid.features.contours import contours
from sid.features.foreground import SUSPECT_PEAK
from sid.features.morphology import bounding_box, dilate_square, fill_holes
from sid.features.saliency import find_subjects, upsample_mask
from sid.features.segmentation import like_colour, propose_labels, tighten
from sid.features.shadows import shadow_of
from sid.imaging.picture import Picture, subsample_step
from sid.imaging.resize import shrink_to_side
from sid.imaging.size import Size
from sid.ui.jobs.strokes import draw_strokes
from sid.ui.store.thumbnails import display_image

Rings = list[list[list[float]]]

# Areas are found on a copy with this longer side, and labels on a smaller one.
SELECTING_SIDE, LABELLING_SIDE = 400, 256
# A shadow is sought in every so many pixels, which leave at least this longer side.
SHADOW_SIDE = 640
# What is under this share of the picture's side is found again, on a closer view.
SMALL_AREA = 0.2
LABEL_COLOURS = {
    "blue": "#3e63dd",
    "red": "#e5484d",
    "amber": "#f5a623",
    "green": "#30a46c",
    "violet": "#ab4aba",
}


class Closeup(NamedTuple):
    colours: np.ndarray
    corner: np.ndarray
    ratios: np.ndarray
    """The picture's pixels to one of these, across and down."""

    @staticmethod
    def of(
        picture: Picture, box: tuple[slice, slice] = np.s_[0:, 0:], side: int = SELECTING_SIDE
    ) -> "Closeup":
        part = picture.with_pixels(picture.pixels[box])
        image = display_image(part, side)
        shown = Image.new("RGB", image.size, "magenta")  # so that what is transparent is one area
        shown.paste(image, mask=image if image.mode == "RGBA" else None)
        corner = np.array([box[1].start, box[0].start])
        return Closeup(
            np.asarray(shown, np.float32) / 255, corner, np.divide(part.size, image.size)
        )

    def pixel_at(self, point: np.ndarray) -> tuple[int, int]:
        place = ((point - self.corner) / self.ratios)[::-1].astype(int)
        row, column = place.clip(0, np.subtract(self.colours.shape[:2], 1)).tolist()
        return row, column

    def rings(self, region: np.ndarray) -> Rings:
        return [(each * self.ratios + self.corner).round(1).tolist() for each in contours(region)]


def area_at(picture: Picture, asked: Any, takes_objects: bool) -> Rings:
    """The subject at a point if there is one, and else the area of like colour."""
    point, view = point_in(asked, picture.size), picture.once(Closeup.of)
    here = view.pixel_at(point)
    for subject in picture.once(find_subjects).found if takes_objects else ():
        rough = upsample_mask(dilate_square(subject.region, 1), view.colours.shape[1::-1])
        if rough[here] and (region := tighten(view.colours, rough))[here]:
            return view.rings(_piece_at(region, here))
    region = like_colour(view.colours, here)
    sides = [each.stop - each.start for each in bounding_box(region, 0)]
    if max(sides) < SMALL_AREA * SELECTING_SIDE and view.ratios.max() > 1:
        reach = (2 * max(sides) + 8) * view.ratios
        (left, top), (right, bottom) = np.clip([point - reach, point + reach], 0, None).astype(int)
        close = Closeup.of(picture, np.s_[top:bottom, left:right], SELECTING_SIDE // 2)
        finer = like_colour(close.colours, close.pixel_at(point))
        if finer.sum() == finer[1:-1, 1:-1].sum():  # or else that view cuts it off
            view, region = close, finer
    return view.rings(dilate_square(region, 1))


def guessed_subjects(picture: Picture) -> Rings:
    """The plainer part of what retargeting takes for subjects, with no model."""
    region = picture.once(measure_importance, True).foreground > SUSPECT_PEAK
    ratios = np.divide(picture.size, region.shape[::-1])
    return [(each * ratios).round(1).tolist() for each in contours(fill_holes(region))]


def label_at(strokes: Any, size: Size, asked: Any) -> Rings:
    """The area around a point that has its label, or none as it has."""
    point, small = point_in(asked, size), shrink_to_side(size, SELECTING_SIDE)
    ratios = np.divide(size, small)
    layer = draw_strokes(strokes, small, in_colour=True, shrink=ratios)
    view = Closeup(np.zeros((*small[::-1], 1)) if layer is None else layer, np.zeros(2), ratios)
    here = view.pixel_at(point)
    region = _piece_at((view.colours == view.colours[here]).all(axis=2), here)
    return view.rings(dilate_square(region, 1))


def area_within(picture: Picture, strokes: Any) -> Rings:
    """The part of a rough selection that is unlike what lies around it."""
    whole = picture.once(Closeup.of)
    rough = draw_strokes(strokes, whole.colours.shape[1::-1], shrink=whole.ratios)
    if rough is None:
        raise InputError("select roughly around something first")
    margin = 3 + int(np.sqrt(np.count_nonzero(rough)) / 4)
    rows, columns = (
        slice(int(each.start * ratio), int(each.stop * ratio))
        for each, ratio in zip(bounding_box(rough[..., 0], margin), whole.ratios[::-1], strict=True)
    )
    view = Closeup.of(picture, (rows, columns))
    rough = draw_strokes(strokes, view.colours.shape[1::-1], shrink=view.ratios, corner=view.corner)
    return [] if rough is None else view.rings(tighten(view.colours, rough[..., 0] > 0))


def shadow_joined(picture: Picture, strokes: Any) -> Rings:
    """The cast shadow or the reflection of what is selected."""
    small, step = picture.subsample(SHADOW_SIDE), subsample_step(picture.pixels, SHADOW_SIDE)
    selected = draw_strokes(strokes, small.size, shrink=step)
    if selected is None or not (shadow := shadow_of(small, selected[..., 0] > 0)).any():
        return []
    # A pixel wider, so that no sliver is left between it and the selection.
    return [(ring * step).round(1).tolist() for ring in contours(dilate_square(shadow, 1))]


def proposed_labels(picture: Picture) -> list[tuple[str, Rings]]:
    """Each lies over those before, so that no gap is left between them."""
    view = Closeup.of(picture, side=LABELLING_SIDE)
    labels = propose_labels(view.colours, len(LABEL_COLOURS))
    colours = list(LABEL_COLOURS.values())[: labels.max() + 1]
    return [(colour, view.rings(labels >= n)) for n, colour in enumerate(colours)]


def _piece_at(region: np.ndarray, here: tuple[int, int]) -> np.ndarray:
    pieces = scipy.ndimage.label(region)[0]
    return pieces == pieces[here]


def point_in(asked: Any, size: Size) -> np.ndarray:
    point = np.array(asked, float).reshape(2)
    if not ((point >= 0) & (point <= size)).all():
        raise InputError("click inside the picture")
    return point
