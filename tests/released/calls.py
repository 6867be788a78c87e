"""One call of each application, on pictures made by whole-number arithmetic alone."""

import numpy as np

ROWS, COLUMNS = np.mgrid[:60, :80]
SOURCE = np.dstack(
    [3 * ROWS + (ROWS * COLUMNS) % 31, 2 * COLUMNS + ROWS**2 % 47, (ROWS ^ COLUMNS) * 2]
).astype(np.uint8)
OTHER = SOURCE[::-1, :, ::-1].copy()
MASK = (ROWS - 30) ** 2 + (COLUMNS - 44) ** 2 < 81


def redder(images, prompt):
    return -images[:, 0].mean()


# The pictures and masks, then the settings.
CALLS = {
    "generate": ({"source": [SOURCE, OTHER]}, {"size": (90, 60), "variation": 0.7}),
    "retarget": ({"source": SOURCE, "protect": MASK}, {"size": (120, 60)}),
    "symmetrize": ({"source": SOURCE}, {"axis": "both", "preset": "paper"}),
    "tile": ({"source": SOURCE}, {"axis": "x", "eta": 0.5, "method": "fast"}),
    "analogy": ({"structure": OTHER, "style": SOURCE}, {"strength": 0.3}),
    "stylize": (
        {"source": SOURCE, "mask": MASK, "model": redder},
        {"prompt": "red", "strength": 2.0, "fill": 0.4, "steps": 2},
    ),
    "keep": ({"source": SOURCE, "mask": MASK}, {"scales": 2}),
    "remove": ({"source": SOURCE, "mask": MASK}, {"patch_size": 5, "rho": 0.3}),
    "harmonize": ({"source": SOURCE, "edited": OTHER, "mask": MASK}, {"strength": 0.6}),
    "extend": ({"source": SOURCE}, {"size": (100, 70), "anchor": "left"}),
}
WALL = np.where(
    (ROWS % 9 < 2) | ((COLUMNS + ROWS // 9 * 10) % 20 < 2), 200, 40 + ROWS * COLUMNS % 41
)
