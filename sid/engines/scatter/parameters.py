"""The numbers that shape a scatter."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScatterParameters:
    least_ground: float = 0.3
    """The share of a picture that its ground must have. Lower takes a wall's mortar for one."""
    faintest: float = 0.035
    """How far a motif must differ from the ground, where white is 1 from black. Lower takes a
    JPEG's ringing for a part of it; higher loses pale petals."""
    largest_grain: float = 0.035
    """The most noise that a plain ground may have. More is a texture, whose grain patches keep."""
    least_whole: float = 0.4
    """The share of all that is not ground which must lie in whole motifs. Lower takes a landscape
    with a bird in its sky for a print."""

    discs: int = 8
    """The most that stand for a motif. More lets long ones nest, and takes longer."""
    gap_quantile: float = 0.35
    """Motifs keep as far apart as all but this share of the source's do. Higher is more even, and
    drifts into rows."""
    batches: int = 16
    """They are laid in so many, each in the widest gaps that the last have left."""
    candidates: int = 12
    """Places tried for each. More leaves smaller gaps."""
    rounds: int = 40
    """Of pushing apart those that are too near. More lets a tight print keep more of its motifs."""
    drafted_motifs: int = 24
    """Drafts are made until so many are laid, as a domain with few can come out badly."""
    most_motifs: int = 20_000
    """In one domain. More would take far longer than a quilt, and be too small to tell from one."""


SCATTER = ScatterParameters()
