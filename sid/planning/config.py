"""The settings of one run, once all who have a say in them have had it."""

import math
from dataclasses import dataclass
from typing import Any

SEARCH_METHODS = "auto", "fast"


@dataclass(frozen=True)
class Config:
    """A task's choices override the defaults. docs/reference.md has those a caller can give."""

    method: str = "auto"
    steps: int = 10
    eta: float = 0.8
    patch_size: int = 11
    rho: float = 0.2
    scales: int | None = None
    codec: Any = None
    device: str = "auto"

    coarsest: float = 2.1
    """The source's short side on the coarsest scale, in patches."""
    largest_shrink: float = math.inf
    """The coarsest scale is at most this many times smaller than the finest."""
    spacing: float = 2.0
    """About how many times larger each scale is than the last."""
    spaced_to: float = 1.0
    """One scale is just so many times smaller than the finest. From there each about doubles."""
    first_sigma: float = 1.0
    """The noise level that sampling starts from, unless a sketch gives one."""
    probes: int = 8
    """How many lists `ann` looks in. Eight find about nine in ten of the nearest patches."""
    finer_steps: int = 10
    """Past the coarsest scale. The search has its own schedules there."""
    halves: bool = False
    """Each scale is half the next, even if the coarsest then comes out small."""
    evens_contrast: bool = True
    """Values are stretched to a standard contrast, and not from black at -1 to white at 1."""
    noise_follows_contrast: bool = True
    """Each scale's noise levels are fitted to what contrast is left there."""
    levels_tone: bool = True
    """Steps in tone between pieces are hidden."""
    largest_step: float = 0.8
    """A larger difference between two pieces is one of content, which tinting would smear."""
    avoiding_reach: float = 1.0
    """In patches, on the coarsest scale: how near to its centre what is avoided bars a patch."""
    notices: tuple[str, ...] = ()
    """Of what had to give way."""

    def steps_on(self, scale: int) -> int:
        return self.finer_steps if scale else self.steps

    @property
    def searches(self) -> bool:
        """The method is the fast path, and not one that looks at all the patches."""
        return self.method in SEARCH_METHODS

    @property
    def hole_margin(self) -> float:
        """In pixels: how far past a hole the coarsest scale's patches reach."""
        return (self.patch_size + 1) * (self.largest_shrink + 1)

    @property
    def reduction(self) -> int:
        """Pixels to a side of one sampled value."""
        return self.codec.reduction if self.codec else 1
