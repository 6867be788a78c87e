"""Which denoiser a scale gets, and how hard it works."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sid.analysis.survey import MOST_SURVEYED
from sid.denoisers.exact import ExactDenoiser
from sid.denoisers.interface import Denoiser
from sid.denoisers.search import Effort, SearchDenoiser
from sid.diffusion.scale import Drafts, Scale
from sid.diffusion.schedule import LAST_SIGMA, even_sigmas, for_contrast
from sid.images.canvas import Canvas
from sid.kernels.randomness import derive
from sid.models.devices import gpu_for, resolve_device
from sid.patches.grid import Grid
from sid.patches.patches import Patches
from sid.plans.judge import Judge
from sid.plans.layout import layout_denoiser
from sid.plans.plan import Plan
from sid.plans.tuning import Tuning

# Limits on cells times patches, which keep the coarsest scale from ruling the time.
LAYOUT_PAIRS, MOST_LAYOUT_PAIRS = 2_500_000, 30_000_000
DRAFT_PAIRS = 140_000
EXACT_PAIRS = {"fast": 1_000_000, "auto": 4_000_000, "ann": 100_000_000}
# Past this many patches, or values in them, gathering them costs more than weighing them.
LAYOUT_PATCHES, LAYOUT_VALUES = 20_000, 20_000_000
# The next scale is then still small enough to be held whole.
OVERHANG_PIXELS = 100_000
# The contrasts for which the coarsest scale's schedule and the others' are written.
LAYOUT_CONTRAST, DETAIL_CONTRAST, LEAST_CONTRAST = 0.6, 1.5, 0.02


# In patches, finest first: the strides that the layout tries, and that of ann.
LAYOUT_STRIDES, ANN_STRIDE = (0.16, 0.27, 0.4), 0.2
# Comparing a cell with this many patches in bulk takes about as long as a search.
PAIRS_PER_SEARCH = 100


class Tier(NamedTuple):
    """The fast path on scales of up to `pixels`."""

    pixels: float
    stride: float
    """In patches."""
    sigmas: tuple[float, ...]
    """Those before the last."""
    effort: Effort


TIERS = (
    Tier(20_000, 0.2, (0.7, 0.5, 0.3), Effort(2, 4, 2)),
    Tier(80_000, 0.27, (0.4,), Effort(1, 4, 0)),
    Tier(400_000, 0.36, (0.2,), Effort(1, 4, 0, seams_only=True)),
    Tier(math.inf, 0.42, (), Effort(1, 4, 0, passes=2, seams_only=True)),
)
# A layout that has settled into a few pieces that fit needs little more than its seams mended.
SETTLED_TIERS = (
    Tier(5_000, 0.2, (0.5, 0.3), Effort(1, 4, 1)),
    Tier(20_000, 0.27, (0.4,), Effort(1, 4, 0)),
    Tier(400_000, 0.36, (), Effort(1, 4, 0, passes=2, seams_only=True)),
    TIERS[-1],
)
# A thin line in a guide first shows on a fine scale, so every cell goes on looking, and far afield.
GUIDED_TIERS = (
    Tier(40_000, 0.2, (0.5, 0.3, 0.15), Effort(1, 4, 4)),
    Tier(400_000, 0.2, (0.2,), Effort(1, 3, 2)),
    Tier(math.inf, 0.27, (), Effort(1, 3, 1, passes=2)),
)
FROM_NOTHING = Effort(keep=3, nearby=4, anywhere=12, passes=2)
"""With no coarser scale to say where to look."""
FROM_ITSELF = Effort(keep=2, nearby=3, anywhere=0)
"""When the picture is its own source, and each cell starts from its own patch."""


def configure(plan: Plan, index: int, canvas: Canvas, patches: Patches, seed: int) -> Scale:
    """A scale's grid, denoiser and schedule."""
    scale = _choose(plan, index, canvas, patches, seed)
    if not plan.tuning.noise_follows_contrast:
        return scale
    # A fine texture all but vanishes on coarse scales, where the usual noise would drown it.
    contrast = max(patches.contrast, LEAST_CONTRAST) / (
        LAYOUT_CONTRAST if index == 0 else DETAIL_CONTRAST
    )
    return replace(scale, sigmas=for_contrast(scale.sigmas, contrast))


def _choose(plan: Plan, index: int, canvas: Canvas, patches: Patches, seed: int) -> Scale:
    """The first that applies of: the layout, Equation 2 in full, ann, and the search."""
    tuning, sketch = plan.tuning, plan.sketch if index == 0 else None
    sigmas = even_sigmas(tuning.steps_on(index), sketch.sigma if sketch else tuning.first_sigma)
    dense = Scale(index, spaced(plan, canvas, 0), patches, ExactDenoiser(), sigmas, tuning.eta)
    is_first = index == 0 and not plan.pieces
    if is_first and (laid_out := _with_layout(plan, dense, seed)):
        return laid_out
    if thorough := without_search(plan, dense, may_be_exact=is_first):
        return thorough

    is_held = plan.sketch is not None and plan.sketch.traced and index < plan.sketch.held_scales
    tiers: Sequence[Tier] = SETTLED_TIERS if tuning.is_settled else TIERS
    if is_held or plan.wanted_cues is not None:
        tiers = GUIDED_TIERS
    tier = next(tier for tier in tiers if math.prod(canvas.shape) <= tier.pixels)
    if index == 0:
        effort = FROM_ITSELF if sketch and sketch.is_source else FROM_NOTHING
    else:
        effort, sigmas = tier.effort, np.array([*tier.sigmas, LAST_SIGMA])
    grid = spaced(plan, canvas, tier.stride)
    return Scale(index, grid, patches, SearchDenoiser(effort), sigmas, tuning.eta, effort.passes)


def without_search(plan: Plan, dense: Scale, may_be_exact: bool) -> Scale | None:
    """`dense`, which has a cell on every pixel, with a denoiser that looks at all the patches.

    None if the method is the search. That too takes the exact answer where it `may_be_exact`,
    and the answer is cheap.
    """
    method, count = plan.tuning.method, dense.patches.count
    dense = replace(dense, comparisons=count / PAIRS_PER_SEARCH)
    is_cheap = math.prod(dense.canvas.shape) * count <= EXACT_PAIRS.get(method, math.inf)
    if is_cheap and (may_be_exact or not plan.tuning.searches):
        return replace(dense, denoiser=_exact_denoiser(plan))
    if method != "ann":
        return None
    from sid.denoisers.ann import AnnDenoiser

    denoiser = AnnDenoiser(plan.tuning.probes, use_gpu=plan.tuning.device != "cpu")
    return replace(dense, grid=spaced(plan, dense.canvas, ANN_STRIDE), denoiser=denoiser)


def spaced(plan: Plan, canvas: Canvas, stride: float) -> Grid:
    """Cells about `stride` patches apart."""
    size, rho = plan.tuning.patch_size, plan.tuning.rho
    # Small patches save little time each, so their cells are not packed closer in proportion.
    pixels = max(1, min(round(stride * max(size, Tuning.patch_size)), (size + 1) // 2))
    # A window much narrower than the stride would show the cells as blocks.
    rho = max(rho, min(rho / Tuning.rho, 1) * pixels / size * (pixels > 1))
    return Grid(canvas, size, pixels, rho)


def _with_layout(plan: Plan, scale: Scale, seed: int) -> Scale | None:
    """The coarsest scale with our additions, on the finest grid that it can afford, if any."""
    layout, patches = plan.layout, scale.patches
    if layout is None or patches.count > LAYOUT_PATCHES:
        return None
    grids = [spaced(plan, scale.canvas, stride) for stride in LAYOUT_STRIDES]
    grid = next((grid for grid in grids if grid.count * patches.count <= LAYOUT_PAIRS), grids[-1])
    is_affordable = grid.count * patches.count <= MOST_LAYOUT_PAIRS
    is_affordable &= patches.count * patches.size**2 * patches.channels <= LAYOUT_VALUES
    if not is_affordable:
        return None
    # Overhanging matches are no place to copy from, so they need a finer scale, held whole.
    has_finer = scale.canvas != plan.canvas and math.prod(scale.canvas.size) <= OVERHANG_PIXELS
    denoiser = layout_denoiser(layout, grid, patches, has_finer, derive(seed, "layout"))
    count = min(layout.drafts, DRAFT_PAIRS // (grid.count * patches.count))
    count *= patches.channels <= MOST_SURVEYED
    drafts = Drafts(count, Judge(layout, grid, patches, denoiser)) if count > 1 else None
    return replace(scale, grid=grid, denoiser=denoiser, drafts=drafts)


def _exact_denoiser(plan: Plan) -> Denoiser:
    """Fused attention where it is asked for or there is a GPU, else the CPU's faster way."""
    method, name = plan.tuning.method, plan.tuning.device
    device = gpu_for(name) if method in ("exact", "ann") else None
    if method == "attention" or device:
        from sid.denoisers.attention import AttentionDenoiser

        return AttentionDenoiser(device or resolve_device(name))
    return ExactDenoiser()
