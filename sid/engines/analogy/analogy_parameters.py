"""The numbers that shape an analogy, and a painting by numbers."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np


@dataclass(frozen=True)
class AnalogyParameters:
    """The defaults are for a strength of 0.5."""

    first_side: float = 44.0
    """The short side of the coarsest scale. Smaller gives longer strokes, and looser shapes."""
    last_side: float = 140.0
    """That of the last scale that decides anything. Larger traces finer detail, slowly."""
    hold: float = 0.84
    """How far the search sees the sketch, where that has detail. Higher traces it more closely."""
    calm_hold: float = 0.3
    """The same where it has none. Higher breaks long strokes into dabs."""
    detail: float = 0.17
    """The local contrast from which a place has detail. Higher leaves faint shapes out."""
    coherence: float = 0.02
    """What a cell with detail gains by continuing its neighbours. Higher loses small shapes."""
    calm_coherence: float = 0.1
    """The same for a calm one. Higher copies larger pieces of the style."""
    evenness: float = 0.98
    """The share of a patch's price that is paid. Lower is duller than the style."""
    page_evenness: float = 0.3
    """The same on a plain page, and halfway to it in the shapes there. Higher blots the page."""
    noise: float = 0.3
    """That on the coarsest scale, at the usual variation. More varies the strokes by seed."""
    rounds: int = 2
    """Of pricing and matching, on each scale. More settles the joins, and takes longer."""
    first_steps: int = 3
    """The same on the coarsest scale, where they also take the noise away."""
    patch_size: int = 7
    """Larger copies larger strokes, and follows the structure less closely."""
    spacing: float = 1.5
    """How many times larger each scale is, up to `last_side`. Higher is quicker."""
    rho: float = 0.105
    """Narrower than usual: there are joins everywhere, and blending them would dull the strokes."""

    @staticmethod
    def at(strength: float) -> "AnalogyParameters":
        def between(name: str) -> Any:
            values = [getattr(each, name) for each in (TRACING, USUAL_ANALOGY, FREE_PAINTING)]
            # The sides go in a few steps, so that nearby strengths share a pyramid.
            place = round(6 * strength) / 6 if name.endswith("_side") else strength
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
    evenness=0.8,
)
USUAL_ANALOGY = AnalogyParameters()
FREE_PAINTING = AnalogyParameters(
    first_side=27.0,
    last_side=80.0,
    hold=0.55,
    calm_hold=0.1,
    detail=0.4,
    coherence=0.05,
    calm_coherence=0.14,
)


@dataclass(frozen=True)
class LabelParameters:
    weight: float = 4.0
    """What a wrong label costs, in spreads of the source's colours. Higher follows outlines more
    closely, and lets colours meet less well."""
    evenness: float = 0.9
    """The share of a patch's price that a cell inside its label pays. Higher is more varied."""
    outline_evenness: float = 0.2
    """The same for a cell on an outline. Higher follows the outline less."""
    coherence: float = 0.25
    """What a cell inside its label gains by continuing its neighbours. Higher copies larger
    pieces."""
    outline_coherence: float = 0.05
    """The same for a cell on an outline."""
    rounds: int = 2
    """Of pricing and matching, past the coarsest scale. More settles joins, and takes longer."""


LABELS = LabelParameters()
