"""The engine for painting by numbers: optimal transport within each label, and then a search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from sid.denoisers.patchmatch import SearchEffort
from sid.denoisers.transport import TransportDenoiser
from sid.engines.analogy.parameters import LABELS
from sid.engines.scene.diffusion import Scene
from sid.engines.scene.parameters import SceneParameters, Tier
from sid.features.morphology import dilate_square
from sid.imaging.resize import resize_to
from sid.jit.parallel import in_parallel
from sid.patches.dataset import FREE, RESERVED
from sid.planning.methods import priced_scale
from sid.planning.plan import Engine, Level, Plan
from sid.planning.space import PixelSpace
from sid.sampling.scale import Scale
from sid.sampling.schedule import LAST_SIGMA

# Scales are priced up to so many pixels of canvas or source.
LABELLED_PIXELS = 100_000
# A thin line of a label first shows on a fine scale, so every cell goes on looking, and far afield.
LABEL_SEARCH = SceneParameters(
    has_priors=False, tiers=(Tier(math.inf, 0.27, (), SearchEffort(1, 3, 1, passes=2)),)
)
# Graded labels are cut into at most so many, each this far from the rest, in their own span.
MOST_GROUPS, GROUP_GAP = 12, 0.2
# A patch is offered only within so many times the median distance from its label's usual colour,
# or else this near it.
STRAY_GAP, LEAST_STRAY = 3, 0.5
# None is withheld if less than this share would be left.
LEAST_OFFERED = 0.4
# A patch is inside its label if the square of this side at its middle is.
INSIDE_SIDE = 5


@dataclass(frozen=True, eq=False)
class TextureByNumbers(Engine):
    wanted: np.ndarray
    """(H, W, C): the labels, as the last channels of the source have them."""

    def scales(
        self, plan: Plan, levels: Sequence[Level], space: PixelSpace, seed: int
    ) -> list[Scale]:
        scales = Scene(LABEL_SEARCH).scales(plan, levels, space, seed)
        labels = _farthest_point_sample(self.wanted)

        def adapt(scale: Scale) -> Scale:
            is_small = max(math.prod(scale.canvas.size), scale.patches.count) <= LABELLED_PIXELS
            return self._transport_scale(scale, labels) if is_small else scale

        # The longest work first.
        return in_parallel(adapt, scales[::-1])[::-1]

    def _transport_scale(self, scale: Scale, labels: np.ndarray) -> Scale:
        sigmas = np.full(LABELS.rounds, LAST_SIGMA) if scale.index else scale.sigmas
        scale = priced_scale(scale, sigmas)
        patches, wanted = scale.patches, resize_to(self.wanted, scale.canvas.size)
        middle, shown = patches.size // 2, patches.channels - wanted.shape[2]
        middles = tuple(slice(middle, middle + side) for side in patches.status.shape)
        offered = _groups(patches.image[..., shown:], labels)[middles]
        colours = scipy.ndimage.uniform_filter(patches.image[..., :shown], (3, 3, 1))[middles]
        strays = _are_strays(colours, offered // 2)
        strays |= dilate_square(strays & (offered % 2 == 1), 1)
        patches = patches.exclude([strays], RESERVED, LEAST_OFFERED)
        cells = _groups(wanted, labels)[tuple((scale.grid.corners + middle).T)]
        is_inside = cells % 2 == 1
        denoiser = TransportDenoiser(
            np.where(is_inside, LABELS.balance, LABELS.outline_balance),
            np.where(is_inside, LABELS.coherence, LABELS.outline_coherence),
            np.pad(wanted, ((0, 0), (0, 0), (shown, 0))),
            (np.arange(patches.channels) >= shown).astype(np.float32),
            (cells, offered[patches.status == FREE]),
        )
        return replace(scale, patches=patches, denoiser=denoiser)


def _are_strays(colours: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Which are unlike their label's usual, as what a loose stroke takes in from next door is."""
    strays = np.zeros(labels.shape, bool)
    for own in (labels == each for each in np.unique(labels)):
        gaps = np.linalg.norm(colours[own] - np.median(colours[own], axis=0), axis=1)
        strays[own] = gaps > max(STRAY_GAP * np.median(gaps), LEAST_STRAY)
    return strays


def _farthest_point_sample(labels: np.ndarray) -> np.ndarray:
    """(N, C): the commonest, and then each that lies farthest from those before."""
    step = max(1, min(labels.shape[:2]) // 64)
    values, counts = np.unique(
        labels[::step, ::step].reshape(-1, labels.shape[2]), axis=0, return_counts=True
    )
    chosen = [values[counts.argmax()]]
    gaps = np.linalg.norm(values - chosen[0], axis=1)
    least = GROUP_GAP * gaps.max()
    while gaps.max() > least and len(chosen) < MOST_GROUPS:
        chosen.append(values[gaps.argmax()])
        gaps = np.minimum(gaps, np.linalg.norm(values - chosen[-1], axis=1))
    return np.array(chosen)


def _groups(image: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """(H, W): twice the nearest label's number, and one more inside it; -2 if none is near."""
    planes = np.ascontiguousarray(np.moveaxis(image, 2, 0))
    gaps = np.array([np.square(planes - label[:, None, None]).sum(axis=0) for label in labels])
    nearest = np.where(gaps.min(axis=0) > (LABELS.weight / 2) ** 2, -1, gaps.argmin(axis=0))
    is_inside = scipy.ndimage.morphological_gradient(nearest, INSIDE_SIDE) == 0
    return 2 * nearest + (is_inside & (nearest >= 0))
