"""Whether a picture is a texture, and what its blocks are matched on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sid.engines.quilt.spectrum import SpectralPeaks
from sid.features.lighting import broad_light
from sid.features.pca import MOST_PCA_CHANNELS, colour_axes
from sid.features.roughness import roughness
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import values_of
from sid.imaging.picture import Picture
from sid.imaging.resize import resize_to, shrink_size
from sid.jit.channels import stack_channels

# A picture is analysed at this short side, and its joints are found at twice that.
ANALYSIS_SIDE = 224
# In a texture, blocks of this fraction of each side are alike. Their colours hold little of the
# variance: a regular one is allowed the larger share. Their roughness varies little, but for a
# slope that the lighting may give it.
BLOCKS, EVEN_PATCHINESS, LARGEST_PATCHINESS = 4, 0.1, 0.25
LARGEST_UNEVENNESS, LARGEST_LIT_UNEVENNESS = 0.2, 0.4
# A smaller picture has no large blocks to cut.
LEAST_TEXTURE_SIDE = 48
# A joint stands out from a blur of this many pixels, and is softened by so many against grain.
JOINT_BLUR, JOINT_SOFTEN = 3.0, 1.0
# A second colour component is matched if it is this strong beside the first.
LEAST_COMPONENT = 0.15
# A picture is regular if its peaks hold this share of its variance, or this much whatever else it
# shows.
LEAST_REGULARITY, PLAIN_REGULARITY = 0.1, 0.35


@dataclass(frozen=True, eq=False)
class Texture:
    values: np.ndarray
    """(H, W, C): a picture's matched channels, at about twice `ANALYSIS_SIDE` or less."""

    @cached_property
    def features(self) -> np.ndarray:
        """What blocks are matched on: the main colours, and edges down and across."""
        size = Canvas.of(self.values).size
        size = shrink_size(size, max(1, min(size) / ANALYSIS_SIDE))
        colours = _main_components(self.values)
        edges = sum(
            roughness(np.ascontiguousarray(colours[..., [c]])) for c in range(colours.shape[2])
        )
        return stack_channels(
            [_standardise(resize_to(part, size)) for part in (colours, np.asarray(edges))]
        )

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
    def peaks(self) -> SpectralPeaks:
        return SpectralPeaks.of(self.features - broad_light(self.features, curved=False))

    @property
    def is_regular(self) -> bool:
        return bool(self.peaks.shares.sum() >= LEAST_REGULARITY)

    @property
    def is_texture(self) -> bool:
        """Alike all over, but for its lighting."""
        patchiness = _patchiness(self.values)
        return patchiness <= EVEN_PATCHINESS or (
            patchiness <= LARGEST_PATCHINESS and self.peaks.shares.sum() >= PLAIN_REGULARITY
        )


def analyse_texture(picture: Picture, *maps: Picture) -> Texture | None:
    """Of a picture and any maps that line up with it, if together they are a texture."""
    pictures, size = (picture, *maps), picture.size
    channels = sum(picture.pixels.shape[2] for picture in pictures)
    if min(size) < LEAST_TEXTURE_SIDE or channels > MOST_PCA_CHANNELS:
        return None

    def values(side: int, sampled_side: int) -> np.ndarray:
        shrink, stretch = max(1, min(size) / side), max(size) // min(size)
        thin = [picture.subsample(sampled_side * stretch) for picture in pictures]
        encoded = (values_of(each, even_contrast=True) for each in thin)
        return stack_channels([resize_to(each, shrink_size(size, shrink)) for each in encoded])

    # A glance rules out most scenes, which then pay next to nothing for the question.
    glance = values(ANALYSIS_SIDE, ANALYSIS_SIDE)
    if _patchiness(glance) > LARGEST_PATCHINESS or not _is_evenly_rough(glance):
        return None
    texture = Texture(values(2 * ANALYSIS_SIDE, 6 * ANALYSIS_SIDE))
    return texture if texture.is_texture else None


def _patchiness(values: np.ndarray) -> float:
    small = resize_to(values, (ANALYSIS_SIDE // 2, ANALYSIS_SIDE // 2))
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
    return stack_channels(
        [np.einsum("yxc,c->yx", values, each)[..., None] for each in kept.T.astype(np.float32)]
    )


def _standardise(channels: np.ndarray) -> np.ndarray:
    """With no mean, and a variance of 1 in all."""
    planes = [plane - plane.mean() for plane in np.moveaxis(channels, 2, 0)]
    return np.dstack(planes) / np.float32(np.sqrt(sum(plane.var() for plane in planes)) + 1e-6)


def _blocks(image: np.ndarray) -> np.ndarray:
    return resize_to(image, (BLOCKS, BLOCKS))
