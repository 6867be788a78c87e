"""The numbers that shape a fill."""

from dataclasses import dataclass, replace
from typing import Any

from sid.features.roughness import TEXTURE_REACH, roughness
from sid.patches.source import Guide
from sid.planning.variation import Variation, lerp


@dataclass(frozen=True)
class InpaintParameters:
    """The defaults are for a hole with something known on all its sides."""

    patch_size: int = 6
    """Larger carries larger shapes on, and fits the rim less well. Six pixels of colour and
    roughness are just two vectors."""
    roughness: float = 4.0
    """The weight of texture beside colour. Heavier, and colours stop meeting; lighter, and water
    gets into trees."""
    search_depths: float = 4.5
    """Patches come from this many of the hole's depths around it. Further offers more choice, but
    the cost would then follow the picture, and not the hole."""

    coarsest_depth: float = 4.0
    """How many pixels deep the hole is on the coarsest scale. Deeper keeps more detail there, but
    a patch must reach across to join what lies on its two sides."""
    roomy_rim: float = 0.65
    """It is deeper until patches fit along this share of the rim. Lower puts shore in a lake."""
    spacing: float = 1.7
    """How many times larger each scale is. Higher is quicker; close scales mend each other."""
    first_sigmas: tuple[float, float] = (0.1, 0.5)
    """The noise in the hole at the start, from variation 0 to 1. More frees the fill from the
    smooth guess that it starts with."""
    later_sigma: float = 0.15
    """That which finer scales start from. More would undo the coarser one."""

    held_scales: int = 2
    """On so many scales the fill keeps to its smooth first guess. More loses detail."""
    first_hold: float = 0.3
    """How firmly, on the coarsest. Higher keeps layers level, and flattens what stands in them."""
    calm_hold: float = 0.7
    """How firmly where the rim is calm. Lower lets a shore into a lake, or a twig into a sky."""
    calm_roughness: float = 0.7
    """A rim is calm under this share of the usual roughness. Higher smooths fine textures."""
    layered_levelness: tuple[float, float] = (0.8, 0.95)
    """Between these shares of level lines around a hole, all of it comes to be held that firmly.
    Higher lets a bank sag."""
    thing_roughness: float = 1.5
    """So many times the usual is a thing, which no copy may leave afloat in a calm place. Higher
    lets faint ones through."""

    confidence: float = 0.2
    """What a guessed pixel counts for beside a known one. Higher, and the fill agrees with itself
    and not with the rim."""
    roughness_gain: float = 0.23
    """A guess is an average, so each round would choose smoother patches than the last. It asks
    for this share more roughness than it has. Higher brings texture into calm places."""
    ungained_scales: int = 1
    """So many, the first, ask for none. Fewer draw things into calm places."""
    contrast_gain: float = 0.7
    """The same gain for each pixel's difference from its neighbours. Only the search sees it."""
    home_pulls: tuple[float, float] = (1.5, 0.7)
    """A patch from the far end of the source, down and across, must fit this much better than one
    at home. Higher copies from nearer. Height says more than width of what a thing is."""
    level_pull: float = 4.0
    """The first of those grows by so many times where all lines around the hole are level. Higher
    keeps a shore from going in steps, and repeats more of what lies beside the hole."""
    layer_pull: float = 1.0
    """The same, from the far side of a layer of the scene. Lower admits a second horizon."""

    seed_pull: float = 0.22
    """The same, from the offsets that a seed disfavours. Higher gives more different fills from
    seed to seed, which fit less well."""
    seed_period: float = 1.0
    """Those come round every so many of the hole's depths. Longer bars all of a good place."""

    warps: int = 6
    """The most warps in perspective that a fill draws on. Each costs as much as a source."""
    least_warp_fit: float = 0.65
    """How well one must correlate with the rim nearby. Lower pastes in what only looks alike."""
    least_warp_gain: float = 0.004
    """What a warp must add to that, over the whole hole. Lower adds warps, and joins."""
    least_warp_cover: float = 0.5
    """The share of the hole that they must fit between them. Lower admits chance fits."""
    warp_price: float = 0.7
    """Its patches' distances count for this share. Lower keeps it whole, and its edges show."""
    turn_price: float = 2.0
    """The same for a copy that is rotated along a line. Lower tilts the ground beside that."""

    plain_share: float = 0.06
    """A rim is plain if a smooth surface misses it by less than this share of the contrast around
    it, and by less than `plain_spread`. Higher takes calm water for a panel."""
    plain_spread: float = 0.03
    """Like the next two, this is an RMS, where white is 2 from black. A JPEG rings less."""
    plain_shapes: float = 0.004
    """What a wide plain rim may hold of shapes larger than grain. Higher wipes out faint clouds."""
    largest_grain: float = 0.1
    """The most noise that a plain rim may have. More is a texture, which patches copy better."""
    noise_shapes: float = 0.3
    """A rim is noise if a blur leaves at most this share of it. Higher admits sand and grass."""

    search_rho: float = 1.0
    """While the search goes on, cells vote evenly, so that they have to agree."""
    rho: float = 0.3
    """The window of the last fold. Higher hides joins, and softens the grain."""

    @property
    def guide(self) -> Guide:
        return Guide(self.roughness, roughness, TEXTURE_REACH)

    def on_scale(self, index: int) -> "InpaintParameters":
        return replace(self, roughness_gain=0.0) if index < self.ungained_scales else self

    def choices(self, depth: float, variation: Variation) -> dict[str, Any]:
        """For a hole whose middle lies `depth` pixels from what is known."""
        return {
            "patch_size": self.patch_size,
            "rho": self.rho,
            "spacing": self.spacing,
            "eta": 1.0,
            "coarsest": 1.3,
            "levels_tone": True,
            "largest_shrink": max(1.0, depth / self.coarsest_depth),
            "first_sigma": lerp(self.first_sigmas, variation.amount),
            # What is known spreads a pixel or so with each, so a speck needs few.
            "steps": min(3 + int(depth), 10),
        }


ENCLOSED = InpaintParameters()
# A border has no far side to hold it in check, so it only carries on what it touches.
BORDERING = InpaintParameters(
    coarsest_depth=8.0,
    first_sigmas=(0.03, 0.2),
    roughness_gain=0.43,
    ungained_scales=2,
    contrast_gain=0.0,
    later_sigma=0.12,
    held_scales=0,
    seed_pull=0.0,
    home_pulls=(2.0, 0.7),
    spacing=1.5,
    level_pull=0.0,
)
