"""The numbers that shape an enlargement."""

import math
from dataclasses import dataclass, replace

from sid.imaging.size import Size

ONE_DICTIONARY_PIXELS = 500_000


@dataclass(frozen=True)
class EnlargeParameters:
    anchors: int = 256
    """Kinds of patch, each with a linear map of its own. More fit edges of more directions, and
    take longer for every pixel. It is a whole number of vectors."""
    dictionaries: int = 6
    """Sets of anchors, whose answers are averaged. More make fewer slips, in proportionate time."""
    examples: int = 60_000
    """Pairs of patches to learn from. More gain little past this, and take longer to start."""
    neighbours: int = 300
    """The examples that each map is fitted to. More give steadier maps, which differ less."""
    ridge: float = 0.02
    """Pulls each map towards the one that fits all patches. Higher is softer, and safer on a
    picture with few examples."""
    drawn_ridge: float = 0.15
    """Added to that in a drawing. Lower, and maps learnt from edges ripple its gradients."""
    shrinkage: float = 0.9
    """The share of the predicted detail that is added. Higher gains a little on most pictures, and
    hollows out the lines of one that is unlike its own half-size copy."""
    relaxations: tuple[float, ...] = (2.2, 1.4, 1.0)
    """A step of back-projection for each. More bring the result, once reduced, nearer the source.
    Those above 1 make up for the finest detail, which a plain step corrects by a quarter."""
    last_relaxation: float = 1.5
    """That of one more step, at any size but twice the source's."""
    overshoot: float = 0.5
    """How far a thin line may pass the tones around it, as a share of its contrast. Higher restores
    more of what reducing took from it, and starts to ring."""
    halo_heights: tuple[float, float] = (0.1, 0.15)
    """Between these a picture counts as sharpened, and `overshoot` falls to nothing. Lower takes
    crisp pictures for sharpened ones, and dulls their thin lines."""
    flat_shares: tuple[float, float] = (0.36, 0.5)
    """Of the values at a channel's edges, the share that has either side's tone. Between these it
    turns from a photograph's to a drawing's. Higher leaves more drawings with hollow lines."""
    slacks: tuple[float, float] = (4.0, 1.0)
    """How far a value may stray from linear interpolation, in a photograph and in a drawing. Higher
    lets edges move further, and specks form beside them."""
    steepening: float = 1.0
    """How far a drawing's values are drawn to either side's tone. Higher is crisper, and jagged."""
    block_masking: float = 25.0
    """No detail is added to contrast under so many of a JPEG's steps between blocks. Higher keeps
    blocks softer, and faint textures too."""
    ripple_doubt: float = 0.6
    """The share of all added detail that a coarse JPEG goes without. Lower sharpens its ripples."""

    def for_picture(self, size: Size, flatness: float) -> "EnlargeParameters":
        """A large picture has examples enough for steady maps, and would pay most for several."""
        count = min(self.dictionaries, 1 + ONE_DICTIONARY_PIXELS // math.prod(size))
        return replace(self, dictionaries=count, ridge=self.ridge + flatness * self.drawn_ridge)


ENLARGING = EnlargeParameters()
