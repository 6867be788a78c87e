"""How a picture repeats, turns and mirrors: one value, which the engines and the page share."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import scipy

from sid.errors import InputError
from sid.imaging.canvas import Canvas, Repeats
from sid.imaging.half_planes import box_around, corners_of
from sid.imaging.plane_groups import (
    HEXAGONAL_ASPECT,
    LEFT_RIGHT,
    WALLPAPER_GROUPS,
    PlaneGroup,
    operations,
)
from sid.imaging.size import Size, size_text
from sid.rules import LEAST_SIDE

# A size that is ours to choose may be off by this share, to come nearer a hexagon's aspect.
SIZE_LEEWAY = 0.05
# So many tell whether a picture has a symmetry.
SAMPLED_PIXELS = 4000


@dataclass(frozen=True)
class Symmetry:
    """The isometries that leave a picture as it is. Matrices act on (row, column, 1) in pixels."""

    group: PlaneGroup = WALLPAPER_GROUPS["p1"]
    repeats: Repeats = (False, False)
    name: str = ""
    """That of a wallpaper group."""

    @staticmethod
    def repeating(way: object, name: str = "p1") -> "Symmetry":
        """`way` is "x", "y" or "both". Anything else does not repeat."""
        repeats = way in ("x", "both"), way in ("y", "both")
        return Symmetry(WALLPAPER_GROUPS[name], repeats, name) if any(repeats) else NO_SYMMETRY

    @staticmethod
    def of(canvas: Canvas) -> "Symmetry":
        return Symmetry(repeats=canvas.repeats, name="p1" * any(canvas.repeats))

    @staticmethod
    def rosette(folds: int, is_mirrored: bool) -> "Symmetry":
        return Symmetry(PlaneGroup(folds, LEFT_RIGHT if is_mirrored else None))

    @staticmethod
    def from_json(record: dict[str, Any]) -> "Symmetry":
        parts: Any = (tuple(each) if type(each) is list else each for each in record["group"])
        across, down = record["repeats"]
        return Symmetry(PlaneGroup(*parts), (across, down), record["name"])

    @property
    def way(self) -> str:
        """Which way it repeats, as a setting says it."""
        return ("none", "x", "y", "both")[self.repeats[0] + 2 * self.repeats[1]]

    @property
    def lattice(self) -> "Symmetry":
        """Only the plain repeat of the whole picture."""
        return Symmetry.repeating(self.way)

    @property
    def order(self) -> int:
        """How many times a picture shows each thing."""
        return self.group.folds * (1 + bool(self.group.mirror)) * (1 + self.group.is_centred)

    @property
    def periods(self) -> tuple[float, ...]:
        """In heights and widths: the least that any of it slides down, and across, or else 0."""
        slides = np.maximum(self.group.glide, self.group.is_centred / 2)
        return tuple(np.where(slides, slides, self.repeats[::-1]).tolist())

    def canvas(self, size: Size) -> Canvas:
        return Canvas.whole(size, self.repeats)

    def nearest_size(self, size: Size) -> Size:
        """The nearest in which it maps pixels to pixels, as far as any size does."""
        return min(self._sizes_near(size, 0), key=lambda each: math.dist(each, size))

    def check_size(self, size: Size) -> None:
        if (nearest := self.nearest_size(size)) != size:
            raise InputError(
                f"size is {size_text(size)}, but {self.name} needs {self._needs}; "
                f"the nearest that it can have is {size_text(nearest)}"
            )

    def size_for(self, source: Size) -> Size:
        """One in which each repeat has about the area of `source`."""
        width, height = np.multiply(source, self.group.cells).tolist()
        if not (aspect := self._aspect):
            return self.nearest_size((round(width), round(height)))
        short = math.sqrt(width * height / aspect)
        ideal = (short * aspect, short) if width > height else (short, short * aspect)
        return min(
            self._sizes_near(ideal, SIZE_LEEWAY),
            key=lambda each: (abs(max(each) - aspect * min(each)), math.dist(each, ideal)),
        )

    def copies(
        self, size: Size, into: np.ndarray | None = None, of: np.ndarray | None = None
    ) -> np.ndarray:
        """(N, 3, 3): those that take some `of` one box `into` another, in a picture of `size`.

        A box is its least and its greatest corner, and by default the picture. The identity comes
        first, if it is among them.
        """
        sides = np.array(size[::-1])
        whole = np.outer((0, 1), sides - 1)
        (low, high), of = (whole if each is None else each for each in (into, of))
        corners, found = corners_of(of), []
        for matrix in operations(self.group, size):
            least, most = box_around(matrix @ corners)
            firsts = np.ceil((low - most) / sides - 1e-9).astype(int)
            lasts = np.floor((high - least) / sides + 1e-9).astype(int)
            turns = (
                sorted((n for n in range(first, last + 1) if repeats or not n), key=abs)
                for first, last, repeats in zip(firsts, lasts, self.repeats[::-1], strict=True)
            )
            for turn in product(*turns):
                found.append(matrix.copy())
                found[-1][:2, 2] += sides * turn
        return np.array(found)

    def pad(self, image: np.ndarray, margin: int) -> tuple[np.ndarray, tuple[slice, ...]]:
        """`image` with a `margin` of its neighbours where it repeats, and where it lies in that."""
        margins = [margin * each for each in self.repeats[::-1]]
        inside = tuple(slice(m, m + side) for m, side in zip(margins, image.shape, strict=False))
        widths = [(each, each) for each in margins] + [(0, 0)] * (image.ndim - 2)
        return np.pad(image, widths, "wrap") if any(margins) else image, inside

    def fold(self, mask: np.ndarray) -> np.ndarray:
        """A boolean `mask` of a picture, with all its copies."""
        rows, columns = (np.flatnonzero(mask.any(axis=1 - d)) for d in (0, 1))
        box, folded = np.array([(rows[0], columns[0]), (rows[-1], columns[-1])]), mask.copy()
        corners = corners_of(box + np.array([[-1], [2]]))
        for matrix in self.copies(mask.shape[::-1], of=box)[1:]:
            start, stop = box_around(matrix @ corners).astype(int).clip(0, mask.shape)
            part, back = folded[start[0] : stop[0], start[1] : stop[1]], np.linalg.inv(matrix)
            linear, offset = back[:2, :2].round(9), (back @ [*start, 1])[:2].round(9)
            if part.size:
                part |= scipy.ndimage.affine_transform(
                    mask, linear, offset, part.shape, order=0, mode="grid-constant"
                )
        return folded

    def holds_for(self, pixels: np.ndarray) -> bool:
        """Whether a tile's copies differ by less than neighbouring pixels do."""
        height, width = pixels.shape[:2]
        places = np.random.default_rng(0).integers(
            (0, 0, 1), (height, width, 2), (SAMPLED_PIXELS, 3)
        )
        copies = np.rint(operations(self.group, (width, height)) @ places.T).astype(int)
        ys, xs = copies[:, 0] % height, copies[:, 1] % width
        values, beside = (pixels[ys, at].astype(np.float32) for at in (xs, xs - 1))
        return bool(np.abs(values[1:] - values[0]).sum() <= np.abs(values - beside)[1:].sum())

    def to_json(self, size: Size) -> dict[str, Any]:
        """With its `copies` at that size, each as a page's canvas takes a transform."""
        copies = self.copies(size)
        linear, shifts = copies[:, 1::-1, 1::-1], copies[:, 1::-1, 2]
        shifts = shifts + 0.5 - linear.sum(axis=2) / 2  # there, a pixel's middle is at a half
        transforms = np.column_stack([linear.swapaxes(1, 2).reshape(-1, 4), shifts])
        return vars(self) | {"copies": transforms.round(5).tolist()}

    @property
    def _aspect(self) -> float | None:
        """The long side in short sides, if its rotation fixes that."""
        if not any(self.repeats) or self.group.folds < 3:
            return None
        return HEXAGONAL_ASPECT if self.group.is_hexagonal else 1

    @property
    def _steps(self) -> list[int]:
        """What the width and the height must be multiples of."""
        return [2 if period == 0.5 else 1 for period in self.periods[::-1]]

    @property
    def _needs(self) -> str:
        pairs = zip(("width", "height"), self._steps, strict=True)
        even = " and ".join(side for side, step in pairs if step == 2)
        shape = "a square" if self._aspect == 1 else "one side 1.732 times the other"
        return ", with ".join([shape] * bool(self._aspect) + [f"an even {even}"] * bool(even))

    def _sizes_near(self, size: tuple[float, float], leeway: float) -> list[Size]:
        """Some that it can have, among which is the nearest."""

        def multiples(length: float, step: int) -> range:
            least = max(LEAST_SIDE, math.floor(length * (1 - leeway) / step) * step - step)
            return range(least, max(least, round(length * (1 + leeway))) + 3 * step, step)[::-1]

        if not (aspect := self._aspect):
            return [(w, h) for w, h in product(*map(multiples, size, self._steps))]
        step = self._steps[0]
        short = (min(size) + aspect * max(size)) / (1 + aspect**2)
        upright = [(n, step * round(n * aspect / step)) for n in multiples(short, step)]
        upright += [(step * round(n / aspect / step), n) for n in multiples(short * aspect, step)]
        upright = [each for each in upright if each[0] >= LEAST_SIDE]
        return [(height, width) for width, height in upright] if size[0] > size[1] else upright


NO_SYMMETRY = Symmetry()
