"""Holding parts of the source in place on one scale, and withholding patches from the search."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sid.denoisers.field import Field
from sid.denoisers.patches import VOID, Patches
from sid.diffusion.plan import Placement
from sid.images.canvas import Canvas
from sid.parallel import kernel, over_rows

Slices = tuple[slice, slice]
BLEED = (0.9, 0.8, 0.6, 0.4, 0.2)


@dataclass(frozen=True, eq=False)
class ScalePins:
    patches: Patches
    weights: np.ndarray
    """(H, W) on the first source: how firmly each pixel is held."""
    placements: tuple[Placement, ...]
    reach: int
    """A cell is pinned when a held pixel lies this near its centre."""
    bleeds: bool = False

    @cached_property
    def corners(self) -> np.ndarray:
        return touching(self.weights > 0.5, self.patches.size, self.reach)

    def paste(self, image: np.ndarray, canvas: Canvas, patches: Patches) -> np.ndarray:
        """`image` with the held pixels of `patches` laid over it."""
        image = image.copy()
        for there, here in overlaps(self.placements, canvas):
            height, width = self.weights[there].shape
            corners = there[0].start, there[1].start, here[0].start, here[1].start
            arguments = patches.image, self.weights, *corners, width, image
            over_rows(_paste_rows, height, height * width * image.shape[2], *arguments)
            if self.bleeds:
                _bleed(image, *here)
        return image

    def hold(self, field: Field) -> Field:
        """Match the cells over held pixels to the very patches they show."""
        grid, allowed = field.grid, self.corners
        matches, pinned = field.matches.copy(), np.zeros(grid.shape, bool)
        for place in self.placements:
            ys, xs = grid.rows.line.corners - place.down, grid.columns.line.corners - place.across
            rows = self._within(ys, place.top, place.bottom, allowed.shape[0])
            columns = self._within(xs, place.left, place.right, allowed.shape[1])
            there = np.ix_(ys[rows], xs[columns])
            i, j = np.nonzero(allowed[there] & (self.patches.status[there] != VOID))
            i, j = rows[i], columns[j]
            matches[i, j], pinned[i, j] = np.stack([ys[i], xs[j]], axis=-1)[:, None], True
        return Field(grid, matches, pinned)

    def _within(self, corners: np.ndarray, start: int, stop: int, count: int) -> np.ndarray:
        centres = corners + self.patches.size // 2
        near = (centres >= start - self.reach) & (centres < stop + self.reach)
        return np.flatnonzero(near & (corners >= 0) & (corners < count))


def overlaps(placements: tuple[Placement, ...], canvas: Canvas) -> Iterator[tuple[Slices, Slices]]:
    """For each placement that shows in the window: its part of the source, and of the window."""
    rows, columns = canvas
    for top, left, bottom, right, down, across in placements:
        top, bottom = max(top, rows.start - down), min(bottom, rows.stop - down)
        left, right = max(left, columns.start - across), min(right, columns.stop - across)
        if top < bottom and left < right:
            dy, dx = down - rows.start, across - columns.start
            there = slice(top, bottom), slice(left, right)
            yield there, (slice(top + dy, bottom + dy), slice(left + dx, right + dx))


def touching(mask: np.ndarray, size: int, reach: int) -> np.ndarray:
    """For each patch corner, whether `mask` comes within `reach` of the patch's centre."""
    first, last = max(0, size // 2 - reach), min(size - 1, size // 2 + reach)
    for _ in range(2):
        count, covered = len(mask) - size + 1, 1
        while covered <= last - first:  # doubling: a run of any length in log time
            shift = min(covered, last - first + 1 - covered)
            mask, covered = mask[:-shift] | mask[shift:], covered + shift
        mask = mask[first : first + count].T
    return mask


def _bleed(image: np.ndarray, rows: slice, columns: slice) -> None:
    """Fade a rectangle's reflection into what lies around it."""
    around = slice(max(0, rows.start - len(BLEED)), rows.stop + len(BLEED))
    for lines, inside in ((image[:, columns], rows), (image[around].swapaxes(0, 1), columns)):
        for depth, weight in enumerate(BLEED[: inside.stop - inside.start]):
            before, after = inside.start - 1 - depth, inside.stop + depth
            if before >= 0:
                lines[before] += weight * (lines[inside.start + depth] - lines[before])
            if after < len(lines):
                lines[after] += weight * (lines[inside.stop - 1 - depth] - lines[after])


@kernel
def _paste_rows(
    first: int,
    stop: int,
    source: np.ndarray,
    weights: np.ndarray,
    source_y: int,
    source_x: int,
    top: int,
    left: int,
    width: int,
    image: np.ndarray,
) -> None:
    for y in range(first, stop):
        held, firmness = source[source_y + y, source_x:], weights[source_y + y, source_x:]
        line = image[top + y, left:]
        for x in range(width):
            for c in range(image.shape[2]):
                line[x, c] += firmness[x] * (held[x, c] - line[x, c])
