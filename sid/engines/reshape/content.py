"""What a reframing has to look after: what it must not lose, deform or repeat."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
import scipy

from sid.engines.reshape.importance import Importance
from sid.engines.reshape.parameters import FRAMING
from sid.engines.reshape.regions_of_interest import (
    PRICELESS,
    GuessedSubjects,
    KnownSubject,
    RegionOfInterest,
    known_subjects,
)
from sid.features.morphology import dilate_square, max_pool
from sid.features.subject_parts import instances_in

# In pixels of a subject's small copy: how far around it nothing is squeezed or stretched.
RIGID_MARGIN = 2
# In pixels of a thumbnail: how far outside a mask a toe or a strap may lie, to be copied again.
MISSED_FRINGE = 3
# A border draws on no distinct thing under this share of the width, nor on a guess of this chance.
WIDEST_DISTINCT, UNREPEATABLE_CHANCE = 0.6, 0.18


class Rigidity(NamedTuple):
    region: np.ndarray
    """A small map of what is neither squeezed nor stretched."""
    risk: float = 0.0
    """The harm to expect, if that is not all that might be a subject."""


@dataclass(frozen=True, eq=False)
class Content:
    importance: Importance
    subjects: np.ndarray | None
    """(H, W) bool, like the next, if they are known."""
    protected: np.ndarray | None
    grows_one_way: bool
    """The result keeps one of the source's sides, and is longer along the other."""

    @cached_property
    def known(self) -> np.ndarray | None:
        """The subjects and what is protected, if there is any."""
        masks = [m for m in (self.subjects, self.protected) if m is not None and m.any()]
        return reduce(np.logical_or, masks) if masks else None

    @property
    def is_blind(self) -> bool:
        return self.subjects is None and self.protected is None

    @cached_property
    def regions_of_interest(self) -> list[RegionOfInterest]:
        if self.is_blind:
            return [GuessedSubjects.of(self.importance)]
        held = [] if self.protected is None else instances_in(self.protected, keeps_specks=True)
        known = [] if self.subjects is None else instances_in(self.subjects)
        return [*(KnownSubject(each, PRICELESS) for each in held), *known_subjects(known)]

    @property
    def focus(self) -> float:
        """From 0 for a scene, to 1 for a picture that is of its known subjects."""
        worth = 0 if self.is_blind else sum(each.worth for each in self.regions_of_interest)
        return min(1, worth / FRAMING.subjects)

    @cached_property
    def rigidities(self) -> list[Rigidity]:
        if self.is_blind:
            may_deform = self.grows_one_way or self.importance.scenery > 0.5
            risk = FRAMING.deforming_suspects * self.regions_of_interest[0].worth
            plain = Rigidity(self.importance.plain_suspects, risk)
            return [Rigidity(self.importance.suspects), *[plain] * may_deform]
        regions = [each.weights for each in self.regions_of_interest] or [np.zeros((1, 1), bool)]
        return [Rigidity(dilate_square(np.any(regions, axis=0), RIGID_MARGIN))]

    @cached_property
    def unrepeatable(self) -> np.ndarray:
        """A small map of all that stands once, and so should not be seen again in a new border."""
        things = self.importance.things
        if self.is_blind:
            return things | (self.importance.foreground > UNREPEATABLE_CHANCE)
        labels = scipy.ndimage.label(things)[0]
        widths = [0, *(box[1].stop - box[1].start for box in scipy.ndimage.find_objects(labels))]
        # A border has to carry on what is wider, such as a skyline.
        things = things & (np.array(widths)[labels] < WIDEST_DISTINCT * labels.shape[1])
        return things | max_pool(self.rigidities[0].region, things.shape[::-1])

    @property
    def not_to_repeat(self) -> list[np.ndarray]:
        """That, and then less and less of it."""
        if self.known is not None:
            return [dilate_square(self.unrepeatable, MISSED_FRINGE), self.unrepeatable, self.known]
        chances = self.importance.foreground
        return [self.unrepeatable, *(chances > share * chances.max() for share in (0.4, 0.7))]
