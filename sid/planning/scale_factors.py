"""How many scales a plan has, and how small each is."""

import math

from sid.errors import InputError
from sid.features.morphology import clear_share
from sid.planning.plan import Plan

# In patches: the least short side that leaves a scale something to arrange.
LEAST_ROOM = 1.3
# Scales closer than this are all but the same.
LEAST_RATIO = 1.2
# The coarsest patches must fit in this share of what is not avoided, to have a choice.
LEAST_CLEAR = 0.2


def shrink_factors(plan: Plan) -> list[float]:
    """How many times smaller than the finest each scale is, coarsest first."""
    config = plan.config
    source_side = min(map(min, plan.source_sizes)) / config.patch_size
    most = min(
        min(source_side, min(plan.canvas.size) / config.patch_size) / LEAST_ROOM,
        config.largest_shrink,
    )
    wanted = _shrink_with_room(plan, source_side / config.coarsest)
    if config.scales is not None:
        allowed = 1 + int(math.log(max(most, 1), LEAST_RATIO))
        halvings = min(config.scales, allowed) - 1
        if config.scales > allowed and not plan.hole:  # each of its holes has what it can
            raise InputError(
                f"scales is {config.scales}; at this size and a patch_size of {config.patch_size} "
                f"it must be from 1 to {allowed}"
            )
        shrink = min(2.0**halvings, most)
    elif config.halves:
        halvings = max(0, math.ceil(math.log2(min(wanted, most))))
        shrink = min(2.0**halvings, most)
    else:
        shrink = min(wanted, most)
        middle = max(1, min(shrink, config.spaced_to))
        middle = middle if middle > LEAST_RATIO else 1
        coarse = [middle * each for each in _geometric_series(shrink / middle, config.spacing)]
        return [*coarse, *_geometric_series(middle, 2), 1.0]
    return [shrink ** (level / halvings) for level in range(halvings, 0, -1)] + [1.0]


def _geometric_series(shrink: float, spacing: float) -> list[float]:
    """From `shrink` towards 1, in even ratios."""
    count = max(round(math.log(shrink, spacing)), int(shrink > LEAST_RATIO))
    return [shrink ** (level / count) for level in range(count, 0, -1)]


def _shrink_with_room(plan: Plan, shrink: float) -> float:
    """How far, up to `shrink`, the sources can shrink and keep many patches off what is avoided."""
    side = plan.config.patch_size * plan.config.reduction / plan.zoom
    for avoid in (each.avoid for each in plan.sources if each.avoid is not None and not each.warp):
        shrink = min(shrink, plan.config.largest_shrink)
        while shrink > 1 and clear_share(avoid, side * shrink) <= LEAST_CLEAR:
            shrink = max(1.0, shrink / LEAST_RATIO)
    return shrink
