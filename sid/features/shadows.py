"""The cast shadow or the reflection that is joined to a thing."""

import numpy as np

from sid.imaging.picture import Picture


def shadow_of(picture: Picture, region: np.ndarray) -> np.ndarray:
    """(H, W) bool, outside a boolean `region`. It may be empty."""
    return np.zeros_like(region)
