"""The one control that every engine reads: how far to stray from the source."""

from dataclasses import dataclass
from typing import Any, ClassVar

from sid.planning.config import Config
from sid.settings import COMMON

# At variation 1 the coarsest scale is this much larger, so a patch sees less of the picture.
WILDEST_COARSEST = 1.5
# From this variation up, no subject is sought.
FREE_VARIATION = 0.9


def lerp(ends: tuple[float, float], share: float) -> float:
    return ends[0] + (ends[1] - ends[0]) * share


@dataclass(frozen=True)
class Variation:
    amount: float
    USUAL: ClassVar[float] = COMMON["variation"].default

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
        return self.amount >= FREE_VARIATION

    def choices(self, coarsest: float = Config.coarsest) -> dict[str, Any]:
        # In a few steps, so that nearby variations share a pyramid.
        return {"coarsest": coarsest * lerp((1, WILDEST_COARSEST), round(3 * self.wildness) / 3)}
