"""The numbers that shape an analogy, and a painting by numbers."""

from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

# These go in a few steps, so that nearby strengths share a pyramid.
PYRAMID_SHAPING = "first_side", "last_side", "magnification"


@dataclass(frozen=True)
class AnalogyParameters:
    """The defaults are for a strength of 0.5."""

    first_side: float = 44.0
    """The short side of the coarsest scale. Smaller gives longer strokes, and looser shapes."""
    last_side: float = 170.0
    """That of the last scale that decides anything. Larger traces finer detail, slowly."""
    hold: float = 0.84
    """How far the search sees the sketch, where that has detail. Higher traces it more closely."""
    calm_hold: float = 0.25
    """The same where it has none. Higher breaks long strokes into dabs."""
    detail: float = 0.17
    """The local contrast from which a place has detail. Higher leaves faint shapes out."""
    coherence: float = 0.02
    """What a cell with detail gains by continuing its neighbours. Higher loses small shapes."""
    calm_coherence: float = 0.1
    """The same for a calm one. Higher copies larger pieces of the style."""
    balance: float = 0.8
    """The share of a patch's price that a cell with detail pays. Lower is duller than the style."""
    calm_balance: float = 0.85
    """The same for a calm one. Lower stamps one stroke all over a sky."""
    mean_weight: ClassVar[float] = 0.5
    """That of a patch's colour, beside its shapes. Higher breaks a gradient into bands."""
    guide_weights: ClassVar[tuple[float, float]] = 1.6, 0.6
    """Of roughness and height. Higher keeps rock out of a sky, and follows shapes less well."""
    noise: float = 0.3
    """That on the coarsest scale, at the usual variation. More varies the strokes by seed."""
    rounds: int = 1
    """Of pricing and matching, on each scale. More take longer, and make no visible gain."""
    first_steps: int = 3
    """The same on the coarsest scale, where they also take the noise away."""
    patch_size: int = 7
    """Larger copies larger strokes, and follows the structure less closely."""
    magnification: float = 1.0
    """Of a style that is larger than the result, beyond fitting it. Higher gives larger strokes."""
    spacing: float = 1.5
    """How many times larger each scale is, up to `last_side`. Higher is quicker."""
    rho: float = 0.105
    """Narrower than usual: there are joins everywhere, and blending them would dull the strokes."""

    @staticmethod
    def at(strength: float) -> "AnalogyParameters":
        def between(name: str) -> Any:
            values = [getattr(each, name) for each in (TRACING, USUAL_ANALOGY, FREE_PAINTING)]
            place = round(6 * strength) / 6 if name in PYRAMID_SHAPING else strength
            return type(values[0])(np.interp(place, (0, 0.5, 1), values))

        return AnalogyParameters(*(between(each.name) for each in fields(AnalogyParameters)))

    def choices(self, short_side: int) -> dict[str, Any]:
        """For a result of that `short_side`."""
        return {
            "largest_shrink": max(1, short_side / self.first_side),
            "patch_size": self.patch_size,
            "spacing": self.spacing,
            "steps": self.first_steps,
            "rho": self.rho,
        }


TRACING = AnalogyParameters(
    first_side=70.0,
    last_side=230.0,
    hold=0.95,
    calm_hold=0.7,
    detail=0.1,
    coherence=0.003,
    calm_coherence=0.02,
)
USUAL_ANALOGY = AnalogyParameters()
FREE_PAINTING = AnalogyParameters(
    first_side=27.0,
    last_side=110.0,
    magnification=2.0,
    hold=0.55,
    calm_hold=0.1,
    detail=0.4,
    coherence=0.05,
    calm_coherence=0.14,
)


class Transport(NamedTuple):
    """What it costs to send part of the structure to part of the style, beside 1 for hue."""

    light: float
    roughness: float
    height: float
    balance: float
    """Higher uses the style's parts more nearly in its own proportions."""

    @property
    def weights(self) -> tuple[float, ...]:
        return self.light, 1, 1, self.roughness, self.height


@dataclass(frozen=True)
class TransferParameters:
    """For finding the style's counterpart to each colour of the structure."""

    for_colours = Transport(light=0.7, roughness=0.7, height=0.8, balance=5.0)
    """Nearly balanced, so that the result has the style's palette."""
    for_patches = Transport(light=0.4, roughness=1.3, height=0.8, balance=0.7)
    """Far from it, so that a sky need not take its share of the bushes."""
    white_balance: float = 0.5
    """The share of each picture's mean hue that is discounted. At 0, blue can only find blue."""
    entropy: float = 0.24
    """Higher averages more of the style's colours, which greys them."""
    rank_share: float = 0.4
    """How far a tone follows its rank, and not its value. Higher darkens a high-key face."""
    stretch_share: float = 0.15
    """How far tones are spread evenly over the style's range. Lower loses those that it lacks."""
    least_range: float = 1.0
    """Where white is 2 from black. A structure of less gets only part of the style's range."""
    bandwidth: float = 0.45
    """In spreads of the structure's colours. Lower is more colourful, and shows noise."""
    height_bandwidth: float = 0.17
    """The same in shares of the height. Lower grades a sky more finely, and shows as bands."""
    own_hues: float = 0.65
    """How much of their differences like hues keep. Higher is more natural, and less the style."""
    own_light: float = 0.5
    """How far a part takes its counterpart's brightness. Higher can reverse a contrast."""
    most_saturation: float = 1.4
    """The largest gain by which an averaged hue is restored."""
    most_contrast: float = 2.5
    """The largest by which a pale style's tones are spread."""
    accent: float = 0.7
    """The contrast that the sketch's small shapes gain."""
    accent_reach: float = 0.05
    """Their size, as a share of the short side."""


TRANSFER = TransferParameters()


@dataclass(frozen=True)
class FusionParameters:
    """The defaults are for a strength of 0.5."""

    radius: float = 1 / 55
    """As a share of the short side: what is smaller is a stroke, and what is larger a shape."""
    smoothing: float = 0.03
    """The variance under which the structure's detail is left out. Higher is more abstract."""
    hold: float = 0.7
    """How far the drawn shapes are corrected to the structure's. Lower is more loosely drawn."""
    free_hues: float = 0.5
    """How much of that their hues are spared, where it is rough. Lower makes them all averages."""
    accent: float = 0.3
    """The local contrast that shapes gain, to stand beside strokes. Higher gives them halos."""
    least_contrast: float = 0.7
    """As a share of the structure's. Lower drowns a subject in a pale style."""

    loudest: float | None = 1.8
    """The strongest strokes, beside the style's own where that is as rough. Higher puts rock in a
    sky, and lower leaves a blurred ground a photograph."""
    loudest_calm: float = 0.13
    """The same in a calm place, as an RMS where white is 2 from black. Higher dirties a page."""
    most_gain: float = 1.35
    """The most that strokes are strengthened, where a pale style's contrast is. Higher is harsh."""
    own_detail: float = 0.5
    """How far the structure's own detail takes the place of strokes that are toned down."""

    fine_hold: float = 0.9
    """How far a smaller brush goes over what matters. Higher is more like a photograph there."""
    fineness: float = 3.5
    """How many times smaller that is."""
    fine_smoothing: float = 0.006
    """Its `smoothing`. Higher loses the features of a small face."""
    masking: float = 1.7
    """The strongest strokes there, beside its own grain. Higher makes a lattice of a face."""
    loudest_fine: float = 0.1
    """The same as an RMS, whatever its grain. Higher hides an animal's eyes among its fur."""
    head_calm: float = 0.55
    """The share of those that a known subject's head is spared. Lower draws across a face."""
    ground_importance: float = 0.6
    """How far the rest still matters, beside known subjects. Lower draws it more freely."""
    own_light: float = 0.2
    """How far it returns to the structure's brightness. Lower leaves a face dark."""
    own_contrast: float = 0.6
    """The same for its local contrast."""

    @staticmethod
    def at(strength: float) -> "FusionParameters":
        usual = FusionParameters()

        def between(*values: Any) -> float:
            return float(np.interp(strength, (0, 0.5, 0.7, 1), values))

        return FusionParameters(
            radius=between(1 / 90, usual.radius, 1 / 50, 1 / 30),
            hold=between(0.95, usual.hold, 0.62, 0.05),
            accent=between(0.15, usual.accent, usual.accent, 0),
            loudest=between(1.2, usual.loudest, 6, 20),
            loudest_calm=between(0.08, usual.loudest_calm, 0.28, 1),
            fine_hold=between(1, usual.fine_hold, 0.85, 0),
            fine_smoothing=between(0.003, usual.fine_smoothing, 0.016, 0.03),
        )

    def for_flat_colours(self) -> "FusionParameters":
        """A letter or a logo has no detail to lose, and would show none of the style."""
        return replace(
            self,
            hold=0.7 * self.hold,
            accent=0,
            least_contrast=0.42,
            loudest=self.loudest and 2.5 * self.loudest,
            loudest_calm=3 * self.loudest_calm,
            own_detail=0,
            fine_hold=0,
        )

    def keeping(self, share: float, contrast_gain: float) -> "FusionParameters":
        """For a colour map that keeps a `share` of the structure's, and has gained contrast."""
        return replace(
            self,
            hold=self.hold + (1 - self.hold) * share,
            free_hues=self.free_hues * (1 - share),
            most_gain=min(self.most_gain, max(1, contrast_gain)),
        )


AS_DRAWN = FusionParameters(
    hold=0, free_hues=0, accent=0, least_contrast=0, loudest=None, most_gain=1, fine_hold=0
)
"""The patches are left as they are."""


@dataclass(frozen=True)
class LabelParameters:
    weight: float = 4.0
    """What a wrong label costs, in spreads of the source's colours. Higher follows outlines more
    closely, and lets colours meet less well."""
    balance: float = 0.9
    """The share of a patch's price that a cell inside its label pays. Higher is more varied."""
    outline_balance: float = 0.2
    """The same for a cell on an outline. Higher follows the outline less."""
    coherence: float = 0.25
    """What a cell inside its label gains by continuing its neighbours. Higher copies larger
    pieces."""
    outline_coherence: float = 0.05
    """The same for a cell on an outline."""
    rounds: int = 2
    """Of pricing and matching, past the coarsest scale. More settles joins, and takes longer."""


LABELS = LabelParameters()
