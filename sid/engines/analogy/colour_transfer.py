"""A smooth map from the structure's colours to the style's, which keeps every detail."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sid.engines.analogy.correspondence import CHROMA, Correspondence
from sid.engines.analogy.parameters import TRANSFER
from sid.imaging.canvas import Axis
from sid.jit.parallel import inlined, kernel, over_rows
from sid.jit.product import Packed, product, squared_distances
from sid.jit.vectors import HALF, LANES, flat, load, splat, store_half

# The table's steps in tone, and in each direction of hue, which span so many spreads of it.
TONE_STEPS, HUE_STEPS, HUE_SPAN = 20, 8, 2.5
# And from the top of the picture to the bottom.
HEIGHT_STEPS = 7


@dataclass(frozen=True, eq=False)
class ColourMap:
    """An affine map of RGB values, plus a lookup table of what that leaves."""

    matrix: np.ndarray
    """(C, 4), with the constant last."""
    table: np.ndarray
    """(heights, tones, hues, hues, C)"""
    to_table: np.ndarray
    """(3, 4): from a colour to its place there."""

    def __call__(self, values: np.ndarray, rows: Axis | None = None) -> np.ndarray:
        """`values` are the whole picture's, or those of a window with these `rows`."""
        rows = rows or Axis.whole(len(values))
        heights = (rows.positions + 0.5) / rows.length * (HEIGHT_STEPS - 1)
        out = np.empty((*values.shape[:2], len(self.matrix)), np.float32)
        tables = self.table.reshape(HEIGHT_STEPS, -1)
        matrix = np.pad(self.matrix.T, ((0, 0), (0, LANES)))
        parts = values, heights, matrix, tables, self.to_table
        arrays = (np.ascontiguousarray(each, np.float32) for each in parts)
        over_rows(_look_up, len(out), 4 * out.size, *arrays, out)
        return out

    def then(self, matrix: np.ndarray) -> "ColourMap":
        """This, followed by a (C, C + 1) affine map."""
        composed = np.einsum("ij,jk->ik", matrix, np.vstack([self.matrix, (0, 0, 0, 1)]))
        table = np.einsum("ij,...j->...i", matrix[:, :-1], self.table)
        return replace(self, matrix=composed, table=table)

    def towards(self, matrix: np.ndarray, share: float) -> "ColourMap":
        """A `share` of the way from this to a (C, 4) affine map."""
        mixed = self.matrix + share * (matrix - self.matrix)
        return replace(self, matrix=mixed, table=(1 - share) * self.table)


def fit_colour_map(correspondence: Correspondence) -> ColourMap:
    """Tones follow the curve, and a kernel regression moves each colour to where it was sent.

    The regression keeps like colours alike, as in Rabin, Delon and Gousseau, "Removing Artefacts
    from Color and Contrast Modifications" (2011).
    """
    structure, style = correspondence.structure, correspondence.style
    channels, curve = len(style.luma), correspondence.tone_curve
    steps = np.array([TONE_STEPS, HUE_STEPS, HUE_STEPS]) - 1
    middle = np.array([0, *structure.mean(structure.hues)])
    reach = np.array([1, *[HUE_SPAN * structure.saturation] * 2])
    to_table = np.column_stack([np.vstack([correspondence.tone_axis, CHROMA]), reach - middle])
    to_table *= (steps / (2 * reach))[:, None]

    # Hues differ within a part as they did, if the style has such hues at all.
    matrix = np.zeros((channels, 4))
    if style.has_hues:
        share = TRANSFER.own_hues * min(1, max(0, style.saturation / structure.saturation - 0.25))
        matrix[:3, :3] = share * (np.eye(3) - structure.luma)

    nodes = np.indices(steps + 1).reshape(3, -1).T
    places = np.einsum("nc,kc->nk", structure.colours, to_table[:, :3]) + to_table[:, 3]
    greys = style.greys
    node_lights, lights = (
        np.interp(each[:, :1], np.linspace(0, steps[0], len(curve)), curve) * greys
        for each in (nodes, places)
    )
    misses = _destinations(correspondence) - lights
    misses -= np.einsum("nc,kc->nk", structure.colours, matrix[:, :3])
    misses -= (1 - TRANSFER.own_light) * (misses * style.luma).sum(axis=1, keepdims=True) * greys

    tone_spread = structure.spread(places[:, 0]) + 0.5
    widths = np.array([1.4 * tone_spread, *steps[1:] / (2 * HUE_SPAN)]) * TRANSFER.bandwidth
    # Its tails are long, so that a rare colour follows those nearest to it, and not just one.
    weights = 1 / (1 + squared_distances(nodes / widths, places / widths) / 3)
    weights *= weights * weights
    heights = (
        structure.heights[:, None] - np.linspace(0, 1, HEIGHT_STEPS)
    ) / TRANSFER.height_bandwidth
    masses = structure.masses[:, None] / (1 + np.square(heights) / 3) ** 3
    terms = masses[..., None] * np.column_stack([misses, np.ones(len(misses))])[:, None]
    sums = product(weights, Packed.of(terms.reshape(len(terms), -1)))[:, : terms[0].size]
    sums = sums.reshape(len(nodes), HEIGHT_STEPS, -1).swapaxes(0, 1)
    table = node_lights + sums[..., :-1] / sums[..., -1:]
    return ColourMap(matrix, table.reshape(HEIGHT_STEPS, *steps + 1, channels), to_table)


def _destinations(correspondence: Correspondence) -> np.ndarray:
    """The mean colour that each sample was sent to, with some of the saturation that it loses."""
    style, coupling = correspondence.style, correspondence.coupling
    means = np.einsum("nm,cm->nc", coupling, np.ascontiguousarray(style.colours.T))
    if style.has_hues:
        wanted = np.einsum("nm,m->n", coupling, np.linalg.norm(style.hues, axis=1))
        found = np.linalg.norm(np.einsum("nc,kc->nk", means[:, :3], CHROMA), axis=1)
        gains = ((wanted + 0.02) / (found + 0.02)).clip(1, TRANSFER.most_saturation)
        lights = (means * style.luma).sum(axis=1, keepdims=True)
        means[:, :3] = lights + gains[:, None] * (means[:, :3] - lights)
    return means


@inlined
def _between(low: Any, high: Any, share: Any) -> Any:
    return low + share * (high - low)


@kernel
def _look_up(
    first: int,
    stop: int,
    values: np.ndarray,
    heights: np.ndarray,
    matrix: np.ndarray,
    tables: np.ndarray,
    to_table: np.ndarray,
    out: np.ndarray,
) -> None:
    """Trilinear interpolation, in a table that is itself interpolated for each row.

    A pixel travels in one vector. Its spare lanes land on the next pixel, which overwrites them.
    """
    width, channels, pitch = out.shape[1], out.shape[2], matrix.shape[1]
    table = np.zeros(tables.shape[1] + LANES, np.float32)
    line = np.empty(width * channels + HALF, np.float32)
    cells, shares = np.empty(width, np.int32), np.empty((3, width), np.float32)
    across, down = HUE_STEPS * channels, HUE_STEPS**2 * channels
    for y in range(first, stop):
        above, below = tables[int(heights[y])], tables[int(heights[y]) + 1]
        share = heights[y] - np.float32(int(heights[y]))
        for n in range(len(above)):
            table[n] = _between(above[n], below[n], share)
        colours, finished = flat(values[y]), flat(out[y])
        for x in range(width):
            cells[x] = 0
        for axis in range(3):
            steps = HUE_STEPS if axis else TONE_STEPS
            r, g, b = to_table[axis, 0], to_table[axis, 1], to_table[axis, 2]
            constant = to_table[axis, 3]
            for x in range(width):
                place = r * colours[3 * x] + g * colours[3 * x + 1] + b * colours[3 * x + 2]
                place = min(max(place + constant, np.float32(0)), np.float32(steps - 1.001))
                cells[x] = cells[x] * steps + np.int32(place)
                shares[axis, x] = place - np.floor(place)
        for c in range((channels - 1) // HALF * HALF, -1, -HALF):
            reds, greens = load(matrix, c), load(matrix, pitch + c)
            blues, constants = load(matrix, 2 * pitch + c), load(matrix, 3 * pitch + c)
            for x in range(width):
                u, v, w = splat(shares[0, x]), splat(shares[1, x]), splat(shares[2, x])
                i = cells[x] * channels + c
                j, k, m = i + across, i + down, i + down + across
                darker = _between(
                    _between(load(table, i), load(table, i + channels), w),
                    _between(load(table, j), load(table, j + channels), w),
                    v,
                )
                lighter = _between(
                    _between(load(table, k), load(table, k + channels), w),
                    _between(load(table, m), load(table, m + channels), w),
                    v,
                )
                affine = constants + reds * splat(colours[3 * x])
                affine += greens * splat(colours[3 * x + 1])
                affine += blues * splat(colours[3 * x + 2])
                store_half(line, x * channels + c, affine + _between(darker, lighter, u))
        for n in range(len(finished)):
            finished[n] = line[n]
