"""Showing a step's values as a picture, cheaply."""

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.encoding import resized_pixels
from sid.imaging.picture import Picture
from sid.imaging.resize import resize, shrink_size
from sid.imaging.samples import lay_over
from sid.imaging.size import Size
from sid.planning.synthesis import Synthesis


class Preview:
    def __init__(self, synthesis: Synthesis, around: Picture | None) -> None:
        """`around` is the whole picture, to show a region in."""
        self._synthesis, self._around, self._domain = synthesis, around, synthesis.plan.domain
        self._shrunk: dict[Size, np.ndarray] = {}

    def size_on(self, canvas: Canvas) -> Size:
        """The whole picture's, on one scale."""
        if not (domain := self._domain):
            return canvas.size
        return shrink_size(domain.size, max(domain.unit.size) / max(canvas.size))

    def shares(self, places: np.ndarray, canvas: Canvas) -> np.ndarray:
        """From rows and columns of one scale to shares of the whole picture."""
        shares = places / canvas.size[::-1]
        if domain := self._domain:
            shares = (shares * domain.unit.shape + domain.corner) / domain.size[::-1]
            return np.where(domain.symmetry.repeats[::-1], shares % 1, shares)
        return shares

    def pixels(self, values: np.ndarray, canvas: Canvas, size: Size, is_noisy: bool) -> np.ndarray:
        """The whole picture at `size`, from the `values` in a window of one scale."""
        domain, plan = self._domain and self._domain.resized(size), self._synthesis.plan
        whole = domain.unit if domain else Canvas.whole(size)
        if whole.size == canvas.size or is_noisy:  # filtering would average the noise away
            resized = canvas.read(values, *_nearest(whole, canvas))
        else:
            resized = resize(np.ascontiguousarray(values), canvas, whole)
        pixels = self._synthesis.space.preview(resized)
        if plan.fusion and plan.fusion.is_previewed and not is_noisy:
            coefficients = plan.fusion.fit_values(values, self._synthesis.space)
            return plan.fusion.apply(coefficients, lambda _: pixels, whole)
        homes = domain.homes(np.arange(size[1]), np.arange(size[0])) if domain else ...
        if not ((hole := plan.hole) and self._around):
            return pixels[homes]
        rows, columns = _nearest(whole, plan.output)
        covered = hole.window.holds(rows, columns) & hole.covers(rows, columns)
        around = self._around_at(size).copy()
        lay_over(around, pixels[homes], np.pad(covered, (0, bool(domain)))[homes])  # -1 is no home
        return around

    def decode(self, values: np.ndarray) -> np.ndarray:
        """Any values of the run's, such as patches."""
        return self._synthesis.space.preview(np.ascontiguousarray(values))

    def _around_at(self, size: Size) -> np.ndarray:
        assert self._around
        if size == self._around.size:
            return self._around.pixels
        if size not in self._shrunk:
            self._shrunk = {size: resized_pixels(self._around.subsample(max(size)), size)}
        return self._shrunk[size]


def _nearest(small: Canvas, large: Canvas) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = (a.positions * b.length // a.length for a, b in zip(small, large, strict=True))
    return rows, columns
