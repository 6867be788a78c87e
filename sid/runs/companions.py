"""Reading the pictures that line up with a run's sources."""

from collections.abc import Sequence

from sid.errors import InputError
from sid.images.colour import conform
from sid.images.picture import Picture
from sid.images.read import ImageLike, read_picture


def read_companions(others: Sequence[ImageLike], sources: Sequence[Picture]) -> list[Picture]:
    if len(others) != len(sources):
        raise InputError(
            f"apply needs one picture for each source: {len(sources)}, not {len(others)}"
        )
    companions = [read_picture(other, "companion") for other in others]
    for companion, source in zip(companions, sources, strict=True):
        if companion.size != source.size:
            raise InputError(
                "the companion is {}x{}; it must line up with the source, which is {}x{}".format(
                    *companion.size, *source.size
                )
            )
    return conform(companions)
