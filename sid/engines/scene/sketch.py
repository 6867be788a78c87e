"""Starting from a picture in place of noise (SDEdit, Meng and others, 2022), and holding to it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sid.imaging.canvas import Canvas
from sid.imaging.resize import shrink_size
from sid.patches.pyramid import image_pyramid
from sid.patches.source import Source
from sid.planning.space import PixelSpace
from sid.sampling.scale import LowPass, Scale


@dataclass(frozen=True)
class Sketch:
    """A picture that the result should resemble. It is stretched to the canvas."""

    source: Source
    sigma: float
    """The noise level that sampling starts from. At 0 the coarsest scale is the sketch itself."""
    inverted: bool = False
    """Get there by inversion with the sketch's own patches, not by adding noise."""
    is_source: bool = False
    """It is the source itself, so each cell may start from its own patch."""
    hold: float = 0.0
    """How far each step's low frequencies are pulled back to the sketch, from 0 to 1."""
    held_scales: float = 1
    """A fraction holds the last of them only so far."""
    traced: bool = False
    """It has detail for each of those scales to find anew, and is not just a layout."""

    def steer(self, scales: Sequence[Scale], space: PixelSpace) -> list[Scale]:
        """`scales`, with the coarsest starting from this, and the first few pulled towards it."""
        held = min(math.ceil(self.held_scales), len(scales)) if self.hold else 0
        # Each scale's target has the size of the scale before, and the coarsest needs one made up.
        coarsest, steered = scales[0].canvas, list(scales)
        canvases = [coarsest.on(coarsest.with_size(shrink_size(coarsest.size, 2)))]
        canvases += [scale.canvas for scale in scales[: max(1, held - 1)]]
        wholes = image_pyramid(space.encode_source(self.source), [each.size for each in canvases])
        images = [
            np.ascontiguousarray(Canvas.of(whole).part(whole, canvas))
            for whole, canvas in zip(wholes, canvases, strict=True)
        ]
        for n in range(held):
            target = LowPass(images[n], canvases[n], self.hold * min(1, self.held_scales - n))
            steered[n] = replace(steered[n], target=target)
        first = replace(steered[0], start=images[1])
        if not self.sigma:  # one step finds the matches that the next scale starts from
            first = replace(first, sigmas=first.sigmas[-1:], guidance=lambda *_: images[1])
        return [first, *steered[1:]]
