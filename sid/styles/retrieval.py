"""From words to a reference: first by how it fits them, and then by how its drawing does."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.jit.parallel import in_parallel
from sid.styles.collection import Library, Reference, skipped
from sid.styles.embeddings import embedding_of
from sid.styles.keywords import naming

if TYPE_CHECKING:
    from sid.models.dual_encoder import DualEncoder

# So many references that the words name equally are drawn, and ranked by their drawings.
DRAWN_TO_RANK = 3
# Drawings are seen at this share of the model's own size, in a quarter of the time.
GLANCE = 4 / 7
# Beside 1 for the drawing's fit to the words: its likeness to the source, without which a drawing
# that loses the picture wins, and its reference's fit and prior.
LIKENESS_WEIGHT, REFERENCE_WEIGHT, PRIOR_WEIGHT = 0.12, 0.25, 0.05
# That of a prior beside the reference's own fit, before anything is drawn.
EARLY_PRIOR_WEIGHT = 0.02
# Words fit a picture if their cosine with it beats that of these by so much. Nonsense does not.
NEUTRAL_PROMPT, LEAST_GAIN = "an image", 0.02
# So that the second and third choice need not rank them again.
REMEMBERED_SHORTLISTS = 64

Draw = Callable[[Picture, Reference], np.ndarray]
"""Gives the pixels of a picture in a reference's style."""

_recent: dict[Hashable, np.ndarray] = {}


class Match(NamedTuple):
    reference: Reference
    naming: float
    embedding: np.ndarray


@dataclass(frozen=True)
class Retrieval:
    prompt: str
    model: "DualEncoder"
    matches: Sequence[Match]
    """The best first."""
    library: Library
    """In that order, less what turned out to be damaged."""

    @property
    def fits(self) -> bool:
        best = self.matches[0]
        gain = self.model.read(self.prompt) - self.model.read(NEUTRAL_PROMPT)
        return bool(best.naming or (best.embedding * gain).sum() > LEAST_GAIN)

    def choose(self, rank: int, source: Picture, draw: Draw) -> Reference:
        """`source` is small, in 8-bit sRGB."""
        if rank > (count := len(self.matches)):
            raise InputError(
                f"rank is {rank}; it must be at most {count}, the number of references"
            )
        for shortlist in self._shortlists():
            if rank <= len(shortlist):
                break
            rank -= len(shortlist)
        if len(shortlist) == 1:
            return shortlist[0].reference
        references = tuple(match.reference for match in shortlist)
        original, *drawn = _see_drawings(source, references, self.model, draw)
        words = self.model.read(self.prompt)
        merits = [
            ((drawing + REFERENCE_WEIGHT * match.embedding) * words).sum()
            + LIKENESS_WEIGHT * (drawing * original).sum()
            + PRIOR_WEIGHT * match.reference.prior
            for drawing, match in zip(drawn, shortlist, strict=True)
        ]
        return references[np.argsort(np.negative(merits), kind="stable")[rank - 1]]

    def _shortlists(self) -> Iterator[Sequence[Match]]:
        """One that the words name more fully never shares a list with one named less."""
        for _, group in groupby(self.matches, lambda match: match.naming):
            while shortlist := list(islice(group, DRAWN_TO_RANK)):
                yield shortlist


def retrieve(prompt: str, library: Library, model: "DualEncoder") -> Retrieval:
    words, matches, notices = model.read(prompt), [], list(library.notices)
    for each in library.references:
        try:
            matches.append(Match(each, naming(prompt, each), embedding_of(each, model)))
        except InputError as error:
            notices.append(skipped(error))

    def fit(match: Match) -> tuple[float, float]:
        cosine = (match.embedding * words).sum()
        return match.naming, cosine + EARLY_PRIOR_WEIGHT * match.reference.prior

    matches.sort(key=fit, reverse=True)
    references = tuple(match.reference for match in matches)
    library = replace(library, references=references, notices=tuple(notices))
    return Retrieval(prompt, model, matches, library.checked())


def _see_drawings(
    source: Picture, references: Sequence[Reference], model: "DualEncoder", draw: Draw
) -> np.ndarray:
    """The embeddings of the source, and then of its drawings."""
    key = source.digest, model.fingerprint, *((each.digest, each.look) for each in references)
    if (seen := _recent.get(key)) is None:
        drawings = in_parallel(partial(draw, source), references)
        if len(_recent) >= REMEMBERED_SHORTLISTS:
            _recent.clear()
        seen = _recent[key] = model.see([source.pixels, *drawings], GLANCE)
    return seen
