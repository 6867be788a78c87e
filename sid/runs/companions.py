"""The pictures that line up with a run's sources, and are rearranged as they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sid.errors import InputError
from sid.imaging.colour import conform
from sid.imaging.picture import Picture
from sid.imaging.size import Size, check_proportions
from sid.io.read import ImageLike, read_picture
from sid.render.composite import Composite
from sid.render.layers import Pictures
from sid.render.normals import Normals
from sid.render.renderings import Rendering, companions_at
from sid.rules import check_value
from sid.runs.inputs import with_gaps_smoothed
from sid.settings import KIND


@dataclass(frozen=True)
class Companions:
    pictures: Sequence[Picture]
    """One for each source."""
    kind: str | None

    @staticmethod
    def read(others: Sequence[ImageLike], kind: str | None, composite: Composite) -> "Companions":
        sizes = [source.given_size for source in composite.sources]
        if len(others) != len(sizes):
            raise InputError(
                f"apply needs one picture for each source: {len(sizes)}, not {len(others)}"
            )
        given = (read_picture(other, "companion", alpha_is_data=True) for other in others)
        pictures = conform(
            [with_gaps_smoothed(each, "companion", is_avoided=False) for each in given]
        )
        for picture, size in zip(pictures, sizes, strict=True):
            check_proportions("the companion", picture.size, size)
        if kind is not None and check_value("kind", kind, KIND) and pictures[0].pixels.shape[2] < 2:
            raise InputError("the companion has one channel; a normal map has X and Y at least")
        return Companions(pictures, kind)

    def size_in(self, composite: Composite) -> Size:
        ratios = np.divide(self.pictures[0].size, composite.sources[0].given_size)
        width, height = np.rint(ratios * composite.canvas.size).clip(1).astype(int).tolist()
        return width, height

    def rendering(self, composite: Composite) -> Rendering:
        # A map's fourth channel is as often a roughness or a height as an alpha.
        packed = [replace(picture, packed=True) for picture in self.pictures]
        pairs = list(zip(packed, composite.sources, strict=True))
        normals = Normals.of(self.pictures[0]) if self.kind == "normal" else None
        layer = Pictures([source.align(each) for each, source in pairs], False, normals)
        if all(each.size == source.given_size for each, source in pairs):
            return Rendering(composite, layer, normals)
        return companions_at(composite, layer, self.size_in(composite))
