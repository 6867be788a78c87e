"""The principal components of a picture's colours."""

import numpy as np

# Those of more channels would take longer to find than the run.
MOST_PCA_CHANNELS = 64


def colour_axes(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variances of (N, C) `colours`, rising, and the directions they lie in, as columns."""
    centred = colours - colours.mean(axis=0)
    return np.linalg.eigh(np.einsum("ni,nj->ij", centred, centred) / len(centred))
