"""Equation 2 over approximate nearest neighbours from an inverted file (supplement S3.4)."""

import sys
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from sid.denoisers.interface import Estimate, mean_estimate, softmax_weights
from sid.denoisers.ivf import InvertedFile, NumpyInvertedFile
from sid.jit.parallel import check_stop
from sid.patches.dataset import Patches, gather
from sid.patches.nnf import NNF

# The paper's number.
NEIGHBOURS = 5
# Codes only rank roughly, so this many are fetched and then ranked by true distance.
SHORTLIST = 20
# Queries between checks for a stop.
CHUNK = 1024


class PatchIndex:
    def __init__(self, patches: Patches, use_gpu: bool = False) -> None:
        self.patches = patches
        # On macOS faiss and torch each bring an OpenMP runtime, and two can end the process.
        if sys.platform == "darwin" or find_spec("faiss") is None:
            self.lists: InvertedFile = NumpyInvertedFile(patches)
        else:
            from sid.denoisers.faiss_ivf import FaissInvertedFile

            self.lists = FaissInvertedFile(patches, use_gpu)
        self.nbytes = self.lists.nbytes

    def nearest(self, queries: np.ndarray, probes: int) -> tuple[np.ndarray, np.ndarray]:
        """(N, k, 2) corners and (N, k) squared distances, nearest first, for (N, d) patches."""
        wanted = min(SHORTLIST if self.lists.is_rough else NEIGHBOURS, self.patches.count)
        ids = self.lists.search(queries, wanted, probes)
        corners = self.patches.corners[np.where(ids < 0, ids[:, :1], ids)]
        gaps = self.patches.gather(corners.reshape(-1, 2)).reshape(*ids.shape, -1)
        gaps -= queries[:, None]
        distances = np.einsum("nkd,nkd->nk", gaps, gaps)
        distances[:, 1:][ids[:, 1:] < 0] = np.inf
        order = distances.argsort(axis=1, kind="stable")[:, :NEIGHBOURS]
        corners = np.take_along_axis(corners, order[..., None], 1)
        return corners, np.take_along_axis(distances, order, 1)


@dataclass(frozen=True)
class AnnDenoiser:
    probes: int
    use_gpu: bool = False

    def _index(self, patches: Patches) -> PatchIndex:
        """Kept with the patches, so later steps and samples find it ready."""
        built, key = patches.indexes, ("ivf", self.use_gpu)
        if key not in built:
            built[key] = PatchIndex(patches, self.use_gpu)
        return built[key]

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        grid, alpha = nnf.grid, 1 - sigma
        if sigma >= 1:
            return mean_estimate(nnf)
        # |x - alpha y| = alpha |x / alpha - y|, so one index serves every noise level.
        query, found = grid.pad(noisy) / np.float32(alpha), []
        index = self._index(nnf.patches)
        for first in range(0, grid.count, CHUNK):
            check_stop()
            found.append(
                index.nearest(
                    gather(query, grid.corners[first : first + CHUNK], grid.size), self.probes
                )
            )
        corners, distances = map(np.concatenate, zip(*found, strict=True))
        weights = softmax_weights(alpha**2 * distances.reshape(*grid.shape, -1), sigma)
        nnf = nnf.with_matches(corners, weights)
        return Estimate(nnf.image, nnf)
