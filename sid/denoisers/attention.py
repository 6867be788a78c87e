"""Equation 2 as fused attention (supplement S3.2), on any torch device.

Up to a constant of the query, -|x - a y|^2 / 2s^2 is the dot product of (x, 1) and
(a y, -a^2 |y|^2 / 2) / s^2. So noisy patches are queries, and clean ones keys and values.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch.nn import functional

from sid.denoisers.interface import Estimate, mean_estimate
from sid.imaging.canvas import Canvas
from sid.jit.parallel import check_stop
from sid.patches.dataset import FREE, PRICED_OUT
from sid.patches.grid import Grid
from sid.patches.nnf import NNF

# Patches unfolded at a time, on each side. This bounds memory whatever the pictures' size.
QUERY_CHUNK, KEY_CHUNK = 512, 49152
# Above this noise level no single patch stands out, so none is looked for.
DECISIVE_SIGMA = 0.05


@dataclass(frozen=True)
class AttentionDenoiser:
    """Needs a grid of stride 1."""

    device: torch.device
    is_exact = True

    def __call__(self, noisy: np.ndarray, sigma: float, nnf: NNF, key: int) -> Estimate:
        grid, patches = nnf.grid, nnf.patches
        if sigma >= 1:
            return mean_estimate(nnf)
        query, source, free = (
            torch.tensor(array, device=self.device)
            for array in (grid.pad(noisy), patches.image, patches.status == FREE)
        )
        attention = _Attention(query, source, free, sigma, grid)
        if sigma < DECISIVE_SIGMA:
            best = attention.likeliest().cpu().numpy()
            nnf = nnf.with_matches(np.stack(np.divmod(best, free.shape[1]), axis=-1))
        return Estimate(grid.unpad(attention.fold().cpu().numpy()), nnf)


def denoise_tensor(
    noisy: torch.Tensor, clean: torch.Tensor, sigma: float, size: int, rho: float
) -> torch.Tensor:
    """The denoiser on (C, H, W) tensors, staying on their device and in their graph."""
    grid = Grid(Canvas.whole((noisy.shape[2], noisy.shape[1])), size, 1, rho)
    free = clean.new_ones(clean.shape[1] - size + 1, clean.shape[2] - size + 1, dtype=torch.bool)
    attention = _Attention(noisy.permute(1, 2, 0), clean.permute(1, 2, 0), free, sigma, grid)
    return attention.fold().permute(2, 0, 1)


class _Attention:
    """Works through (H, W, C) tensors in bands of rows."""

    def __init__(
        self,
        query: torch.Tensor,
        source: torch.Tensor,
        free: torch.Tensor,
        sigma: float,
        grid: Grid,
    ) -> None:
        # Centring changes no distance, and keeps the dot products small enough for float32.
        self.centre = source.detach().mean((0, 1))
        self.query, self.source = query - (1 - sigma) * self.centre, source - self.centre
        self.free, self.sigma, self.grid = free, sigma, grid
        self.length = grid.size**2 * source.shape[2]
        # Fused kernels want one head size for all three inputs, and a multiple of eight.
        self.spare = 8 - self.length % 8
        self.key_rows = max(1, KEY_CHUNK // free.shape[1])
        self.only_band = next(self._key_bands()) if self.key_rows >= len(free) else None

    def fold(self) -> torch.Tensor:
        size, columns = self.grid.size, len(self.grid.columns)
        row_shares, column_shares = (
            torch.tensor(cells.exact_shares).to(self.query)
            for cells in (self.grid.rows, self.grid.columns)
        )
        folded = torch.zeros_like(self.query)
        for top, queries in self._query_bands():
            mixed = self._mean(queries)[:, : self.length].unflatten(1, (-1, size, size))
            mixed = mixed.unflatten(0, (-1, columns)) + self.centre[:, None, None]
            mixed = mixed * row_shares[top : top + len(mixed), None, None, :, None]
            mixed = mixed * column_shares[:, None, None, :]
            shape = len(mixed) + size - 1, columns + size - 1
            strip = functional.fold(mixed.flatten(2).flatten(0, 1).T, shape, size)
            folded[top : top + shape[0]] += strip.permute(1, 2, 0)
        return folded

    def likeliest(self) -> torch.Tensor:
        """For each cell, the flat index of the corner with the largest weight."""
        found = []
        for _, queries in self._query_bands():
            bands = [(queries @ keys.T).max(1) for keys, _ in self._bands()]
            band = torch.stack([top.values for top in bands]).argmax(0)
            within = torch.stack([top.indices for top in bands]).gather(0, band[None])[0]
            found.append(band * self.key_rows * self.free.shape[1] + within)
        return torch.cat(found)

    def _mean(self, queries: torch.Tensor) -> torch.Tensor:
        mean, log_mass = torch.zeros_like(queries), queries.new_full((len(queries), 1), -torch.inf)
        for keys, values in self._bands():
            heads = queries[None, None], keys[None, None], values[None, None]
            part = functional.scaled_dot_product_attention(*heads, scale=1.0)[0, 0]
            if self.only_band:
                return part
            # The fused kernel keeps its normaliser to itself, and merging bands needs it.
            part_mass = (queries @ keys.T).logsumexp(1, keepdim=True)
            mean = torch.lerp(mean, part, torch.sigmoid(part_mass - log_mass))
            log_mass = torch.logaddexp(log_mass, part_mass)
        return mean

    def _bands(self) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        check_stop()
        return iter([self.only_band]) if self.only_band else self._key_bands()

    def _key_bands(self) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        alpha = 1 - self.sigma
        for top in range(0, len(self.free), self.key_rows):
            check_stop()
            values = self._unfold(self.source, top, self.key_rows, fill=0.0)
            bias = -0.5 * (alpha / self.sigma) ** 2 * values.square().sum(1)
            taken = ~self.free[top : top + self.key_rows].flatten()
            keys = values * (alpha / self.sigma**2)
            keys[:, self.length] = bias.masked_fill(taken, -PRICED_OUT)
            yield keys, values

    def _query_bands(self) -> Iterator[tuple[int, torch.Tensor]]:
        rows = max(1, QUERY_CHUNK // len(self.grid.columns))
        for top in range(0, len(self.grid.rows), rows):
            yield top, self._unfold(self.query, top, rows, fill=1.0)

    def _unfold(self, image: torch.Tensor, top: int, rows: int, fill: float) -> torch.Tensor:
        size = self.grid.size
        patches = image[top : top + rows + size - 1].unfold(0, size, 1).unfold(1, size, 1)
        return functional.pad(patches.reshape(-1, self.length), (0, self.spare), value=fill)
