"""Whether a picture is a texture, and what its pieces are matched on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sid.analysis.light import broad_light
from sid.analysis.roughness import roughness
from sid.analysis.waves import Waves
from sid.images.canvas import Canvas
from sid.images.encoding import values_of
from sid.images.picture import Picture
from sid.images.resize import resize_to, shrunk
from sid.kernels.channels import stacked

# A picture is surveyed at this short side, and its joints are found at twice that.
SURVEY_SIDE = 224
# In a texture, blocks of this fraction of each side are alike. Their colours hold little of the
# variance: a regular one is allowed the larger share. Their roughness varies little, but for a
# slope that the lighting may give it.
BLOCKS, EVEN_PATCHINESS, LARGEST_PATCHINESS = 4, 0.1, 0.25
LARGEST_UNEVENNESS, LARGEST_LIT_UNEVENNESS = 0.2, 0.4
# Finding the main colours of more channels than this would take longer than the run.
MOST_SURVEYED = 64
# A smaller picture has no large pieces to cut.
LEAST_TEXTURE_SIDE = 48
# A joint stands out from a blur of this many pixels, and is softened by so many against grain.
JOINT_BLUR, JOINT_SOFTEN = 3.0, 1.0
# A second colour component is matched if it is this strong beside the first.
LEAST_COMPONENT = 0.15
# A picture is regular if its waves hold this share of its variance, or this much whatever else it
# shows.
LEAST_REGULARITY, PLAIN_REGULARITY = 0.1, 0.35


@dataclass(frozen=True, eq=False)
class Survey:
    values: np.ndarray
    """(H, W, C): a picture's matched channels, at about twice `SURVEY_SIDE` or less."""

    @cached_property
    def features(self) -> np.ndarray:
        """What pieces are matched on: the main colours, and edges down and across."""
        size = Canvas.of(self.values).size
        size = shrunk(size, max(1, min(size) / SURVEY_SIDE))
        colours = _main_components(self.values)
        edges = sum(
            roughness(np.ascontiguousarray(colours[..., [c]])) for c in range(colours.shape[2])
        )
        return stacked([_standard(resize_to(part, size)) for part in (colours, np.asarray(edges))])

    @cached_property
    def joints(self) -> np.ndarray:
        """(H, W, 1): how much of a line, such as mortar, runs through each pixel; 1 on average."""
        colour = self.features[..., :1]
        detail = colour - scipy.ndimage.gaussian_filter(colour, (JOINT_BLUR, JOINT_BLUR, 0))
        # Joints are thin, so they make the long tail, whether they are dark or light.
        lines = np.maximum(detail * np.sign((detail**3).mean()), 0)
        lines = scipy.ndimage.gaussian_filter(lines, (JOINT_SOFTEN, JOINT_SOFTEN, 0))
        return lines / (lines.mean() + np.float32(1e-6))

    @cached_property
    def waves(self) -> Waves:
        return Waves.of(self.features - broad_light(self.features, curved=False))

    @property
    def is_regular(self) -> bool:
        return bool(self.waves.shares.sum() >= LEAST_REGULARITY)

    @property
    def is_texture(self) -> bool:
        """Alike all over, but for its lighting."""
        patchiness = _patchiness(self.values)
        return patchiness <= EVEN_PATCHINESS or (
            patchiness <= LARGEST_PATCHINESS and self.waves.shares.sum() >= PLAIN_REGULARITY
        )


def texture_survey(picture: Picture, *maps: Picture) -> Survey | None:
    """Of a picture and any maps that line up with it, if together they are a texture."""
    pictures, size = (picture, *maps), picture.size
    channels = sum(picture.pixels.shape[2] for picture in pictures)
    if min(size) < LEAST_TEXTURE_SIDE or channels > MOST_SURVEYED:
        return None

    def values(side: int, sampled_side: int) -> np.ndarray:
        shrink, stretch = max(1, min(size) / side), max(size) // min(size)
        thin = [picture.thinned(sampled_side * stretch) for picture in pictures]
        encoded = (values_of(each, even_contrast=True) for each in thin)
        return stacked([resize_to(each, shrunk(size, shrink)) for each in encoded])

    # A glance rules out most scenes, which then pay next to nothing for the question.
    glance = values(SURVEY_SIDE, SURVEY_SIDE)
    if _patchiness(glance) > LARGEST_PATCHINESS or not _is_evenly_rough(glance):
        return None
    survey = Survey(values(2 * SURVEY_SIDE, 6 * SURVEY_SIDE))
    return survey if survey.is_texture else None


def colour_axes(colours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variances of (N, C) `colours`, rising, and the directions they lie in, as columns."""
    centred = colours - colours.mean(axis=0)
    return np.linalg.eigh(np.einsum("ni,nj->ij", centred, centred) / len(centred))


def _patchiness(values: np.ndarray) -> float:
    small = resize_to(values, (SURVEY_SIDE // 2, SURVEY_SIDE // 2))
    unlit = small - broad_light(small, curved=False)
    return float(np.square(_blocks(unlit)).mean() / (np.square(unlit).mean() + 1e-12))


def _is_evenly_rough(values: np.ndarray) -> bool:
    blocks = _blocks(roughness(values)).sum(axis=2, keepdims=True)
    unlit, mean = blocks - broad_light(blocks, curved=False), blocks.mean()
    return blocks.std() < LARGEST_LIT_UNEVENNESS * mean and unlit.std() < LARGEST_UNEVENNESS * mean


def _main_components(values: np.ndarray) -> np.ndarray:
    sample = values[::3, ::3].reshape(-1, values.shape[2]).astype(np.float64)
    spreads, directions = colour_axes(sample)
    kept = directions[:, spreads >= LEAST_COMPONENT * spreads[-1]][:, ::-1][:, :2]
    return stacked(
        [np.einsum("yxc,c->yx", values, each)[..., None] for each in kept.T.astype(np.float32)]
    )


def _standard(channels: np.ndarray) -> np.ndarray:
    """With no mean, and a variance of 1 in all."""
    planes = [plane - plane.mean() for plane in np.moveaxis(channels, 2, 0)]
    return np.dstack(planes) / np.float32(np.sqrt(sum(plane.var() for plane in planes)) + 1e-6)


def _blocks(image: np.ndarray) -> np.ndarray:
    return resize_to(image, (BLOCKS, BLOCKS))
