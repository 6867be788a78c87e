"""The numbers that shape an enlargement."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EnlargeParameters:
    anchors: int = 128
    """Kinds of patch, each with a linear map of its own. More fit edges of more directions, and
    take longer for every pixel."""
    examples: int = 60_000
    """Pairs of patches to learn from. More gain little past this, and take longer to start."""
    neighbours: int = 2500
    """The examples that each map is fitted to. More give steadier maps, which differ less."""
    ridge: float = 0.1
    """Pulls each map towards the one that fits all patches. Higher is softer, and safer on a
    picture with few examples."""
    zooms: tuple[float, ...] = (1.0, 0.85, 0.7)
    """The copies that examples are taken from. Smaller ones are sharper than a soft picture is."""
    relaxations: tuple[float, ...] = (2.2, 1.4, 1.0)
    """A step of back-projection for each. More bring the result, once reduced, nearer the source.
    Those above 1 make up for the finest detail, which a plain step corrects by a quarter."""
    overshoot: float = 0.6
    """How far a thin line may pass the tones around it, as a share of its contrast. Higher restores
    more of what reducing took from it, and starts to ring."""
    block_masking: float = 3.0
    """No detail is added to contrast under so many of a JPEG's steps between blocks. Higher keeps
    blocks softer, and faint textures too."""


ENLARGING = EnlargeParameters()
