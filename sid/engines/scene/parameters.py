"""The numbers that shape a scene. A task starts from these and changes a few."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from sid.denoisers.patchmatch import SearchEffort
from sid.planning.variation import Variation


class Tier(NamedTuple):
    """The search on scales of up to `pixels`."""

    pixels: float
    stride: float
    """In patches."""
    sigmas: tuple[float, ...]
    """Those before the last."""
    effort: SearchEffort
    blends: bool = True
    """Whether low frequencies come from the coarser scale, which takes a third of the time."""
    blends_if_finest: bool = True


# Blending rounds off a bad join, which finer scales would else magnify into stairs.
LARGE_TIERS = (
    Tier(3e6, 0.42, (), SearchEffort(1, 4, 0, passes=2, seams_only=True), blends_if_finest=False),
    Tier(math.inf, 0.42, (), SearchEffort(1, 4, 0, passes=2, seams_only=True), blends=False),
)
TIERS = (
    Tier(20_000, 0.2, (0.7, 0.5, 0.3), SearchEffort(2, 4, 2)),
    Tier(80_000, 0.27, (0.4,), SearchEffort(1, 4, 0)),
    Tier(400_000, 0.36, (0.2,), SearchEffort(1, 4, 0, seams_only=True)),
    *LARGE_TIERS,
)
# A layout that has settled into a few pieces that fit needs little more than its seams mended.
SEAM_TIERS = (
    Tier(5_000, 0.2, (0.5, 0.3), SearchEffort(1, 4, 1)),
    Tier(20_000, 0.27, (0.4,), SearchEffort(1, 4, 0)),
    Tier(400_000, 0.36, (), SearchEffort(1, 4, 0, passes=2, seams_only=True)),
    *LARGE_TIERS,
)
# A sketch's thin line first shows on a fine scale, so every cell goes on looking, and far afield.
TRACED_TIERS = (
    Tier(40_000, 0.2, (0.5, 0.3, 0.15), SearchEffort(1, 4, 4)),
    Tier(400_000, 0.2, (0.2,), SearchEffort(1, 3, 2)),
    Tier(math.inf, 0.27, (), SearchEffort(1, 3, 1, passes=2)),
)


# For a new layout: with fresh noise at each of many steps, it settles where its pieces fit.
FREE_CHOICES: dict[str, Any] = {"eta": 1.0, "steps": 20, "finer_steps": 10, "patch_size": 9}


@dataclass(frozen=True)
class SceneParameters:
    has_priors: bool = True
    """Without, the coarsest scale is the paper's, and only `tiers` and the contrasts count."""
    tiers: tuple[Tier, ...] = TIERS
    """The search past the coarsest scale. More steps mend more joins, and take longer."""

    balance: float = 1.0
    """From 0 to 1. Higher uses the source's patches more evenly, so that small things survive. A
    canvas that shows only part of its source needs less."""
    roughness: float = 0.0
    """The weight of texture beside colour. Higher keeps the sea out of the sky, but colours then
    meet less well."""

    row_pull: float = 0.0
    """Higher keeps patches nearer their own height. From 1 up, a level horizon has one place."""
    column_pull: float = 0.0
    """The same across. It leads back to the source, so only a low variation has any."""
    home_pull: float = 12.0
    """What variation 0 adds to both: enough to hold every patch at home. It soon falls away."""
    home_cost: float = 3.0
    """In nats, of a faint picture's patch in its own column, where novelty counts. Higher gives
    fewer near-copies, and more joins."""
    drift_cost: float = 0.0
    """In nats, of a patch that has not moved across by as much as its seed says. With none, all
    that is not pinned would stay beside what is. Higher gives a mere shift."""
    frame: tuple[float, float, float, float] = (0, 0, 1, 1)
    """Left, top, right and bottom of the source's own place, as fractions of the canvas."""
    pull_cost: float = 20.0
    """In nats, of a patch a whole picture from home at a pull of 1. Higher gives fewer layouts; at
    this, a patch may stray by about a fifth of the picture for one nat."""
    horizon_cost: float = 12.0
    """In nats, of a horizon one pixel off its place. It is all but a ban, since any less lets a
    shore go in steps."""
    order_cost: float = 400.0
    """As `pull_cost`, on a taller canvas, where a mild one lets the sky or the ground take all."""
    rise: float = 0.0
    """How far a seed may move everything up or down, as a share of the height. Higher gives more
    varied samples, and loses more of the top or the bottom."""
    overhang: float = 0.0
    """How far a patch may overhang the source's sides, as a share of it. Higher lets what stands
    there appear anywhere; past a quarter, the window shows the made-up part."""

    drafts: int = 6
    """Layouts to choose among, if time allows. More lowers the worst flaw, up to about eight."""
    novelty: float = 0.0
    """What it is worth, beside its flaws, that a draft is not the source slid sideways. The source
    has no flaw, so with none the nearest copy wins."""
    misfit_cost: float = 0.075
    """Of a draft's distance from the source's patches, beside 1 for its worst spots. Higher
    favours copies; it is small because one bad spot shows more than a poor mean."""
    copy_cost: float = 3.0
    """Of each share of a draft that is the source in place, past `copy_share`. It is high enough
    to outweigh any flaw."""
    copy_share: float = 0.45
    """Lower refuses more drafts. Calm sky and ground agree this far in any fair sample."""
    faint_copy_share: float = 0.58
    """The same for what differs too little to notice, as in a calm picture."""

    layout_contrast: float = 0.6
    """That for which the coarsest scale's sigmas are written. Higher gives every picture less
    noise there, and so a layout nearer its start."""
    detail_contrast: float = 1.5
    """The same on finer scales. It is above a picture's own, so that they keep to the layout."""

    @property
    def without_priors(self) -> "SceneParameters":
        return replace(self, has_priors=False)

    def at(self, variation: Variation) -> "SceneParameters":
        """These, which are for the usual variation, at another."""
        home_pull = self.home_pull * variation.closeness**5
        return replace(
            self,
            row_pull=self.row_pull * ((1 - variation.wildness) ** 3 + home_pull),
            column_pull=home_pull,
            rise=self.rise * (1 - variation.closeness),
            overhang=self.overhang * (variation.closeness < 0.5),
            novelty=self.novelty * variation.wants_novelty * (1 - variation.closeness),
        )


NO_PRIORS = SceneParameters(has_priors=False)
