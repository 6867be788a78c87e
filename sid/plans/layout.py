"""The coarsest scale's priors, and the judge that picks the best of several drafts."""

from dataclasses import replace

import numpy as np

from sid.denoisers.balanced import FORBIDDEN, BalancedDenoiser
from sid.images.canvas import Canvas
from sid.kernels.product import Packed, product
from sid.patches.grid import Cells, Grid
from sid.patches.patches import VOID, Patches
from sid.plans.plan import Layout

# What a `Layout`'s strengths of 1 come to: costs in nats, and a fraction of the height.
PULL, SIDEWAYS_PULL, LARGEST_RISE = 20.0, 1.2, 0.5
# A draft is a near-copy if this share of its pixels is this close to the source's.
COPY_SHARE, COPY_GAP = 0.5, 0.2
# Enough of each for the judge's ranking to be steady.
DIRECTIONS, QUANTILES = 32, 128
# The judge's stress on texture over colour, and on a draft's fit over its proportions.
TEXTURE_STRESS, FIT_STRESS = 3, 1.5
# How far round a seed may lean sideways, in widths: never so little that it leans home.
TURNS = 0.15, 0.85
# Of a half wave, cut from each end, so that the top and bottom rows lean a little too.
RISE_TRIM = 0.3


def layout_denoiser(
    layout: Layout, grid: Grid, patches: Patches, overhang: int, key: int
) -> BalancedDenoiser:
    """Patches may hang over the source's sides by `overhang` pixels.

    Only a patch's middle shows. Without an overhang, whatever lies within half a patch of the
    source's sides, a third of the picture at this scale, could appear only at the canvas's sides.
    """
    widened = _widened(patches, overhang)
    corners = widened.corners - np.array([0, overhang], np.int32)
    owners = patches.source_of(corners[:, 0])
    tops, heights, widths = patches.boxes[owners].T
    left, top, right, bottom = layout.frame
    rows = _displacement(grid.rows, top, bottom, corners[:, 0] - tops, heights)
    columns = _displacement(grid.columns, left, right, corners[:, 1], widths)

    # All drafts share one random leaning, or choosing the best would make every seed alike.
    random = np.random.default_rng(key)
    rise, turn = LARGEST_RISE * random.uniform(-1, 1), random.uniform(*TURNS)
    # Height means little in a texture, and holding to it there makes the same rows repeat.
    layering = min(1.0, 2 * _layering(patches))
    stretch = max(1.0, (bottom - top) * grid.canvas.rows.length / heights.max())
    arch = np.sin(np.linspace(RISE_TRIM, np.pi - RISE_TRIM, len(rows)))
    rises = layout.wander * layering * rise * arch
    row_costs = (
        PULL * layout.row_pull * layering ** (3 - 3 / stretch) * (rows + rises[:, None]) ** 2
    )
    column_costs = PULL * layout.column_pull * columns**2
    angles = 2 * np.pi * (columns * (1 - grid.size / widths.max()) + turn)
    column_costs -= SIDEWAYS_PULL * layout.wander * np.cos(angles)
    # Unlike sources would not mix: the first to gain an edge takes the canvas. Each gets a band.
    bands = random.permutation(len(patches.boxes))[owners] + 0.5
    across = np.linspace(0, len(patches.boxes), len(grid.columns))[:, None]
    column_costs += PULL * (np.abs(across - bands) - 0.5).clip(0, 0.5)
    # The outer cells show a whole side of their patch, which must then be real.
    if grid.canvas.columns.edge != "wrap":
        column_costs[0, corners[:, 1] < 0] = FORBIDDEN
    if grid.canvas.columns.edge == "open":
        column_costs[-1, corners[:, 1] > widths - grid.size] = FORBIDDEN
    costs = (row_costs[:, None] + column_costs).reshape(grid.count, -1)
    return BalancedDenoiser(widened.gather(widened.corners), corners, costs, layout.balance)


def _layering(patches: Patches) -> float:
    """The share of the sources' variance that height alone explains."""
    shares = [
        im.mean(axis=1).var(axis=0).sum() / (im.var(axis=(0, 1)).sum() + 1e-12)
        for im in patches.images
    ]
    return float(np.mean(shares))


def _widened(patches: Patches, overhang: int) -> Patches:
    sides = (0, 0), (overhang, overhang)
    images = [np.pad(image, (*sides, (0, 0)), "symmetric") for image in patches.images]
    widened = Patches.of(images, patches.size)
    status = np.full_like(widened.status, VOID)
    for top, height, width in patches.boxes:
        rows = slice(top, top + height - patches.size + 1)
        own = np.pad(patches.status[rows, : width - patches.size + 1], sides, "edge")
        status[rows, : own.shape[1]] = own
    return replace(widened, status=status)


def _displacement(
    cells: Cells, start: float, stop: float, corners: np.ndarray, sides: np.ndarray
) -> np.ndarray:
    """(cells, patches): their distance along one axis, each as a fraction of its own picture."""
    room = max((stop - start) * cells.axis.length - cells.size, 1)
    here = ((cells.line.corners - start * cells.axis.length) / room).clip(0, 1)
    return here[:, None] - corners / np.maximum(sides - cells.size, 1)


class Judge:
    """Scores a finished draft; lower is better.

    A draft should fit the source's patches and hold its contents in like proportions. The second
    is a sliced Wasserstein distance between 3x3 neighbourhoods, which a copy does not always win.
    """

    def __init__(
        self, layout: Layout, grid: Grid, patches: Patches, denoiser: BalancedDenoiser
    ) -> None:
        self._grid, self._denoiser = grid, denoiser
        self._copies = [
            image
            for image in patches.images
            if layout.novel and Canvas.of(image).size == grid.canvas.size
        ]
        directions = np.random.default_rng(0).standard_normal(
            (9, patches.image.shape[2], DIRECTIONS)
        )
        # Half of them see texture alone, which colour would otherwise drown.
        detail = directions[..., DIRECTIONS // 2 :]
        detail[:] = TEXTURE_STRESS * (detail - detail.mean(axis=0))
        self._directions = Packed.of(directions.reshape(-1, DIRECTIONS))
        self._contents = self._profile(patches.images)

    def __call__(self, draft: np.ndarray) -> tuple[float, float]:
        likeness = max(
            (
                float((np.abs(draft - source).mean(axis=2) < COPY_GAP).mean())
                for source in self._copies
            ),
            default=0.0,
        )
        imbalance = float(np.square(self._profile([draft]) - self._contents).mean())
        misfit = self._denoiser.misfit(draft, self._grid)
        return max(likeness, COPY_SHARE), misfit**FIT_STRESS * imbalance

    def _profile(self, images: list[np.ndarray]) -> np.ndarray:
        padded = (np.pad(image, ((1, 1), (1, 1), (0, 0)), "edge") for image in images)
        windows = [np.lib.stride_tricks.sliding_window_view(p, (3, 3, p.shape[2])) for p in padded]
        rows = np.concatenate([each.reshape(-1, each[0, 0].size) for each in windows])
        ordered = np.sort(product(rows, self._directions).T)
        return ordered[:, np.linspace(0, len(rows) - 1, QUANTILES).astype(int)]
