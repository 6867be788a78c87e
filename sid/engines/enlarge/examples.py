"""What a picture's half-size copy shows of enlarging (Glasner, Bagon and Irani, 2009)."""

import numpy as np

from sid.imaging.resize import resize_to
from sid.jit.parallel import bare_kernel, in_parallel
from sid.jit.vectors import LANES, aligned_zeros

# An example is a patch of the first side, and the detail that bicubic doubling lacks in a square of
# the second.
SEEN_SIDE, DETAIL_SIDE = 5, 6
SEEN_VALUES, DETAIL_VALUES = SEEN_SIDE**2, DETAIL_SIDE**2
EXAMPLE_PITCH = 4 * LANES
# In standard contrast: a patch fainter than this counts for less than a full example.
FAINT_PATCH = 0.25


def draw_examples(greys: np.ndarray, count: int) -> np.ndarray:
    """(N, `EXAMPLE_PITCH`): patches, each followed by its detail, and turned every way.

    Each channel of `greys` is a part of the picture.
    """
    # Halved from another corner, an edge makes another example.
    height, width = (len(greys) - 1) // 2, (greys.shape[1] - 1) // 2
    room = max(0, height - SEEN_SIDE + 1), max(0, width - SEEN_SIDE + 1), greys.shape[2]
    examples = aligned_zeros(4, min(count // 4, 16 * int(np.prod(room))), EXAMPLE_PITCH)

    def draw(phase: int) -> None:
        sharp = np.ascontiguousarray(greys[phase // 2 :, phase % 2 :][: 2 * height, : 2 * width])
        half = resize_to(sharp, (width, height))
        lacking = sharp - resize_to(half, (2 * width, 2 * height))
        places = np.sort(
            np.random.default_rng(phase).integers(np.prod(room), size=examples.shape[1])
        )
        corners = np.column_stack(np.unravel_index(places, room))
        _gather_examples(half, lacking, corners, _SEEN_TURNS, _DETAIL_TURNS, examples[phase])

    if examples.size:
        in_parallel(draw, range(4))
    return examples.reshape(-1, EXAMPLE_PITCH)


def _turns(side: int) -> np.ndarray:
    """(8, values, 2): the places in a square, as each turn or mirror image of it reads them."""
    places = np.moveaxis(np.indices((side, side), np.uint8), 0, 2)
    turned = [np.rot90(each, n) for each in (places, places[:, ::-1]) for n in range(4)]
    return np.array(turned).reshape(8, -1, 2)


_SEEN_TURNS, _DETAIL_TURNS = _turns(SEEN_SIDE), _turns(DETAIL_SIDE)


@bare_kernel
def _gather_examples(
    half: np.ndarray,
    lacking: np.ndarray,
    corners: np.ndarray,
    seen_turns: np.ndarray,
    detail_turns: np.ndarray,
    out: np.ndarray,
) -> None:
    inset = SEEN_SIDE - DETAIL_SIDE // 2
    for n in range(len(out)):
        y, x, part = corners[n, 0], corners[n, 1], corners[n, 2]
        seen, lost = half[y:, x:, part], lacking[2 * y + inset :, 2 * x + inset :, part]
        mean = energy = np.float32(0)
        for k in range(SEEN_VALUES):
            out[n, k] = seen[seen_turns[n % 8, k, 0], seen_turns[n % 8, k, 1]]
            mean += out[n, k]
        for k in range(SEEN_VALUES):
            out[n, k] -= mean / np.float32(SEEN_VALUES)
            energy += out[n, k] * out[n, k]
        for k in range(DETAIL_VALUES):
            out[n, SEEN_VALUES + k] = lost[detail_turns[n % 8, k, 0], detail_turns[n % 8, k, 1]]
        gain = np.float32(1) / (np.sqrt(energy) + np.float32(FAINT_PATCH))
        for k in range(EXAMPLE_PITCH):
            out[n, k] *= gain
