"""The guided filter (He, Sun and Tang, 2013), which smooths a picture but for a guide's edges."""

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.resize import gaussian_blur, shrink_size


class GuidedFilter:
    """With a Gaussian window. Each channel is guided by the same channel of the guide."""

    def __init__(self, guide: np.ndarray, radius: float, epsilon: float) -> None:
        """Where the guide's variance is under `epsilon`, it is smoothed over too."""
        self._guide, self._size = guide, Canvas.of(guide).size
        # A wide window's means change slowly, so fewer of them do (He and Sun, 2015).
        self._radius, self._step = radius, max(1.0, radius / 1.3)
        self._mean = self._average(guide)
        self._variance = self._average(guide * guide) - self._mean**2 + np.float32(epsilon)

    def fit(self, values: np.ndarray) -> np.ndarray:
        """(2, H, W, C): the filtered `values`, as slopes and offsets on the guide."""
        mean = self._average(values)
        slopes = (self._average(values * self._guide) - mean * self._mean) / self._variance
        parts, radius = (slopes, mean - slopes * self._mean), self._radius / self._step
        return np.stack([gaussian_blur(each, radius, self._size) for each in parts])

    def evaluate(self, coefficients: np.ndarray) -> np.ndarray:
        return coefficients[0] * self._guide + coefficients[1]

    def _average(self, values: np.ndarray) -> np.ndarray:
        return gaussian_blur(values, self._radius, shrink_size(self._size, self._step))
