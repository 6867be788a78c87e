"""Planning a quilt, if the source has room for one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sid.engines.quilt.blocks import Blocks
from sid.engines.quilt.healing import Quilt
from sid.engines.quilt.outline import BorderOutline, DomainOutline, Outline
from sid.engines.quilt.parameters import QuiltParameters
from sid.engines.quilt.texture import Texture
from sid.imaging.canvas import Canvas
from sid.imaging.domain import FEATHER, FundamentalDomain
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_plane
from sid.imaging.size import Size
from sid.imaging.symmetry import NO_SYMMETRY, Symmetry
from sid.imaging.warp import Homography
from sid.patches.source import Source
from sid.planning.hole import Hole, depth_inside
from sid.planning.plan import Plan
from sid.planning.resolve import Settings, resolve

# A tile that misses whole repeats by less than this many pixels closes as it is.
LEAST_SLIP = 1.0


def plan_quilt(
    settings: Settings, texture: Texture | None, source: Source, size: Size
) -> Plan | None:
    """Of a picture with no symmetry."""
    parameters = QuiltParameters.at(settings.variation)
    return QuiltPlanner(settings, parameters, texture, source, size).plain() if texture else None


def closing_steps(
    texture: Texture, source: Source, size: Size, symmetry: Symmetry
) -> np.ndarray | None:
    """The stretch and shear that make a tile hold whole repeats, if it does not already."""
    if not texture.is_regular or symmetry.group.folds > 2:  # a turn breaks its courses anyway
        return None
    own = np.array(source.picture.size[::-1])
    lengths = np.multiply(symmetry.periods, size[::-1]) / own
    steps = texture.peaks.closing_warp(lengths)
    return (
        steps if np.abs((steps - np.eye(2)) * lengths * own[:, None]).max() >= LEAST_SLIP else None
    )


@dataclass(frozen=True, eq=False)
class QuiltPlanner:
    """Each of its plans is None, if the blocks would have no room."""

    settings: Settings
    parameters: QuiltParameters
    texture: Texture
    source: Source
    size: Size
    symmetry: Symmetry = NO_SYMMETRY

    def plain(self) -> Plan | None:
        blocks = self._blocks(self.symmetry.canvas(self.size), None)
        return self._plan(Quilt(blocks)) if blocks.is_feasible else None

    def of_domain(self, seed: int) -> Plan | None:
        feather = max(FEATHER, self.parameters.feather * min(self.source.picture.size))
        domain = FundamentalDomain.of(self.symmetry, self.size, self._reach + feather / 2)
        domain = replace(domain, feather=feather)
        outline = DomainOutline(domain, self._reach / len(domain.unit.rows))
        blocks = self._blocks(domain.unit, outline)
        if not blocks.is_feasible:
            return None
        quilt = blocks.best_quilt(seed)
        plan = self._plan(Quilt(blocks, quilt))
        return replace(plan, domain=outline.with_region(blocks.shown_of(quilt)))

    def within(self, border: Picture, depth: int, seed: int) -> Plan | None:
        """The inside of another tile, of which a `border` of at least some `depth` stays."""
        scale = min(self.source.picture.size) / min(self.texture.values.shape[:2])
        features = self.texture.of_another(border, scale)
        canvas, small = Canvas.whole(self.size), Canvas.of(features).size
        inward = depth_inside(self.symmetry.canvas(self.size), small)
        depths = (inward[..., None] - depth) / np.float32(2 * self._reach)
        blocks = self._blocks(canvas, BorderOutline(features, depths))
        if not blocks.is_feasible:
            return None
        quilt = blocks.best_quilt(seed)
        shown = resize_plane(blocks.shown_of(quilt), self.size)
        mask = (shown > 0.5) & (depth_inside(self.symmetry.canvas(self.size), self.size) > depth)
        return replace(self._plan(Quilt(blocks, quilt)), hole=Hole(canvas, canvas, border, mask))

    @property
    def _reach(self) -> float:
        return min(
            self.parameters.outline_reach * min(self.source.picture.size), min(self.size) / 6
        )

    @cached_property
    def _steps(self) -> np.ndarray | None:
        return closing_steps(self.texture, self.source, self.size, self.symmetry)

    @cached_property
    def _warp(self) -> Homography | None:
        return (
            None if self._steps is None else Homography.shear(self._steps, self.source.picture.size)
        )

    @cached_property
    def _closed_source(self) -> Source:
        return self.source.transform(self._warp) if self._warp else self.source

    def _blocks(self, canvas: Canvas, outline: Outline | None) -> Blocks:
        features, source = self.texture.with_joints, self._closed_source
        peaks = self.texture.peaks if self.texture.is_regular else None
        if self._warp and self._steps is not None and peaks:
            features = self._warp.apply(Picture(features, packed=True)).pixels
            peaks = peaks.warp(self._steps, np.divide(source.picture.size, self._warp.size)[::-1])
        size = source.picture.size
        return Blocks(features, peaks, self.parameters, size, canvas, source.avoid, outline)

    def _plan(self, engine: Quilt) -> Plan:
        sources, output = (self._closed_source,), engine.blocks.output
        config = resolve(self.settings, sources, output.size, **self.parameters.choices)
        if self._steps is not None:
            config = replace(config, notices=(_fitting_notice(self._steps), *config.notices))
        return Plan(sources, output, config, engine)


def _fitting_notice(steps: np.ndarray) -> str:
    (down, lean), (tilt, across) = np.linalg.inv(steps) - np.eye(2)
    changes = {"in width": across, "in height": down, "in slant": max(lean, tilt, key=abs)}
    named = ", ".join(
        f"{share:+.1%} {name}" for name, share in changes.items() if abs(share) >= 5e-4
    )
    return f"the pattern was changed by {named or 'a hair'}, so that the tile holds whole repeats"
