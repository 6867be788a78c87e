"""The coarsest scale's priors: what each patch costs in each cell."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from sid.denoisers.sinkhorn import FORBIDDEN, SinkhornDenoiser
from sid.engines.scene.parameters import SceneParameters
from sid.features.horizon import RowMap, horizons, layering
from sid.patches.dataset import VOID, Patches
from sid.patches.grid import Cells, Grid

# On a taller canvas even sky is a little firm, up to so many pixels off its place.
LEAST_FIRMNESS, FARTHEST = 0.02, 6
# In rows of the source, to each side: the play that a firm patch has, and a loose one.
FIRM_PLAY, LOOSE_PLAY = 0.7, 2.5
# In patches: about as much of one as its window shows, to each side of its centre.
SHOWN_REACH = 0.2
# As a share of the width: a patch this near its own column is still at home.
HOME_REACH = 0.15


def layout_denoiser(
    parameters: SceneParameters,
    row_map: RowMap | None,
    grid: Grid,
    patches: Patches,
    may_overhang: bool,
    key: int,
) -> SinkhornDenoiser:
    """Only a patch's middle shows. So unless patches overhang the source, whatever lies within half
    a patch of its edges, a third of the picture at this scale, can appear only at the canvas's.
    """
    overhangs = np.zeros((2, 2), int)
    if may_overhang:
        overhangs[1] = round(parameters.overhang * patches.size)
    if may_overhang and row_map:  # unless a patch can be all sky, or all ground, without
        layers = np.multiply(row_map.layers, patches.boxes[0, 1])
        overhangs[0] = np.where(layers < patches.size + 2, (patches.size - 1) // 2, 0)
    widened = _pad_patches(patches, *overhangs.tolist())
    owners = widened.source_of(widened.corners[:, 0])
    own = widened.corners - overhangs[:, 0]
    own[:, 0] -= widened.boxes[owners, 0]
    tops, _, widths = patches.boxes[owners].T

    random = np.random.default_rng(key)
    if row_map:
        row_costs = firm_costs = _ordered_costs(parameters, row_map, grid.rows, patches, own)
    else:
        row_costs, firm_costs = _height_costs(
            parameters, grid.rows, patches, owners, own[:, 0], random
        )
    astray = _displacement(
        grid.columns, parameters.frame[0], parameters.frame[2], own[:, 1], widths
    )
    column_costs = parameters.pull_cost * parameters.column_pull * astray**2
    column_costs += parameters.home_cost * np.exp(-np.square(astray / HOME_REACH))
    if parameters.drift_cost and parameters.novelty:
        drift = (astray - random.uniform(HOME_REACH, 1 - HOME_REACH) + 0.5) % 1 - 0.5
        column_costs -= parameters.drift_cost * np.exp(-np.square(drift / HOME_REACH))
    # Unlike sources would not mix: the first to gain an edge takes the canvas. Each gets a band.
    bands = random.permutation(len(patches.boxes))[owners] + 0.5
    across = np.linspace(0, len(patches.boxes), len(grid.columns))[:, None]
    column_costs += parameters.pull_cost * (np.abs(across - bands) - 0.5).clip(0, 0.5)

    # The outer cells show a whole side of their patch, which must then be real.
    if not grid.columns.line.ring:
        column_costs[0, own[:, 1] < 0] = FORBIDDEN
        column_costs[-1, own[:, 1] > widths - grid.size] = FORBIDDEN
    costs = row_costs.astype(np.float32)[:, None] + column_costs.astype(np.float32)
    corners = np.column_stack([tops + own[:, 0], own[:, 1]])
    clean = widened.gather(widened.corners)
    # A patch is due only the use that its firm cost allows, or balancing would undo that cost.
    chances = np.exp(firm_costs.min(axis=1, keepdims=True) - firm_costs)
    marginals = (chances / chances.mean(axis=1, keepdims=True)).mean(axis=0) + 1e-6
    return SinkhornDenoiser(
        grid, clean, corners, costs.reshape(grid.count, -1), parameters.balance, marginals
    )


def _height_costs(
    parameters: SceneParameters,
    cells: Cells,
    patches: Patches,
    owners: np.ndarray,
    corners: np.ndarray,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """(rows of cells, patches): all the costs of straying in height, and a horizon's alone."""
    tops, sides = patches.boxes[owners, :2].T
    room = np.maximum(sides - cells.size, 1)
    layered = _layering(patches)
    top, bottom = parameters.frame[1::2]
    # All drafts share one rise, or choosing the best would make every seed alike. It is in whole
    # pixels over most of the height, so that a horizon has one place to go to.
    rise = round(parameters.rise * layered * random.uniform(-1, 1) * room.max())
    arch = np.minimum(1, 0.4 + 1.5 * np.sin(np.linspace(0, np.pi, len(cells))))
    astray = _displacement(cells, top, bottom, corners, sides) * room
    stretch = max(1.0, (bottom - top) * cells.axis.length / sides.max())
    # Height means little in a texture, and holding to it there makes the same rows repeat.
    pull = parameters.pull_cost * parameters.row_pull * layered ** (3 - 3 / stretch)

    off_place = (astray + corners + rise).clip(0, room) - corners
    levels = _horizon_strengths(patches)[tops + corners + cells.size // 2]
    # A cell that is due to show a horizon is as firm as the patches that do.
    firmness = np.maximum(levels, (levels * (np.abs(off_place) <= 0.5)).max(axis=1)[:, None])
    firm = parameters.horizon_cost * min(parameters.row_pull, 1) * firmness * off_place**2
    return pull * np.square((astray + rise * arch[:, None]) / room) + firm, firm


def _ordered_costs(
    parameters: SceneParameters,
    row_map: RowMap,
    cells: Cells,
    patches: Patches,
    corners: np.ndarray,
) -> np.ndarray:
    """(rows of cells, patches), on a taller canvas."""
    side, centres, layered = len(patches.image), corners + cells.size // 2, _layering(patches)
    standing = _standing_centres(row_map, patches.image.shape, _shown_side(patches))[
        tuple(centres.T)
    ]
    firmness = np.maximum(_horizon_strengths(patches)[centres[:, 0]], standing).clip(
        LEAST_FIRMNESS * layered
    )
    rows = (centres[:, 0] + 0.5) / side
    here = (cells.line.corners[:, None] + cells.size // 2 + 0.5) / cells.axis.length
    homes = row_map.row_at(here).clip(rows.min(), rows.max())
    astray = (np.abs(homes - rows) * side - LOOSE_PLAY / 2).clip(0) / max(side - cells.size, 1)

    # A patch is in its place anywhere that its row, or the next, is stretched over.
    play = np.where(firmness > 0.5, FIRM_PLAY, LOOSE_PLAY) / side
    highest, lowest = row_map.place_of(rows - play), row_map.place_of(rows + play)
    highest[rows - play <= rows.min()], lowest[rows + play >= rows.max()] = 0, 1
    off_place = ((here - here.clip(highest, lowest)) * cells.axis.length).clip(-FARTHEST, FARTHEST)
    return (
        parameters.order_cost * layered * astray**2
        + parameters.horizon_cost * firmness * off_place**2
    )


def _layering(patches: Patches) -> float:
    """From 0 for a texture to 1 for a scene."""
    return min(
        1.0, 2 * float(np.mean([layering(patches.strip_guides(each)) for each in patches.images]))
    )


def _horizon_strengths(patches: Patches) -> np.ndarray:
    """For each row of the sources, how plain a horizon the patches centred there show."""
    side = _shown_side(patches)
    levels = (np.pad(horizons(patches.strip_guides(each)), side // 2) for each in patches.images)
    return np.concatenate([sliding_window_view(each, side).max(axis=1) for each in levels])


def _shown_side(patches: Patches) -> int:
    return 1 + 2 * round(SHOWN_REACH * patches.size)


def _standing_centres(row_map: RowMap, shape: tuple[int, ...], window: int) -> np.ndarray:
    """On the source's coarsest scale, the centres of the patches that show any of it."""
    rows, columns = (
        (2 * np.arange(side) + 1) * own // (2 * side)
        for side, own in zip(shape, row_map.standing.shape, strict=False)
    )
    return scipy.ndimage.maximum_filter(row_map.standing[rows][:, columns], window)


def _pad_patches(patches: Patches, rows: Sequence[int], columns: Sequence[int]) -> Patches:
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
