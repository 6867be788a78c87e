"""The numbers that shape a texture."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sid.planning.variation import Variation


@dataclass(frozen=True)
class QuiltParameters:
    block_share: float = 0.5
    """A block's side, in the source's. Larger keeps more stones whole, and repeats more plainly.
    At a half, a block still has room to come from anywhere."""
    is_novel: bool = True
    """If not, the source runs on for as long as it can."""
    overlap: float = 0.35
    """Of neighbouring blocks, as a share of one. More gives a cut room to follow a joint, and
    leaves less of each block to show."""

    side: int = 112
    """The source's short side, at most, while blocks are chosen. Larger sees finer joints, and the
    time grows with its square."""
    tolerance: float = 1.5
    """The candidates for a place are all within this factor of the least error. Higher gives more
    varied quilts, with worse joins."""
    lattice_weight: float = 3.0
    """Of being out of step with the source's repeat, beside the overlap's error. It is above 1, or
    small slips would add up along a course."""
    reuse_cost: float = 0.25
    """The share by which a block's error grows for each use past the least. Higher uses all of the
    source, and fits less well."""
    neighbour_uses: float = 1.5
    """To repeat the block above or beside counts as so many uses. Lower, and favourites stand in
    rows."""
    cut_exponent: float = 2.0
    """Among the candidates the cut counts for more than the overlap, since only the cut shows."""
    jitter: float = 0.1
    """The share of a candidate's cost that is chance. It only breaks near ties."""

    drafts: int = 16
    """The most quilts to choose among. With many more than blocks, every seed finds the same."""
    evenness: float = 0.0
    """The power to which a cost follows how uneven a quilt is from afar. Higher hides a tile's
    repeat, and uses less of the source."""
    liveliness: float = 0.0
    """The power to which a block's error is set against its contrast. With none, a pattern is made
    of a scene's blankest part, which always fits."""
    outline_reach: float = 0.08
    """How far an outline may wander either way, in the source's side. Further finds better cuts,
    and draws more that is never shown."""
    feather: float = 0.009
    """How wide the blend across it is, in the same. Wider hides it in what is out of focus, and
    leaves ghosts in what is sharp."""

    coarsest: float = 26
    """Joins are healed from a scale on which the source is this many patches across. Lower heals
    more widely, on a scale too small to show mortar."""
    redrawn_scales: int = 0
    """On so many, joins are redrawn from noise. More bridges unlike things, but blurs a print."""
    patch_size: int = 9
    """Of the patches that heal a join. Larger bridges worse joins, and redraws more around them."""
    largest_step: float = 1.6
    """Steps in tone up to this are levelled. It is twice a scene's, since in a texture a step is
    seldom one of content."""

    @staticmethod
    def at(variation: Variation) -> "QuiltParameters":
        share = np.interp(variation.amount, (0, 0.5, 1), (0.6, QuiltParameters.block_share, 0.22))
        return QuiltParameters(float(share), variation.wants_novelty)

    def for_painting(self) -> "QuiltParameters":
        """Its shapes are larger than a texture's, and fit together less often."""
        larger = replace(self, block_share=1.3 * self.block_share, drafts=8, liveliness=0.7)
        return replace(larger, side=76, coarsest=8, redrawn_scales=2)

    def for_tile(self, variation: Variation, patchiness: float) -> "QuiltParameters":
        """Of a texture. A block brings its blotches along, so a patchy one is cut smaller."""
        freedom = 1 - variation.closeness
        shrink = 1 - 0.3 * freedom * float(np.interp(patchiness, (0.01, 0.025), (0, 1)))
        share = min(self.block_share, shrink * max(self.block_share, QuiltParameters.block_share))
        return replace(self, block_share=share, evenness=2.2 * freedom)

    @property
    def choices(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("coarsest", "patch_size", "largest_step")}
