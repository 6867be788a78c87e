"""What `method` means: the denoisers that look at all the patches, in place of the search."""

import math
from dataclasses import replace

import numpy as np

from sid.denoisers.exact import ExactDenoiser
from sid.denoisers.interface import Denoiser
from sid.imaging.canvas import Canvas
from sid.models.devices import gpu_for, resolve_device
from sid.patches.grid import Grid
from sid.planning.config import Config
from sid.sampling.scale import Scale

# Up to so many pairs of cell and patch, a method takes the exact answer, which is then as quick.
EXACT_PAIRS = {"fast": 1_000_000, "auto": 4_000_000, "ann": 100_000_000}
# In patches. Closer cells would each ask the index for much the same.
ANN_STRIDE = 0.2
# Comparing a cell with this many patches in bulk takes about as long as a search.
PAIRS_PER_SEARCH = 100
PRICED_STRIDE, PRICED_RHO = 2, 0.3


def exhaustive_scale(config: Config, dense: Scale, may_be_exact: bool) -> Scale | None:
    """`dense`, which has a cell on every pixel, with a denoiser that looks at all the patches.

    None if the method is the search. That too takes the exact answer where it `may_be_exact`,
    and the answer is cheap.
    """
    method, count = config.method, dense.patches.count
    dense = replace(dense, comparisons=count / PAIRS_PER_SEARCH)
    is_cheap = math.prod(dense.canvas.shape) * count <= EXACT_PAIRS.get(method, math.inf)
    if is_cheap and (may_be_exact or not config.searches):
        return replace(dense, denoiser=_exact_denoiser(config))
    if method != "ann":
        return None
    from sid.denoisers.ann import AnnDenoiser

    denoiser = AnnDenoiser(config.probes, use_gpu=config.device != "cpu")
    return replace(dense, grid=strided_grid(config, dense.canvas, ANN_STRIDE), denoiser=denoiser)


def strided_grid(config: Config, canvas: Canvas, stride: float) -> Grid:
    """Cells about `stride` patches apart."""
    size, rho = config.patch_size, config.rho
    # Small patches save little time each, so their cells are not packed closer in proportion.
    pixels = max(1, min(round(stride * max(size, Config.patch_size)), (size + 1) // 2))
    # A window much narrower than the stride would show the cells as blocks.
    rho = max(rho, min(rho / Config.rho, 1) * pixels / size * (pixels > 1))
    return Grid(canvas, size, pixels, rho)


def priced_scale(scale: Scale, sigmas: np.ndarray) -> Scale:
    """`scale`, ready for a `TransportDenoiser`, which must be free to change its tones."""
    size = scale.grid.size
    grid = Grid(scale.canvas, size, min(PRICED_STRIDE, size - 1), PRICED_RHO)
    return replace(scale, grid=grid, sigmas=sigmas, blends=False, target=None, comparisons=1.0)


def _exact_denoiser(config: Config) -> Denoiser:
    """Fused attention where it is asked for or there is a GPU, else the CPU's faster way."""
    method, name = config.method, config.device
    device = gpu_for(name) if method in ("exact", "ann") else None
    if method == "attention" or device:
        from sid.denoisers.attention import AttentionDenoiser

        return AttentionDenoiser(device or resolve_device(name))
    return ExactDenoiser()
