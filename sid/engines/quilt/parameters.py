"""The numbers that shape a texture."""

from dataclasses import dataclass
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

    coarsest: float = 26
    """Joins are healed from a scale on which the source is this many patches across. Lower heals
    more widely, on a scale too small to show mortar."""
    patch_size: int = 9
    """Of the patches that heal a join. Larger bridges worse joins, and redraws more around them."""
    largest_step: float = 1.6
    """Steps in tone up to this are levelled. It is twice a scene's, since in a texture a step is
    seldom one of content."""

    @staticmethod
    def at(variation: Variation) -> "QuiltParameters":
        share = np.interp(variation.amount, (0, 0.5, 1), (0.6, QuiltParameters.block_share, 0.22))
        return QuiltParameters(float(share), variation.wants_novelty)

    @property
    def choices(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("coarsest", "patch_size", "largest_step")}
