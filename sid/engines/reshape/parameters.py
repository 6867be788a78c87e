"""The numbers that shape a retargeted scene."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sid.planning.variation import Variation


@dataclass(frozen=True)
class ReshapeParameters:
    """Stiffness is that of a strip of the scene, and about 1 for a usual one."""

    regularisation: float = 5.0
    """Resists strain in every strip alike. Higher is nearer a plain stretch. Lower keeps more
    strips rigid, and smears the calmest."""
    subject_stiffness: float = 2.5
    """For each unit of a subject's weight. Higher keeps doubtful subjects rigid too, at the cost of
    all the rest."""
    line_stiffness: float = 4000.0
    """Higher keeps slanted lines straighter. At this, many lines outweigh a doubtful subject that
    they cross, and one line does not outweigh a plain subject."""
    smoothness: float = 8.0
    """Higher changes the strain more gradually, which rounds kinks but fills narrow gaps."""
    crop_cost: float = 2.0
    """Of losing a strip at either end, beside its stiffness. Higher shows more of the scene, and
    squeezes it more."""
    saliency_worth: float = 14.0
    """Adds to that, for a strip of the usual saliency. Higher crops only the dullest parts."""
    cut_cost: float = 0.15
    """A crop also costs this share of the scene at the worth of what it cuts through. Higher keeps
    things whole or drops them whole."""
    most_squeeze: float = 0.65
    """The share of its width that a strip may lose. Past this even a sky looks crumpled."""
    most_strains: tuple[float, float] = (2.4, 5.0)
    """In growing, a strip may give so many times the mean: as a rule, and to spare a subject.
    Higher keeps more strips rigid, and smears those that give."""
    least_strain: float = 0.12
    """A strip that would give less than this share of the mean stays rigid, and so stays sharp.
    Higher leaves more for the rest to give."""
    jitter: float = 0.25
    """By what share the seed varies `regularisation` along it. Higher moves things further."""

    coherence: float = 0.82
    """From here up a place is an edge, and is shown as deformed. Lower leaves more texture
    stretched; higher lets wires and outlines break."""
    crowding: float = 0.35
    """The same for a place with this share of edges around it. Higher breaks up masonry."""
    distinctness: float = 2.2
    """The same for a place that is like no other. Higher lets small things go, or come twice."""
    largest_misfit: float = 1.6
    """And for a place whose blocks miss its shapes by this much of its grain, which would hide
    less. Higher brings blotches into skies; lower leaves more texture stretched."""

    coarsest_side: int = 80
    """The source's short side where blocks are laid. Higher fits them better, at its fourth power
    in time."""
    block_side: int = 6
    """There. Larger blocks keep more of a texture, and follow the scene less well. Much smaller
    ones stutter."""
    reach: int = 12
    """How far from its home a block may come from, there. Further offers more choice, of things
    that belong less."""
    roughness: float = 3.0
    """The weight of texture beside colour. Lower brings smooth patches into gravel."""
    reuse_cost: float = 4.0
    """The share by which a block's error grows if it is shown close by already. Lower stutters."""
    edge_cost: float = 10.0
    """The same for a block that would bring edges or things into a texture."""
    patch_size: int = 7
    """Of the patches that heal a join. Larger redraws more around it."""

    @staticmethod
    def at(variation: Variation) -> "ReshapeParameters":
        jitter = np.interp(variation.amount, (0, 0.5, 1), (0, ReshapeParameters.jitter, 1))
        return ReshapeParameters(jitter=float(jitter))

    def choices(self, short_side: int) -> dict[str, Any]:
        return {
            "patch_size": self.patch_size,
            "largest_shrink": max(1, short_side / self.coarsest_side),
            "coarsest": 1.3,
            "rho": 0.12,
            "steps": 2,
            "eta": 1.0,
        }
