"""The principal components of a picture's colours."""

import numpy as np

# Those of more channels would take longer to find than the run.
MOST_PCA_CHANNELS = 64


def colour_axes(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variances of (N, C) `colours`, rising, and the directions they lie in, as columns."""
    channels = np.ascontiguousarray(colours.T)  # numpy is slow to sum down a narrow array
    centred = channels - channels.mean(axis=1, keepdims=True)
    return np.linalg.eigh(np.einsum("in,jn->ij", centred, centred) / len(colours))
