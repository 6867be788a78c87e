"""The pictures that line up with a run's sources, and are rearranged as they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sid.errors import InputError
from sid.images.colour import conform
from sid.images.masks import same_shape
from sid.images.picture import Picture, Size
from sid.images.read import ImageLike, read_picture
from sid.render.arrangement import Arrangement
from sid.render.layers import Pictures
from sid.render.normals import Normals
from sid.render.renderings import Rendering, Rescaled
from sid.rules import checked
from sid.settings import KIND


@dataclass(frozen=True)
class Companions:
    pictures: Sequence[Picture]
    """One for each source."""
    kind: str | None

    @staticmethod
    def read(
        others: Sequence[ImageLike], kind: str | None, arrangement: Arrangement
    ) -> "Companions":
        sizes = [source.given_size for source in arrangement.sources]
        if len(others) != len(sizes):
            raise InputError(
                f"apply needs one picture for each source: {len(sizes)}, not {len(others)}"
            )
        pairs = zip(others, sizes, strict=True)
        pictures = conform(
            [
                aligned(read_picture(other, "companion"), size, "the companion")
                for other, size in pairs
            ]
        )
        if kind is not None and checked("kind", kind, KIND) and pictures[0].pixels.shape[2] < 2:
            raise InputError("the companion has one channel; a normal map has X and Y at least")
        return Companions(pictures, kind)

    def size_in(self, arrangement: Arrangement) -> Size:
        ratios = np.divide(self.pictures[0].size, arrangement.sources[0].given_size)
        width, height = np.rint(ratios * arrangement.canvas.size).clip(1).astype(int).tolist()
        return width, height

    def rendering(self, arrangement: Arrangement) -> Rendering:
        # A map's fourth channel is as often a roughness or a height as an alpha.
        packed = [replace(picture, packed=True) for picture in self.pictures]
        pairs = list(zip(packed, arrangement.sources, strict=True))
        pictures = [source.warp.apply(each) if source.warp else each for each, source in pairs]
        if all(each.size == source.given_size for each, source in pairs):
            rendering = Rendering(arrangement, Pictures(pictures, are_sources=False))
        else:
            rendering = Rescaled(arrangement, pictures, self.size_in(arrangement))
        rendering.normals = Normals.of(self.pictures[0]) if self.kind == "normal" else None
        return rendering


def aligned(picture: Picture, size: Size, subject: str) -> Picture:
    """`picture`, if it has the shape of a source of `size`."""
    if not same_shape(picture.size, size):
        raise InputError(
            f"{subject} is {picture.size[0]}x{picture.size[1]}; it must have the proportions of "
            f"the source, which is {size[0]}x{size[1]}"
        )
    return picture
