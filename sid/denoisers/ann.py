"""Equation 2 over approximate nearest neighbours from a faiss index (supplement S3.4)."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import faiss
import numpy as np

from sid.denoisers.interface import Estimate, mean_estimate, softmax_weights
from sid.kernels.parallel import check_stop
from sid.patches.field import Field
from sid.patches.patches import Patches, gather

# The paper's number of neighbours, and enough probes to find about nine in ten of them.
NEIGHBOURS, PROBES = 5, 8
# From this many patches up, the index keeps a short code for each and not the patch itself.
QUANTISE_FROM = 60_000
CODE_BYTES = 28
# Codes only rank roughly, so this many are fetched and then ranked by true distance.
SHORTLIST = 20
# Queries between checks for a stop.
CHUNK = 1024
# Lists need only be roughly even, so they are trained briefly.
KMEANS_ROUNDS, TRAINING_PER_LIST = 6, 40


class PatchIndex:
    """An inverted file with sqrt(N) lists over the free patches."""

    def __init__(self, patches: Patches, use_gpu: bool = False) -> None:
        self.patches = patches
        self.quantised = patches.count >= QUANTISE_FROM
        length = patches.size**2 * patches.image.shape[2]
        self.dimension = length + -length % CODE_BYTES if self.quantised else length
        self.lists = max(1, math.isqrt(patches.count))
        self.index = self._trained()
        if use_gpu and faiss.get_num_gpus():
            options = faiss.GpuClonerOptions()
            options.useFloat16 = self.quantised  # look-up tables must fit in shared memory
            self.index = faiss.index_cpu_to_gpu(
                faiss.StandardGpuResources(), 0, self.index, options
            )
        for first in range(0, patches.count, 8 * CHUNK):
            check_stop()
            self.index.add(self._padded(patches.gather(patches.corners[first : first + 8 * CHUNK])))
        self._searching = threading.Lock()

    def nearest(self, queries: np.ndarray, probes: int = PROBES) -> tuple[np.ndarray, np.ndarray]:
        """(N, k, 2) corners and (N, k) squared distances, nearest first, for (N, d) patches."""
        wanted = min(SHORTLIST if self.quantised else NEIGHBOURS, self.patches.count)
        with self._searching:  # `nprobe` is shared, and a GPU index takes one caller at a time
            self.index.nprobe = min(probes, self.lists)
            _, ids = self.index.search(self._padded(queries), wanted)
        corners = self.patches.corners[np.where(ids < 0, ids[:, :1], ids)]
        gaps = self.patches.gather(corners.reshape(-1, 2)).reshape(*ids.shape, -1)
        gaps -= queries[:, None]
        distances = np.einsum("nkd,nkd->nk", gaps, gaps)
        distances[:, 1:][ids[:, 1:] < 0] = np.inf
        order = distances.argsort(axis=1, kind="stable")[:, :NEIGHBOURS]
        return np.take_along_axis(corners, order[..., None], 1), np.take_along_axis(
            distances, order, 1
        )

    def _trained(self) -> Any:
        corners = self.patches.corners
        count = min(len(corners), max(TRAINING_PER_LIST * self.lists, 2560 * self.quantised))
        chosen = np.random.default_rng(0).choice(len(corners), count, replace=False)
        sample = self._padded(self.patches.gather(corners[chosen]))
        centroids: Any = sample[: self.lists]
        for _ in range(KMEANS_ROUNDS):  # a round at a time, so that a stop is noticed
            check_stop()
            kmeans = faiss.Kmeans(self.dimension, self.lists, niter=1, min_points_per_centroid=1)
            kmeans.train(sample, init_centroids=centroids)
            centroids = kmeans.centroids
        quantiser = faiss.IndexFlatL2(self.dimension)
        quantiser.add(centroids)
        index: Any
        if self.quantised:
            index = faiss.IndexIVFPQ(quantiser, self.dimension, self.lists, CODE_BYTES, 8)
            index.pq.cp.niter, index.pq.cp.min_points_per_centroid = KMEANS_ROUNDS, 1
        else:
            index = faiss.IndexIVFFlat(quantiser, self.dimension, self.lists)
        index.train(sample[:10_000])
        return index

    def _padded(self, vectors: np.ndarray) -> np.ndarray:
        return np.pad(vectors, ((0, 0), (0, self.dimension - vectors.shape[1])))


@dataclass(frozen=True)
class AnnDenoiser:
    use_gpu: bool = False

    def _index(self, patches: Patches) -> PatchIndex:
        """Kept with the patches, so later steps and samples find it ready."""
        built, key = patches.indexes, ("ivf", self.use_gpu)
        if key not in built:
            built[key] = PatchIndex(patches, self.use_gpu)
        return built[key]

    def __call__(self, noisy: np.ndarray, sigma: float, field: Field, key: int) -> Estimate:
        grid, alpha = field.grid, 1 - sigma
        if sigma >= 1:
            return mean_estimate(field)
        # |x - alpha y| = alpha |x / alpha - y|, so one index serves every noise level.
        query, found = grid.padded(noisy) / np.float32(alpha), []
        index = self._index(field.patches)
        for first in range(0, grid.count, CHUNK):
            check_stop()
            found.append(
                index.nearest(gather(query, grid.corners[first : first + CHUNK], grid.size))
            )
        corners, distances = map(np.concatenate, zip(*found, strict=True))
        weights = softmax_weights(alpha**2 * distances.reshape(*grid.shape, -1), sigma)
        field = field.with_matches(corners, weights)
        return Estimate(field.image, field)
