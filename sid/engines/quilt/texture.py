"""Whether a picture is a texture, and what its blocks are matched on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sid.engines.quilt.spectrum import SpectralPeaks
from sid.features.lighting import broad_light
from sid.features.pca import MOST_PCA_CHANNELS, colour_axes
from sid.features.roughness import roughness
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding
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
    encodings: tuple[Encoding, ...]
    """Of the picture, and of each map."""

    @cached_property
    def features(self) -> np.ndarray:
        """What blocks are matched on: the main colours, and edges down and across."""
        return self._features_of(self._measures)

    @cached_property
    def with_joints(self) -> np.ndarray:
        """The features, and how much of a line, such as mortar, runs through each pixel."""
        return self._add_joints(self.features)

    def of_another(self, picture: Picture, scale: float) -> np.ndarray:
        """`with_joints` of a picture like this one, `scale` times the size of its `values`."""
        thin = picture.subsample(round(3 * max(picture.size) / scale))
        values = resize_to(self.encodings[0].encode(thin.pixels), shrink_size(picture.size, scale))
        return self._add_joints(self._features_of(self._measures_of(values)))

    @cached_property
    def _axes(self) -> np.ndarray:
        """(C, 1 or 2): those of the main colours."""
        sample = self.values[::3, ::3].reshape(-1, self.values.shape[2]).astype(np.float64)
        spreads, directions = colour_axes(sample)
        kept = directions[:, spreads >= LEAST_COMPONENT * spreads[-1]][:, ::-1][:, :2]
        return kept.astype(np.float32)

    @cached_property
    def _measures(self) -> list[np.ndarray]:
        return self._measures_of(self.values)

    def _measures_of(self, values: np.ndarray) -> list[np.ndarray]:
        shrink = max(1, min(self.values.shape[:2]) / ANALYSIS_SIDE)
        colours = [np.einsum("yxc,c->yx", values, each)[..., None] for each in self._axes.T]
        parts = stack_channels(colours), np.asarray(sum(map(roughness, colours)))
        return [resize_to(part, shrink_size(Canvas.of(values).size, shrink)) for part in parts]

    def _features_of(self, measures: list[np.ndarray]) -> np.ndarray:
        return stack_channels(list(map(_standardise, measures, self._measures)))

    def _add_joints(self, features: np.ndarray) -> np.ndarray:
        """They are 1 on average, in this picture."""
        own = _fine_detail(self.features)
        # Joints are thin, so they make the long tail, whether they are dark or light.
        sign = np.sign((own**3).mean())
        usual = _lines(sign * own)
        lines = usual if features is self.features else _lines(sign * _fine_detail(features))
        return stack_channels([features, lines / (usual.mean() + np.float32(1e-6))])

    @cached_property
    def peaks(self) -> SpectralPeaks:
        return SpectralPeaks.of(self.features - broad_light(self.features, curved=False))

    @property
    def is_regular(self) -> bool:
        return bool(self.peaks.shares.sum() >= LEAST_REGULARITY)

    @cached_property
    def patchiness(self) -> float:
        """The share of its variance that lies between a few large blocks, but for its lighting."""
        small = resize_to(self.values, (ANALYSIS_SIDE // 2, ANALYSIS_SIDE // 2))
        unlit = small - broad_light(small, curved=False)
        return float(np.square(_blocks(unlit)).mean() / (np.square(unlit).mean() + 1e-12))

    @property
    def is_texture(self) -> bool:
        """Alike all over, but for its lighting."""
        return self.patchiness <= EVEN_PATCHINESS or (
            self.patchiness <= LARGEST_PATCHINESS and self.peaks.shares.sum() >= PLAIN_REGULARITY
        )


def measure_texture(picture: Picture, *maps: Picture) -> Texture | None:
    """Of any picture that is large enough to cut blocks from, and any maps that line up with it."""
    return _texture_at((picture, *maps), 2 * ANALYSIS_SIDE, 6 * ANALYSIS_SIDE)


def analyse_texture(picture: Picture, *maps: Picture) -> Texture | None:
    """The same, only if together they are a texture."""
    # A glance rules out most scenes, which then pay next to nothing for the question.
    glance = _texture_at((picture, *maps), ANALYSIS_SIDE, ANALYSIS_SIDE)
    if not glance or glance.patchiness > LARGEST_PATCHINESS:
        return None
    texture = picture.once(measure_texture, *maps) if _is_evenly_rough(glance.values) else None
    return texture if texture and texture.is_texture else None


def _texture_at(pictures: Sequence[Picture], side: int, sampled_side: int) -> Texture | None:
    size, channels = pictures[0].size, sum(picture.pixels.shape[2] for picture in pictures)
    if min(size) < LEAST_TEXTURE_SIDE or channels > MOST_PCA_CHANNELS:
        return None
    small = shrink_size(size, max(1, min(size) / side))
    thin = [picture.subsample(sampled_side * (max(size) // min(size))) for picture in pictures]
    encodings = tuple(Encoding.of([each], even_contrast=True) for each in thin)
    values = (resize_to(e.encode(p.pixels), small) for e, p in zip(encodings, thin, strict=True))
    return Texture(stack_channels(list(values)), encodings)


def _is_evenly_rough(values: np.ndarray) -> bool:
    blocks = _blocks(roughness(values)).sum(axis=2, keepdims=True)
    unlit, mean = blocks - broad_light(blocks, curved=False), blocks.mean()
    return blocks.std() < LARGEST_LIT_UNEVENNESS * mean and unlit.std() < LARGEST_UNEVENNESS * mean


def _standardise(channels: np.ndarray, like: np.ndarray) -> np.ndarray:
    """As would leave `like` with no mean, and a variance of 1 in all."""
    planes, usual = (np.moveaxis(each, 2, 0) for each in (channels, like))
    centred = np.dstack([plane - own.mean() for plane, own in zip(planes, usual, strict=True)])
    return centred / np.float32(np.sqrt(sum(own.var() for own in usual)) + 1e-6)


def _fine_detail(features: np.ndarray) -> np.ndarray:
    colour = features[..., :1]
    return colour - scipy.ndimage.gaussian_filter(colour, (JOINT_BLUR, JOINT_BLUR, 0))


def _lines(detail: np.ndarray) -> np.ndarray:
    return scipy.ndimage.gaussian_filter(np.maximum(detail, 0), (JOINT_SOFTEN, JOINT_SOFTEN, 0))


def _blocks(image: np.ndarray) -> np.ndarray:
    return resize_to(image, (BLOCKS, BLOCKS))
