"""What a file says beside its pixels, and is worth carrying to a result. It is all plain JSON."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

CREDIT_TAGS = "Artist", "Copyright"
CREDIT_PROPERTIES = "dc:creator", "dc:rights", "photoshop:Credit"


@dataclass(frozen=True)
class Metadata:
    exif: dict[str, Any] = field(default_factory=dict)
    """By Pillow's name for each tag."""
    xmp: dict[str, list[str]] = field(default_factory=dict)
    geo: dict[str, Any] = field(default_factory=dict)
    """GeoTIFF's tags, by tifffile's names."""
    nodata: str | None = None
    """GDAL's: the value that stands for none."""
    bands: str | None = None
    """GDAL's XML for each band's scale, offset, unit and name."""

    def shortened(self, most: int) -> "Metadata":
        """With no tag or property of more than so many characters."""
        exif = {tag: each[:most] if type(each) is str else each for tag, each in self.exif.items()}
        xmp = {name: "\0".join(items)[:most].split("\0") for name, items in self.xmp.items()}
        return replace(self, exif=exif, xmp=xmp) if most else Metadata()

    @staticmethod
    def credits_of(many: Sequence["Metadata"]) -> "Metadata":
        """Only the authors and their rights, of them all."""
        exif = {tag: _each_once(each.exif.get(tag) for each in many) for tag in CREDIT_TAGS}
        xmp = {
            name: _each_once(item for each in many for item in each.xmp.get(name, ()))
            for name in CREDIT_PROPERTIES
        }
        return Metadata(
            {tag: _joined(found) for tag, found in exif.items() if found},
            {name: found for name, found in xmp.items() if found},
        )


class Signed(NamedTuple):
    """Pixels that were signed are held raised by half their range, which keeps their order."""

    dtype: str
    low: int
    high: int
    """The least and the greatest as they are held, to show them by."""

    def restore(self, pixels: np.ndarray) -> np.ndarray:
        return flip_sign_bit(pixels).view(f"i{pixels.itemsize}").astype(self.dtype, copy=False)


def flip_sign_bit(pixels: np.ndarray) -> np.ndarray:
    unsigned = pixels.view(f"u{pixels.itemsize}")
    return unsigned ^ unsigned.dtype.type(1 << 8 * pixels.itemsize - 1)


def _joined(texts: Sequence[str]) -> str:
    """A copyright has room for two parts, with a zero between, but not for two of each."""
    return (
        texts[0]
        if len(texts) == 1
        else "; ".join(t.strip(" \0") for t in texts).replace("\0", "; ")
    )


def _each_once(texts: Iterable[str | None]) -> list[str]:
    return [str(each) for each in dict.fromkeys(texts) if each]
