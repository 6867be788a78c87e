"""What `retarget` will do to a scene, and what it has to say of that. The page asks this too."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import scipy

from sid.engines.reshape.framing import Framer, Framing, Rigidity
from sid.engines.reshape.importance import Importance, measure_importance
from sid.engines.reshape.parameters import FRAMING
from sid.engines.reshape.stakes import (
    LAST_RESORT,
    PRICELESS,
    GuessedSubjects,
    KnownSubject,
    Stake,
    known_subjects,
)
from sid.engines.scene.subjects import leaves_room
from sid.errors import InputError
from sid.features.morphology import bounding_box, dilate_square, max_pool
from sid.features.subject_parts import instances_in
from sid.imaging.picture import Size
from sid.imaging.placement import Slices
from sid.imaging.resize import shrink_size
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.resolve import Settings
from sid.rules import LEAST_SIDE
from sid.runs.request import Request
from sid.runs.zooming import anchored_corner, fitting_zoom, zoom_factor
from sid.settings import LARGEST_ZOOM
from sid.tasks.analysis import subjects_in, texture_of

# From this variation up the deformed scene is only a sketch, from which a layout is sampled.
REARRANGING = 0.75
# On a texture, a subject has to stand out this many times from what is around it.
PLAIN_PROMINENCE = 2.2
# A scene that only grows along one side, by up to so many times, keeps all of its parts.
MODEST_GROWTH = 1.65
# So many are tried, from that which holds all of the source to that which fills the size.
ZOOMS_TRIED = 15
# With less than the first share left a subject is gone, and with less than the second, cut.
GONE_SHARE, CUT_SHARE = 0.02, 0.97
# A guess is told of if it has this share of its full worth, and less than the second is left.
PLAIN_GUESS, CUT_GUESS = 0.7, 0.75
# In pixels of a subject's small copy: how far around it nothing is squeezed or stretched.
RIGID_MARGIN = 2
# In pixels of a thumbnail: how far outside a mask a toe or a strap may lie, to be copied again.
MISSED_FRINGE = 3
# A border draws on no distinct thing under this share of the width, nor on a guess of this chance.
WIDEST_DISTINCT, UNREPEATABLE_CHANCE = 0.6, 0.18


@dataclass(frozen=True)
class Reframing:
    settings: Settings
    source: Source
    size: Size
    subjects: np.ndarray | None
    """(H, W) bool, like the next, if they are known."""
    protected: np.ndarray | None

    @staticmethod
    def of(
        request: Request, source: ImageLike, protect: ImageLike | None, avoid: ImageLike | None
    ) -> "Reframing":
        given = request.source(request.picture("source", source), avoid)
        size, protected = request.size(given.picture), None
        if protect is not None:
            request.refuse_latent("protect")
            protected = request.mask("protect", protect, given.picture.size).region
        return Reframing(request.settings, given, size, request.subjects(given.picture), protected)

    @cached_property
    def known(self) -> np.ndarray | None:
        """The subjects and what is protected, if there is any."""
        masks = [m for m in (self.subjects, self.protected) if m is not None and m.any()]
        return reduce(np.logical_or, masks) if masks else None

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

    @property
    def is_texture(self) -> bool:
        """With nothing on it to keep whole."""
        if self.known is not None or not (texture := texture_of(self.settings, self.source)):
            return False
        found = () if texture.is_regular else subjects_in(self.settings, self.source).found
        return all(each.prominence < PLAIN_PROMINENCE for each in found)

    @property
    def rearranges(self) -> bool:
        return self.settings.is_latent or self.settings.variation.amount >= REARRANGING

    @cached_property
    def plain_zoom(self) -> float:
        """For the paper, and for a texture, neither of which is framed."""
        asked = self.settings["zoom"]
        if asked != "auto":
            return self._zooms()[0]
        if self.protected is None:
            return zoom_factor(asked, self.source, self.size)
        return min(1, zoom_that_holds(self.protected, self.size))

    @property
    def deforms(self) -> bool:
        """Or else a crop will do, with any new borders."""
        whole = shrink_size(self.source.picture.size, 1 / self.framing.zoom)
        lengths = [span.stop - span.start for span in reversed(self.window_in(whole))]
        if self.rearranges or self.source.avoid is not None or np.greater(lengths, self.size).any():
            return True
        return self.framing.rigid is not None and tuple(lengths) != self.size

    @property
    def outline(self) -> tuple[float, tuple[int, int]]:
        """The zoom, and about where the source's top left lies in the result: across, and down."""
        own = self.source.picture.size
        if self.settings.is_paper or self.is_texture:
            whole = shrink_size(own, 1 / self.plain_zoom)
            return self.plain_zoom, anchored_corner("centre", whole, self.size)
        window = self.window_in(shrink_size(own, 1 / self.framing.zoom))
        down, across = (
            round(axis.lead * (length - span.stop + span.start)) - span.start
            for axis, span, length in zip(self.framing.axes, window, self.size[::-1], strict=True)
        )
        return self.framing.zoom, (across, down)

    def window_in(self, size: Size) -> Slices:
        """What is kept of a copy of the source. It holds all that is protected."""
        spans = np.array([axis[:2] for axis in self.framing.axes]) * np.array(size[::-1])[:, None]
        lengths = np.rint(np.diff(spans)[:, 0]).clip(1).astype(int)
        starts = np.minimum(np.rint(spans[:, 0]), size[::-1] - lengths).astype(int)
        if self.protected is not None:
            box = bounding_box(max_pool(self.protected, size), 0)
            first, last = np.array([(each.start, each.stop) for each in box]).T
            lengths = np.maximum(lengths, last - first)
            starts = starts.clip(last - lengths, first)
        rows, columns = map(slice, starts.tolist(), (starts + lengths).tolist())
        return rows, columns

    @property
    def importance(self) -> Importance:
        return self.source.visible.once(measure_importance, self.protected is None)

    @property
    def is_blind(self) -> bool:
        return self.subjects is None and self.protected is None

    @cached_property
    def stakes(self) -> list[Stake]:
        if self.is_blind:
            return [GuessedSubjects.of(self.importance)]
        held = [] if self.protected is None else instances_in(self.protected, keeps_specks=True)
        known = [] if self.subjects is None else instances_in(self.subjects)
        return [*(KnownSubject(each, PRICELESS) for each in held), *known_subjects(known)]

    @cached_property
    def rigidities(self) -> list[Rigidity]:
        if self.is_blind:
            risk = FRAMING.deforming_suspects * self.stakes[0].worth
            plain = Rigidity(self.importance.plain_suspects, risk)
            return [Rigidity(self.importance.suspects), *[plain] * (self._lone_growth < math.inf)]
        regions = [each.weights for each in self.stakes] or [np.zeros((1, 1), bool)]
        return [Rigidity(dilate_square(np.any(regions, axis=0), RIGID_MARGIN))]

    @cached_property
    def framing(self) -> Framing:
        may_extend = not self.rearranges and self.source.avoid is None
        may_extend = may_extend and leaves_room(self.source, self.known)
        framer = Framer(
            self.importance,
            self.stakes,
            self.rigidities,
            self.unrepeatable,
            self.is_blind,
            self.source.picture.size,
            self.size,
            self.settings["crop"],
            may_extend,
        )
        return framer.best(self._zooms())

    @property
    def notices(self) -> list[str]:
        notices = self.scaling_notices(self.framing.zoom)
        kept = [self.framing.share_kept(each.weights) for each in self.stakes]
        if self.is_blind:
            is_plain = self.stakes[0].worth >= PLAIN_GUESS * FRAMING.guessed_subjects
            losses = ["what may be a subject had to be cut"] * (is_plain and kept[0] < CUT_GUESS)
        else:
            counts = {
                "cut": sum(GONE_SHARE < share < CUT_SHARE for share in kept),
                "left out": sum(share <= GONE_SHARE for share in kept),
            }
            losses = [
                f"{f'{count} subjects' if count > 1 else 'a subject'} had to be {fate}"
                for fate, count in counts.items()
                if count
            ]
        if losses:
            notices.append(f"at this size {' and '.join(losses)}; with crop off, all is kept")
        elif self.framing.harm >= LAST_RESORT and self.protected is None:
            notices.append("the subject leaves too little room for this size to look natural")
        return notices

    def scaling_notices(self, zoom: float) -> list[str]:
        if self.settings["zoom"] != "auto" or zoom_that_holds(self.protected, self.size) >= 1:
            return []
        return [f"what is protected would not fit, so the picture is scaled to {zoom:.0%}"]

    @property
    def _lone_growth(self) -> float:
        """How many times one side grows, if the other stays as it is."""
        least, most = sorted(np.divide(self.size, self.source.picture.size).tolist())
        return most if least == 1 else math.inf

    def _zooms(self) -> Sequence[float]:
        own, asked = self.source.picture.size, self.settings["zoom"]
        if asked != "auto":
            zoom = fitting_zoom(own, self.size) if asked == "fit" else asked
            check_fits("protect covers", self.protected, zoom, self.size)
            if not self.settings["crop"]:
                check_fits("with crop off, the subjects cover", self.subjects, zoom, self.size)
            return [float(zoom)]
        fit, cover = sorted(np.minimum(np.divide(self.size, own), LARGEST_ZOOM).tolist())
        if self.protected is not None:
            if (largest := zoom_that_holds(self.protected, self.size)) >= 1:
                return [1.0]  # what is held to the pixel is not scaled without need
            cover = max(fit, min(cover, largest))
        if self.is_blind and self._lone_growth <= MODEST_GROWTH:
            return [1.0]
        zooms = [fit, *np.geomspace(fit, cover, ZOOMS_TRIED)[1:-1].round(6).tolist(), cover]
        zooms += [1.0] * (fit <= 1 <= cover)
        return [each for each in zooms if min(shrink_size(own, 1 / each)) >= LEAST_SIDE] or [1.0]


def zoom_that_holds(held: np.ndarray | None, size: Size) -> float:
    """The largest, but for rounding, at which a mask's rows and columns fit in `size`."""
    if held is None:
        return math.inf
    zooms = []
    for d, length in enumerate(size):
        covered = held.any(axis=d)
        # Each end of each run may gain a pixel as it is scaled.
        spare = int(np.count_nonzero(np.diff(covered, prepend=False, append=False)))
        count = max(1, int(np.count_nonzero(covered)))
        zooms.append(max(float(count <= length), max(length - spare, 1) / count))
    return min(zooms)


def check_fits(subject: str, held: np.ndarray | None, zoom: float, size: Size) -> None:
    if held is None or zoom <= (largest := zoom_that_holds(held, size)):
        return
    needed = [round(np.count_nonzero(held.any(axis=d)) * zoom) for d in (0, 1)]
    d = int(np.argmax(np.divide(needed, size)))
    digits = 1 - math.floor(math.log10(largest))
    raise InputError(
        f"at a zoom of {zoom:.3g} {subject} {needed[d]} px, but size is only {size[d]} px "
        f"{('wide', 'tall')[d]}; a zoom of {math.floor(largest * 10**digits) / 10**digits:g} fits, "
        "as does auto"
    )
