"""An inverted file in faiss, which quantises a large one and can use a GPU."""

import threading
from typing import Any

import faiss
import numpy as np

from sid.denoisers.ivf import KMEANS_ROUNDS, list_count, training_sample
from sid.jit.parallel import check_stop
from sid.patches.dataset import Patches

# From this many patches up, the index keeps a short code for each and not the patch itself.
QUANTISE_FROM = 60_000
CODE_BYTES = 28
# Patches added between checks for a stop.
ADDED_AT_ONCE = 8192


class FaissInvertedFile:
    def __init__(self, patches: Patches, use_gpu: bool) -> None:
        self.is_rough = patches.count >= QUANTISE_FROM
        length = patches.size**2 * patches.channels
        self._dimension = length + -length % CODE_BYTES if self.is_rough else length
        self._count = list_count(patches)
        each = CODE_BYTES if self.is_rough else 4 * length
        self.nbytes = patches.count * (each + 8) + 4 * self._dimension * (self._count + 256)
        self._index = self._train(self._pad(training_sample(patches, 2560 * self.is_rough)))
        # A build without CUDA may still count other GPUs, and has no way to move an index to them.
        if use_gpu and hasattr(faiss, "GpuClonerOptions") and faiss.get_num_gpus():
            options, resources = faiss.GpuClonerOptions(), faiss.StandardGpuResources()
            options.useFloat16 = self.is_rough  # look-up tables must fit in shared memory
            self._index = faiss.index_cpu_to_gpu(resources, 0, self._index, options)
        for first in range(0, patches.count, ADDED_AT_ONCE):
            check_stop()
            corners = patches.corners[first : first + ADDED_AT_ONCE]
            self._index.add(self._pad(patches.gather(corners)))
        self._searching = threading.Lock()

    def search(self, queries: np.ndarray, wanted: int, probes: int) -> np.ndarray:
        with self._searching:  # `nprobe` is shared, and a GPU index takes one caller at a time
            self._index.nprobe = min(probes, self._count)
            return self._index.search(self._pad(queries), wanted)[1]

    def _train(self, sample: np.ndarray) -> Any:
        centroids: Any = sample[: self._count]
        for _ in range(KMEANS_ROUNDS):  # a round at a time, so that a stop is noticed
            check_stop()
            kmeans = faiss.Kmeans(self._dimension, self._count, niter=1, min_points_per_centroid=1)
            kmeans.train(sample, init_centroids=centroids)
            centroids = kmeans.centroids
        quantiser = faiss.IndexFlatL2(self._dimension)
        quantiser.add(centroids)
        index: Any
        if self.is_rough:
            index = faiss.IndexIVFPQ(quantiser, self._dimension, self._count, CODE_BYTES, 8)
            index.pq.cp.niter, index.pq.cp.min_points_per_centroid = KMEANS_ROUNDS, 1
        else:
            index = faiss.IndexIVFFlat(quantiser, self._dimension, self._count)
        index.train(sample[:10_000])
        return index

    def _pad(self, vectors: np.ndarray) -> np.ndarray:
        return np.pad(vectors, ((0, 0), (0, self._dimension - vectors.shape[1])))
