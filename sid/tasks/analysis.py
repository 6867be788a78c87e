"""What the applications look for in a source, where the settings leave the layout to us.

Engines take the answers as plain input, and never ask for the preset or for latent space.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sid.engines.quilt.texture import Texture, analyse_texture
from sid.engines.scene.subjects import leaves_room, with_margin
from sid.features.saliency import Subjects, find_subjects
from sid.patches.source import Source
from sid.planning.resolve import Settings
from sid.runs.request import Request

if TYPE_CHECKING:
    from sid.engines.scatter.finding import Motifs

NO_SUBJECTS = Subjects(np.zeros((1, 1)), ())


def _is_ours_to_lay_out(settings: Settings) -> bool:
    """Nothing asks for a layout that is sampled patch by patch."""
    is_sampled = settings.is_paper or settings.is_latent or "scales" in settings
    return settings.searches and not is_sampled


def texture_of(
    settings: Settings, source: Source, analyse: Callable[..., Texture | None] = analyse_texture
) -> Texture | None:
    """None unless the source is a texture that may be quilted."""
    if not _is_ours_to_lay_out(settings):
        return None
    maps = (guide.picture for guide in source.guides if guide.picture)
    return source.visible.once(analyse, *maps)


def motifs_in(settings: Settings, source: Source) -> "Motifs | None":
    """None unless the source is separate things on a plain ground, and no maps say more."""
    from sid.engines.scatter.finding import find_motifs

    is_plain = _is_ours_to_lay_out(settings) and not source.guides
    return source.picture.once(find_motifs) if is_plain else None


def subjects_in(settings: Settings, source: Source) -> Subjects:
    """None are found for the paper, or for a wild picture."""
    if settings.is_paper or settings.variation.frees_subjects:
        return NO_SUBJECTS
    subjects = source.visible.once(find_subjects)
    # Nothing can be kept to the pixel in latent space.
    return replace(subjects, found=()) if settings.is_latent else subjects


def held_subjects(request: Request, source: Source, known: np.ndarray | None) -> np.ndarray | None:
    """The `known` subjects on a zoomed `source`, with a margin, if they leave enough to draw on."""
    if known is None or not known.any():
        return None
    held = with_margin(source.align_mask(known))
    if leaves_room(source, held):
        return held
    request.notices.append(
        "the subjects leave too little else to draw with, so parts of them recur"
    )
    return None
