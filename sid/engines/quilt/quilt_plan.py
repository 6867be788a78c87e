"""Planning a quilt, if the source is a texture that has room for one."""

from dataclasses import replace

import numpy as np

from sid.engines.quilt.blocks import Blocks
from sid.engines.quilt.healing import Quilt
from sid.engines.quilt.parameters import QuiltParameters
from sid.engines.quilt.texture import Texture
from sid.imaging.canvas import Canvas
from sid.imaging.picture import Picture
from sid.imaging.warp import Homography
from sid.jit.channels import stack_channels
from sid.patches.source import Source
from sid.planning.plan import Plan
from sid.planning.resolve import Settings, resolve

# A tile that misses whole repeats by less than this many pixels closes as it is.
LEAST_SLIP = 1.0


def plan_quilt(
    settings: Settings, texture: Texture | None, source: Source, output: Canvas
) -> Plan | None:
    if texture is None:
        return None
    features = stack_channels([texture.features, texture.joints])
    peaks = texture.peaks if texture.is_regular else None
    if (steps := closing_steps(texture, source, output)) is not None and peaks:
        warp = Homography.shear(steps, source.picture.size)
        source = source.transform(warp)
        features = warp.apply(Picture(features, packed=True)).pixels
        peaks = peaks.warp(steps, np.divide(source.picture.size, warp.size)[::-1])
    parameters = QuiltParameters.at(settings.variation)
    blocks = Blocks(features, peaks, parameters, source.picture.size, output, source.avoid)
    if not blocks.is_feasible:
        return None
    config = resolve(settings, [source], output.size, **parameters.choices)
    if steps is not None:
        config = replace(config, notices=(_fitting_notice(steps), *config.notices))
    return Plan((source,), output, config, Quilt(blocks))


def closing_steps(texture: Texture, source: Source, output: Canvas) -> np.ndarray | None:
    """The stretch and shear that make a tile hold whole repeats, if it does not already."""
    if not texture.is_regular:
        return None
    size, wraps = source.picture.size, (output.rows.edge == "wrap", output.columns.edge == "wrap")
    steps = texture.peaks.closing_warp((output.size[1] / size[1], output.size[0] / size[0]), wraps)
    slips = (steps - np.eye(2)) * np.divide(output.size, size)[::-1] * np.array(size[::-1])[:, None]
    return steps if np.abs(slips).max() >= LEAST_SLIP else None


def _fitting_notice(steps: np.ndarray) -> str:
    (down, lean), (tilt, across) = np.linalg.inv(steps) - np.eye(2)
    changes = {"in width": across, "in height": down, "in slant": max(lean, tilt, key=abs)}
    named = ", ".join(
        f"{share:+.1%} {name}" for name, share in changes.items() if abs(share) >= 5e-4
    )
    return f"the pattern was changed by {named or 'a hair'}, so that the tile holds whole repeats"
