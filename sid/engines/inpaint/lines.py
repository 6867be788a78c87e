"""The lines that a caller draws, as contours to be carried on."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sid.engines.inpaint.structure import Structure, Turn, evenly_spaced
from sid.errors import InputError
from sid.features.edge_linking import Contour
from sid.imaging.canvas import Canvas
from sid.imaging.size import Size, size_text
from sid.imaging.warp import Homography, translation
from sid.patches.source import Source
from sid.rules import Polyline

# A line reaches at least so many pixels to either side, and this share of the hole's depth.
LEAST_REACH, REACH_SHARE = 3.0, 0.08
# Where it bends, the source is rotated in steps of so many degrees, and so many times at most.
TURN_STEP, MOST_TURNS = 12, 16


@dataclass(frozen=True)
class Lines:
    polylines: Sequence[Polyline]
    """Their points are (across, down), and count from pixels' edges."""
    size: Size
    covers: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """Which of so many pixels, by their rows and columns, lie in a hole."""

    def check(self) -> None:
        for number, line in enumerate(self.polylines, 1):
            is_hidden = self._walk(line)[1]
            name = f"line {number} of lines, from {line[0][0]:g},{line[0][1]:g},"
            if not len(is_hidden):
                raise InputError(f"{name} lies outside the picture of {size_text(self.size)}")
            if is_hidden.all():
                raise InputError(f"{name} touches no known pixel; start it on what is to carry on")
            if not is_hidden.any():
                raise InputError(f"{name} touches no hole; draw it on into what is to be filled")

    def numbers_into_hole(self) -> list[int]:
        return [n for n, line in enumerate(self.polylines) if self._walk(line)[1].any()]

    def into_hole(self) -> "Lines":
        return replace(self, polylines=[self.polylines[n] for n in self.numbers_into_hole()])

    def structure(
        self,
        found: Sequence[Contour],
        depth: float,
        canvas: Canvas,
        source: Source,
        corner: tuple[int, int],
        coarsest_patch: float,
    ) -> Structure | None:
        """Of these, and of the contours that were `found` and keep clear of them.

        The `source` lies at a `corner` of the canvas, and the hole has a `depth`.
        """
        reach, walks = max(LEAST_REACH, REACH_SHARE * depth), list(map(self._walk, self.polylines))
        contours = [Contour(np.array(line)[:, ::-1] - 0.5, reach) for line in self.polylines]
        drawn = np.concatenate([[], *(path[is_hidden] for path, is_hidden in walks)])
        contours += [each for each in found if not _comes_near(each, drawn, 2 * reach)]
        origin, size = complex(*corner[::-1]), source.picture.size
        turns = [
            Turn(number, rotation, _rotated(known - origin, rotation, size, coarsest_patch))
            for number, walk in enumerate(walks)
            for known, rotation in _bends(*walk)
        ]
        if not contours:
            return None
        return Structure(contours, canvas, corner, turns[:MOST_TURNS])

    def _walk(self, line: Polyline) -> tuple[np.ndarray, np.ndarray]:
        """Its places on the picture, and which of them are hidden."""
        path, (width, height) = evenly_spaced(np.array(line) @ (1, 1j)), self.size
        path = path[
            (path.real >= 0) & (path.real < width) & (path.imag >= 0) & (path.imag < height)
        ]
        return path - (0.5 + 0.5j), self.covers(path.imag.astype(int), path.real.astype(int))


def _comes_near(contour: Contour, places: np.ndarray, gap: float) -> bool:
    path = evenly_spaced(contour.points @ (1j, 1))[:: math.ceil(gap)]
    return bool((np.abs(path[:, None] - places[:: math.ceil(gap)]) < gap).any())


def _bends(path: np.ndarray, is_hidden: np.ndarray) -> Iterator[tuple[np.ndarray, complex]]:
    """The known places of a line, with each rotation that its hidden ones need of them."""
    tangents = np.gradient(path) if len(path) > 1 else path
    known = np.flatnonzero(~is_hidden)
    nearest = known[
        np.rint(np.interp(np.flatnonzero(is_hidden), known, np.arange(len(known)))).astype(int)
    ]
    degrees = np.angle(tangents[is_hidden] * tangents[nearest].conj(), deg=True)
    steps, counts = np.unique(np.rint(degrees / TURN_STEP), return_counts=True)
    for step in steps[(steps != 0) & (counts > 2)]:
        yield path[known], complex(np.exp(1j * np.radians(step * TURN_STEP)))


def _rotated(places: np.ndarray, rotation: complex, size: Size, margin: float) -> Homography:
    """A square around those of `places` that lie on a source of `size`."""
    places = places.real.clip(0, size[0]) + 1j * places.imag.clip(0, size[1])
    middle = places.mean()
    half = math.ceil(np.abs(places - middle).max() + margin)
    back = np.array(
        [[rotation.real, -rotation.imag, 0], [rotation.imag, rotation.real, 0], [0, 0, 1]]
    )
    matrix = translation(middle.imag, middle.real) @ back @ translation(-half, -half)
    return Homography(matrix, size, (2 * half + 1, 2 * half + 1))
