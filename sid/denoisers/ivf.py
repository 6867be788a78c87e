"""An inverted file: patches sorted into about sqrt(N) lists, each around a mean of its own."""

import math
from typing import Protocol

import numpy as np

from sid.jit.parallel import check_stop
from sid.patches.dataset import Patches

# Lists need only be roughly even, so they are trained briefly.
KMEANS_ROUNDS, TRAINING_PER_LIST = 6, 40
SORTED_AT_ONCE = 4096


class InvertedFile(Protocol):
    nbytes: int
    is_rough: bool
    """It ranks by short codes, and not by true distances."""

    def search(self, queries: np.ndarray, wanted: int, probes: int) -> np.ndarray:
        """(N, wanted): near patches in the `probes` nearest lists, by number, or -1."""


def list_count(patches: Patches) -> int:
    return max(1, math.isqrt(patches.count))


def training_sample(patches: Patches, least: int = 0) -> np.ndarray:
    count = min(patches.count, max(TRAINING_PER_LIST * list_count(patches), least))
    chosen = np.random.default_rng(0).choice(patches.count, count, replace=False)
    return patches.gather(patches.corners[chosen])


class NumpyInvertedFile:
    """In numpy alone, for where faiss is not safe or not there."""

    is_rough = False

    def __init__(self, patches: Patches) -> None:
        self._patches, sample = patches, training_sample(patches)
        means = sample[: list_count(patches)].copy()
        for _ in range(KMEANS_ROUNDS):
            check_stop()
            homes = _scores(sample, means).argmin(axis=1)
            for home in np.unique(homes):
                means[home] = sample[homes == home].mean(axis=0)
        parts = np.split(patches.corners, range(SORTED_AT_ONCE, patches.count, SORTED_AT_ONCE))
        homes = np.concatenate([_scores(patches.gather(p), means).argmin(axis=1) for p in parts])
        used, sizes = np.unique(homes, return_counts=True)
        self._means, self.nbytes = means[used], means.nbytes + homes.nbytes
        self._members = np.split(homes.argsort(kind="stable"), sizes.cumsum()[:-1])

    def search(self, queries: np.ndarray, wanted: int, probes: int) -> np.ndarray:
        probed = _scores(queries, self._means).argsort(axis=1)[:, :probes]
        found = np.full((len(queries), wanted), -1)
        ranks = np.full(found.shape, np.inf, np.float32)
        for home in np.unique(probed):
            rows, members = np.flatnonzero((probed == home).any(axis=1)), self._members[home]
            keys = self._patches.gather(self._patches.corners[members])
            both = np.hstack([ranks[rows], _scores(queries[rows], keys)])
            numbers = np.hstack([found[rows], np.tile(members, (len(rows), 1))])
            best = both.argsort(axis=1, kind="stable")[:, :wanted]
            ranks[rows], found[rows] = (np.take_along_axis(x, best, 1) for x in (both, numbers))
        return found


def _scores(queries: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Squared distances, less what is the same for all of a query's."""
    return np.einsum("nd,nd->n", keys, keys) - 2 * queries @ keys.T
