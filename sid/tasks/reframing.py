"""What `retarget` will do to a scene, and what it has to say of that. The page asks this too."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sid.engines.reshape.content import Content
from sid.engines.reshape.framing import Framer, Framing
from sid.engines.reshape.importance import measure_importance
from sid.engines.reshape.parameters import FRAMING
from sid.engines.reshape.regions_of_interest import LAST_RESORT
from sid.engines.scene.subjects import leaves_room
from sid.features.morphology import bounding_box, max_pool
from sid.imaging.placement import Slices
from sid.imaging.resize import shrink_size
from sid.imaging.size import Size
from sid.io.read import ImageLike
from sid.patches.source import Source
from sid.planning.resolve import Settings
from sid.rules import LEAST_SIDE
from sid.runs.request import Request
from sid.runs.zooming import anchored_corner, check_fits, fitting_zoom, zoom_factor, zoom_that_holds
from sid.settings import LARGEST_ZOOM
from sid.tasks.analysis import subjects_in, texture_of

# From this variation up the deformed scene is only a sketch, from which a layout is sampled.
REARRANGING = 0.75
# On a texture, a subject has to stand out this many times from what is around it.
PLAIN_PROMINENCE = 2.2
# A scene that only grows along one side, by up to so many times, keeps all of its parts.
MODEST_GROWTH, SCENE_FOCUS = 1.65, 0.5
# So many are tried, from that which holds all of the source to that which fills the size.
ZOOMS_TRIED = 15
# With less than the first share left a subject is gone, and with less than the second, cut.
GONE_SHARE, CUT_SHARE = 0.02, 0.97
# A guess is told of if it has this share of its full worth, and less than the second is left.
PLAIN_GUESS, CUT_GUESS = 0.7, 0.75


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
    def content(self) -> Content:
        importance = self.source.visible.once(measure_importance, self.protected is None)
        return Content(importance, self.subjects, self.protected, self._lone_growth < math.inf)

    @property
    def is_texture(self) -> bool:
        """With nothing on it to keep whole."""
        is_known = any(each is not None and each.any() for each in (self.subjects, self.protected))
        if is_known or not (texture := texture_of(self.settings, self.source)):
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

    @cached_property
    def framing(self) -> Framing:
        may_extend = not self.rearranges and self.source.avoid is None
        may_extend = may_extend and leaves_room(self.source, self.content.known)
        own, may_crop = self.source.picture.size, self.settings["crop"]
        framer = Framer(self.content, own, self.size, may_crop, may_extend)
        return framer.best(self._zooms())

    @property
    def notices(self) -> list[str]:
        notices = self.scaling_notices(self.framing.zoom)
        kept = [self.framing.share_kept(each.weights) for each in self.content.regions_of_interest]
        if self.content.is_blind:
            [guess] = self.content.regions_of_interest
            is_plain = guess.worth >= PLAIN_GUESS * FRAMING.guessed_subjects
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
            largest = zoom_that_holds(self.protected, self.size)
            if largest >= 1 and self.subjects is None:
                return [1.0]  # what is held to the pixel is not scaled without need
            cover = max(fit, min(cover, largest))
        if self.content.focus < SCENE_FOCUS and self._lone_growth <= MODEST_GROWTH:
            return [1.0]
        zooms = [fit, *np.geomspace(fit, cover, ZOOMS_TRIED)[1:-1].round(6).tolist(), cover]
        zooms += [1.0] * (fit <= 1 <= cover)
        return [each for each in zooms if min(shrink_size(own, 1 / each)) >= LEAST_SIDE] or [1.0]
