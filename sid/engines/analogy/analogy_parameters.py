"""The numbers that shape an analogy."""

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

    @staticmethod
    def at(strength: float) -> "AnalogyParameters":
        def between(name: str) -> Any:
            values = [getattr(each, name) for each in (TRACING, USUAL_ANALOGY, FREE_PAINTING)]
            # The sides go in a few steps, so that nearby strengths share a pyramid.
            place = round(6 * strength) / 6 if name.endswith("_side") else strength
            return type(values[0])(np.interp(place, (0, 0.5, 1), values))

        return AnalogyParameters(*(between(each.name) for each in fields(AnalogyParameters)))


TRACING = AnalogyParameters(70.0, 230.0, 0.95, 0.7, 0.1, 0.003, 0.02, 0.8)
USUAL_ANALOGY = AnalogyParameters()
FREE_PAINTING = AnalogyParameters(27.0, 80.0, 0.55, 0.1, 0.4, 0.05, 0.14)
