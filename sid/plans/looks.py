"""What `variation` does to a picture's looks."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from sid.plans.plan import Layout
from sid.plans.tuning import Tuning

# At variation 0, this pull holds every patch at home; it is gone well before the middle.
HOMESICKNESS, HOMESICKNESS_FADE = 12, 5
# At variation 1 the coarsest scale is this much larger, so a patch sees less of the picture.
WILDEST_COARSEST = 1.5
# For a task that does not ask for more.
DRAFTS = 6
# From this variation up, no subject is sought.
FREEING = 0.9


def between(ends: tuple[float, float], share: float) -> float:
    return ends[0] + (ends[1] - ends[0]) * share


@dataclass(frozen=True)
class Variation:
    amount: float
    USUAL: ClassVar[float] = 0.5

    @property
    def closeness(self) -> float:
        """From 1 at no variation to 0 at the usual."""
        return max(0.0, 1 - self.amount / self.USUAL)

    @property
    def wildness(self) -> float:
        """From 0 at the usual variation to 1 at the most."""
        return max(0.0, self.amount / self.USUAL - 1)

    @property
    def wants_novelty(self) -> bool:
        """A near-copy of the source would disappoint."""
        return self.closeness <= 0.5

    @property
    def frees_subjects(self) -> bool:
        return self.amount >= FREEING

    def choices(self, coarsest: float = Tuning.coarsest) -> dict[str, Any]:
        # In a few steps, so that nearby variations share a pyramid.
        return {"coarsest": coarsest * between((1, WILDEST_COARSEST), round(3 * self.wildness) / 3)}

    def layout(self, usual: Layout) -> Layout:
        """The layout that is `usual` at the usual variation."""
        homesickness = HOMESICKNESS * self.closeness**HOMESICKNESS_FADE
        return replace(
            usual,
            row_pull=usual.row_pull * ((1 - self.wildness) ** 3 + homesickness),
            column_pull=homesickness,
            wander=usual.wander * (1 - self.closeness),
            overhang=usual.overhang and self.closeness < 0.5,
            drafts=max(usual.drafts, DRAFTS),
            novelty=usual.novelty * self.wants_novelty * (1 - self.closeness),
        )
