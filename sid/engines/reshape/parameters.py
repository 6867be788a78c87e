"""The numbers that shape a retargeted scene."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sid.planning.variation import Variation


@dataclass(frozen=True)
class FramingParameters:
    """Harms, where 1 is about that of losing the whole scene."""

    subjects: float = 2.6
    """Of losing all that are known. Higher makes up more scenery to keep them whole."""
    any_cut: float = 0.47
    """The share of that for cutting one at all. Lower crops closer."""
    lost_share: tuple[float, float] = (0.22, 0.53)
    """And for each share of it that is lost: from below, as in any portrait, and from a side."""
    beheading: float = 2.0
    """And for cutting through a head, or keeping a body without."""
    cramping: float = 0.09
    breathing_room: float = 0.07
    """And for an edge right beside it, which fades over this share of the result."""
    setting: float = 0.2
    """The ground matters more within about this share of the source from a subject's middle."""

    guessed_subjects: float = 2.2
    """Of losing all that is guessed to be a subject."""
    plain_guess: tuple[float, float] = (0.2, 0.7)
    """From none of that at the first chance of being right, to all of it at the second."""
    scenery_doubt: float = 0.75
    """It has this share less in a landscape. Lower stretches the rest of one the more."""
    guessed_cuts: tuple[tuple[float, float], ...] = (1.5, 0.5), (0.55, 0.55)
    """The share of it for an edge through its likeliest part: above and below, left and right."""
    guessed_border: float = 1.0
    """And for a border beside that part."""
    deforming_suspects: float = 0.15
    """And for deforming all but the plain ones, where one side only grows or in a landscape. Higher
    stretches the rest the more, or makes up borders."""

    cropping: tuple[tuple[float, float], ...] = (1.3, 0.45), (0.6, 0.3)
    """Of cropping away all of a scene, and all behind known subjects: down, which loses whole
    layers, and across. Higher shows more, and makes up more."""
    blind_cropping: tuple[float, float] = (2.5, 0.45)
    """The same with none known, down and across. Heads and feet are what a guess misses."""
    cutting: float = 0.015
    """Of an edge through what has the usual worth. Higher keeps things whole or drops them."""
    scaling: tuple[float, float, float] = (0.01, 0.2, 0.9)
    """Of resampling at all: as a rule; if the size keeps one of the source's sides, and so seems to
    want its scale; and if no known subject then calls for it."""
    enlarging: float = 0.03
    """And of each e-fold enlargement, which softens."""

    any_growth: float = 0.06
    """Of making anything up, which keeps a picture that only narrows at its scale."""
    squeezing: float = 100.0
    stretching: float = 2.0
    """Each for the square of a strain, in a strip that is busy all along."""
    bending: float = 10.0
    """The same for the variance of the strain along a slanted line, by its weight."""
    calm_stiffness: float = 0.04
    """A strip with no detail is this stiff, beside that."""
    most_squeeze: float = 0.45
    """The share of what is no subject that may be squeezed away."""
    streaking: tuple[tuple[float, ...], ...] = (0.03, 0.15, 0.4), (3.5, 2.0, 0.9)
    """At those gradient energies, the strains from which a strip turns into streaks."""

    any_border: float = 0.1
    plain_border: float = 0.05
    particular_border: float = 2.0
    """For each share of the result that is new: beside a texture, and beside what is unique."""
    barred_border: float = 0.7
    """What may not be shown again counts as this particular. Lower stutters beside a subject."""
    uneven_border: float = 0.9
    """And ground that is unlike the rest of its row as this. Lower draws blotches out."""
    blurred_border: float = 8.0
    """And shapes that are out of focus, by their contrast. Lower repeats them in rows."""
    border_depth: float = 1.0
    """That grows by this much when a border is as deep as the source, and has to repeat itself."""
    blind_depth: tuple[float, float] = (0.5, 2.0)
    """And with no known subject by this much more, down and across, where it would have to carry a
    horizon on without the parts that might be one."""
    border_reach: float = 0.12
    """A border carries on about this share of the source."""
    off_centre: float = 1.5
    """For the square of the share of the result by which borders leave subjects off its middle."""

    def most_stretch(self, energy: np.ndarray) -> np.ndarray:
        return np.interp(energy, self.streaking[0], self.streaking[1])


FRAMING = FramingParameters()


@dataclass(frozen=True)
class ReshapeParameters:
    """Stiffness is that of a strip of the scene, and about 1 for a usual one."""

    regularisation: float = 5.0
    """Resists strain in every strip alike. Higher is nearer a plain stretch. Lower keeps more
    strips rigid, and smears the calmest."""
    line_stiffness: float = 4000.0
    """Higher keeps slanted lines straighter. At this, many lines outweigh a doubtful subject that
    they cross, and one line does not outweigh a plain subject."""
    smoothness: float = 8.0
    """Higher changes the strain more gradually, which rounds kinks but fills narrow gaps."""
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
