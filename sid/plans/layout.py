"""The coarsest scale's priors: what each patch costs in each cell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from sid.analysis.strata import Heights, horizons, layering
from sid.denoisers.balanced import FORBIDDEN, BalancedDenoiser
from sid.patches.grid import Cells, Grid
from sid.patches.patches import VOID, Patches
from sid.plans.plan import Layout

# What a `Layout`'s strengths of 1 come to: a cost in nats, and a fraction of the height.
PULL, LARGEST_RISE = 20.0, 0.3
# For a horizon, or what stands on the ground: the cost of being a pixel off its place.
FIRM_PULL = 12.0
# On a taller canvas, where a mild pull would let the sky or the ground take it all.
ORDERED_PULL = 400.0
# There, even sky is a little firm, but so many pixels off its place is as bad as any more.
LEAST_FIRMNESS, FARTHEST = 0.02, 6
# In rows of the source, to each side: the play that a firm patch has, and a loose one.
FIRM_PLAY, LOOSE_PLAY = 0.7, 2.5
# In patches: about as much of one as its window shows, to each side of its centre.
SHOWN_REACH = 0.2
# In patches: about as much of one as its window hides.
OVERHANG = 0.25


def layout_denoiser(
    layout: Layout, grid: Grid, patches: Patches, may_overhang: bool, key: int
) -> BalancedDenoiser:
    """Only a patch's middle shows. So unless patches overhang the source, whatever lies within half
    a patch of its edges, a third of the picture at this scale, can appear only at the canvas's.
    """
    overhangs = np.zeros((2, 2), int)
    if may_overhang and layout.overhang:
        overhangs[1] = round(OVERHANG * patches.size)
    if may_overhang and layout.heights:  # unless a patch can be all sky, or all ground, without
        layers = np.multiply(layout.heights.layers, patches.boxes[0, 1])
        overhangs[0] = np.where(layers < patches.size + 2, patches.size // 2, 0)
    widened = _widened(patches, *overhangs.tolist())
    owners = widened.source_of(widened.corners[:, 0])
    own = widened.corners - overhangs[:, 0]
    own[:, 0] -= widened.boxes[owners, 0]
    tops, _, widths = patches.boxes[owners].T

    random = np.random.default_rng(key)
    row_costs = _row_costs(layout, grid.rows, patches, owners, own, random)
    astray = _displacement(grid.columns, layout.frame[0], layout.frame[2], own[:, 1], widths)
    column_costs = PULL * layout.column_pull * astray**2
    # Unlike sources would not mix: the first to gain an edge takes the canvas. Each gets a band.
    bands = random.permutation(len(patches.boxes))[owners] + 0.5
    across = np.linspace(0, len(patches.boxes), len(grid.columns))[:, None]
    column_costs += PULL * (np.abs(across - bands) - 0.5).clip(0, 0.5)

    # The outer cells show a whole side of their patch, which must then be real.
    if grid.canvas.columns.edge != "wrap":
        column_costs[0, own[:, 1] < 0] = FORBIDDEN
    if grid.canvas.columns.edge == "open":
        column_costs[-1, own[:, 1] > widths - grid.size] = FORBIDDEN
    costs = row_costs.astype(np.float32)[:, None] + column_costs.astype(np.float32)
    corners = np.column_stack([tops + own[:, 0], own[:, 1]])
    clean = widened.gather(widened.corners)
    dues = np.ones(len(clean))
    if layout.heights:  # sky and ground fill most of such a canvas, and are due that much more use
        chances = np.exp(row_costs.min(axis=1, keepdims=True) - row_costs)
        dues = (chances / chances.mean(axis=1, keepdims=True)).mean(axis=0) + 1e-6
    return BalancedDenoiser(
        grid, clean, corners, costs.reshape(grid.count, -1), layout.balance, dues
    )


def _row_costs(
    layout: Layout,
    cells: Cells,
    patches: Patches,
    owners: np.ndarray,
    corners: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """(rows of cells, patches), for `corners` that each count from their own source's."""
    images = [patches.shown(image) for image in patches.images]
    sides, centres = patches.boxes[owners, 1], corners + patches.size // 2
    room, window = np.maximum(sides - cells.size, 1), 1 + 2 * round(SHOWN_REACH * cells.size)
    levels = np.concatenate([ndimage.maximum_filter1d(horizons(each), window) for each in images])
    firmness = levels[patches.boxes[owners, 0] + centres[:, 0]]
    # Height means little in a texture, and holding to it there makes the same rows repeat.
    layered = min(1.0, 2 * float(np.mean([layering(image) for image in images])))
    if heights := layout.heights:
        standing = _standing(heights, images[0].shape, window)[tuple(centres.T)]
        firmness = np.maximum(firmness, standing).clip(LEAST_FIRMNESS * layered)
        rows = (centres[:, 0] + 0.5) / sides
        here = (cells.line.corners + cells.size // 2 + 0.5) / cells.axis.length
        homes = heights.row_at(here).clip(rows.min(), rows.max())
        astray = (np.abs(homes[:, None] - rows) * sides - LOOSE_PLAY / 2).clip(0) / room
        # A patch is in its place anywhere that its row, or the next, is stretched over.
        play = np.where(firmness > 0.5, FIRM_PLAY, LOOSE_PLAY) / sides
        highest, lowest = heights.place_of(rows - play), heights.place_of(rows + play)
        highest[rows - play <= rows.min()], lowest[rows + play >= rows.max()] = 0, 1
        off_place = (here[:, None] - here[:, None].clip(highest, lowest)) * cells.axis.length
        off_place = off_place.clip(-FARTHEST, FARTHEST)
        pull = ORDERED_PULL * layered
    else:
        top, bottom = layout.frame[1::2]
        # All drafts share one leaning, or choosing the best would make every seed alike. It is in
        # whole pixels over most of the height, so that a horizon has one place to go to.
        rise = round(layout.wander * layered * LARGEST_RISE * random.uniform(-1, 1) * room.max())
        arch = np.minimum(1, 0.4 + 1.5 * np.sin(np.linspace(0, np.pi, len(cells))))
        astray = _displacement(cells, top, bottom, corners[:, 0], sides)
        off_place = astray * room + rise
        # A cell that is due to show a horizon is as firm as the patches that do.
        firmness = np.maximum(firmness, (firmness * (np.abs(off_place) < 0.5)).max(axis=1)[:, None])
        astray += rise * arch[:, None] / room
        stretch = (bottom - top) * cells.axis.length / sides.max()
        pull = PULL * layered ** (3 - 3 / max(1.0, stretch))
    return (
        pull * layout.row_pull * astray**2
        + FIRM_PULL * min(layout.row_pull, 1) * firmness * off_place**2
    )


def _standing(heights: Heights, shape: tuple[int, ...], window: int) -> np.ndarray:
    """On the source's coarsest scale, the centres of the patches that show any of it."""
    rows, columns = (
        (2 * np.arange(side) + 1) * own // (2 * side)
        for side, own in zip(shape, heights.standing.shape, strict=False)
    )
    return ndimage.maximum_filter(heights.standing[rows][:, columns], window)


def _widened(patches: Patches, rows: Sequence[int], columns: Sequence[int]) -> Patches:
    images = [
        np.pad(
            np.pad(image, (rows, (0, 0), (0, 0)), "edge"), ((0, 0), columns, (0, 0)), "symmetric"
        )
        for image in patches.images
    ]
    widened = Patches.of(images, patches.size)
    status = np.full_like(widened.status, VOID)
    for (top, height, width), new_top in zip(patches.boxes, widened.boxes[:, 0], strict=True):
        own = patches.status[top : top + height - patches.size + 1, : width - patches.size + 1]
        own = np.pad(own, (rows, columns), "edge")
        status[new_top : new_top + len(own), : own.shape[1]] = own
    return replace(widened, status=status)


def _displacement(
    cells: Cells, start: float, stop: float, corners: np.ndarray, sides: np.ndarray
) -> np.ndarray:
    """(cells, patches): their distance along one axis, each as a fraction of its own picture."""
    room = max((stop - start) * cells.axis.length - cells.size, 1)
    here = ((cells.line.corners - start * cells.axis.length) / room).clip(0, 1)
    return here[:, None] - corners / np.maximum(sides - cells.size, 1)
