"""Which denoiser a scale gets, and how hard it works."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sid.denoisers.exact import ExactDenoiser
from sid.denoisers.field import Denoiser
from sid.denoisers.grid import Grid
from sid.denoisers.patches import Patches
from sid.denoisers.search import Effort, SearchDenoiser
from sid.diffusion.layout import Judge, layout_denoiser
from sid.diffusion.plan import Plan
from sid.diffusion.scale import Drafts, Scale
from sid.diffusion.schedule import LAST_SIGMA, even_sigmas, for_contrast
from sid.images.canvas import Canvas
from sid.randomness import derive

# Limits on cells times patches.
LAYOUT_PAIRS = 6_000_000
DRAFT_PAIRS = 500_000
EXACT_PAIRS = {"fast": 1_000_000, "auto": 4_000_000, "ann": 100_000_000}
LAYOUT_PATCHES = 20_000
OVERHANG_PIXELS = 100_000
# The contrasts for which the coarsest scale's schedule and the others' are written.
LAYOUT_CONTRAST, DETAIL_CONTRAST, FAINTEST = 0.6, 1.5, 0.02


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
FROM_NOTHING = Effort(keep=3, nearby=4, anywhere=12, passes=2)
"""With no coarser scale to say where to look."""
FROM_ITSELF = Effort(keep=2, nearby=3, anywhere=0)
"""When the picture is its own source, and each cell starts from its own patch."""


def configure(plan: Plan, index: int, canvas: Canvas, patches: Patches, seed: int) -> Scale:
    """A scale's grid, denoiser and schedule."""
    scale = _choose(plan, index, canvas, patches, seed)
    if plan.paper or plan.guide:
        return scale
    # A fine texture all but vanishes on coarse scales, where the usual noise would drown it.
    contrast = max(patches.contrast, FAINTEST) / (
        LAYOUT_CONTRAST if index == 0 else DETAIL_CONTRAST
    )
    return replace(scale, sigmas=for_contrast(scale.sigmas, contrast))


def _choose(plan: Plan, index: int, canvas: Canvas, patches: Patches, seed: int) -> Scale:
    tier = next(tier for tier in TIERS if math.prod(canvas.size) <= tier.pixels)
    dense = _spaced(plan, canvas, 0)
    scale = Scale(
        index,
        dense,
        patches,
        SearchDenoiser(patches, tier.effort),
        even_sigmas(plan.steps, plan.target.sigma if plan.target and index == 0 else 1.0),
        plan.eta,
    )
    if index == 0 and (laid_out := _with_layout(plan, scale, seed)):
        return laid_out
    is_cheap = math.prod(canvas.shape) * patches.count <= EXACT_PAIRS.get(plan.method, math.inf)
    if is_cheap and (index == 0 or plan.method not in ("fast", "auto")):
        return replace(scale, denoiser=_exact_denoiser(plan, patches))
    if plan.method == "ann":
        from sid.denoisers.ann import AnnDenoiser

        denoiser = AnnDenoiser(patches, use_gpu=plan.device != "cpu")
        return replace(scale, grid=_spaced(plan, canvas, 0.2), denoiser=denoiser)
    scale = replace(scale, grid=_spaced(plan, canvas, tier.stride))
    if index == 0:
        return replace(
            scale, denoiser=SearchDenoiser(patches, FROM_ITSELF if plan.guide else FROM_NOTHING)
        )
    return replace(scale, sigmas=np.array([*tier.sigmas, LAST_SIGMA]))


def _spaced(plan: Plan, canvas: Canvas, stride: float) -> Grid:
    """Cells about `stride` patches apart."""
    # Small patches save little time each, so their cells are not packed closer in proportion.
    pixels = max(1, min(round(stride * max(plan.patch_size, 11)), (plan.patch_size + 1) // 2))
    # A window much narrower than the stride would show the cells as blocks.
    rho = max(plan.rho, min(plan.rho / 0.2, 1) * pixels / plan.patch_size * (pixels > 1))
    return Grid(canvas, plan.patch_size, pixels, rho)


def _with_layout(plan: Plan, scale: Scale, seed: int) -> Scale | None:
    """The coarsest scale with our additions, on the finest grid that it can afford, if any."""
    layout, patches = plan.layout, scale.patches
    grids = (_spaced(plan, scale.canvas, stride) for stride in (0.16, 0.27, 0.4))
    grid = next((grid for grid in grids if grid.count * patches.count <= LAYOUT_PAIRS), None)
    if layout is None or grid is None or patches.count > LAYOUT_PATCHES:
        return None
    # Overhanging matches are no place to copy from, so they need a finer scale, held whole.
    has_finer = scale.canvas != plan.canvas and math.prod(scale.canvas.size) <= OVERHANG_PIXELS
    overhang = round(plan.patch_size / 4) if layout.overhang and has_finer else 0
    denoiser = layout_denoiser(layout, grid, patches, overhang, derive(seed, "layout"))
    count = min(layout.drafts, DRAFT_PAIRS // (grid.count * patches.count))
    drafts = Drafts(count, Judge(layout, grid, patches, denoiser)) if count > 1 else None
    return replace(scale, grid=grid, denoiser=denoiser, drafts=drafts)


def _exact_denoiser(plan: Plan, patches: Patches) -> Denoiser:
    """Fused attention where it is asked for or there is a GPU, else the CPU's faster way."""
    if plan.method == "attention" or (plan.method in ("exact", "ann") and plan.device != "cpu"):
        from sid.denoisers.attention import AttentionDenoiser
        from sid.models.devices import resolve_device

        device = resolve_device(plan.device)
        if plan.method == "attention" or device.type != "cpu":
            return AttentionDenoiser(patches, device)
    return ExactDenoiser(patches)
