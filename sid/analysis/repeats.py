"""Whether a picture is a texture, and how it repeats."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from sid.analysis.light import broad_light
from sid.analysis.texture import roughness
from sid.images.canvas import Canvas
from sid.images.encoding import Encoding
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
# A smaller picture has no large pieces to cut.
LEAST_TEXTURE_SIDE = 48
# A joint stands out from a blur of this many pixels, and is softened by so many against grain.
JOINT_BLUR, JOINT_SOFTEN = 3.0, 1.0
# A second colour component is matched if it is this strong beside the first.
LEAST_COMPONENT = 0.15
# A wave stands this many times above the others of its length; noise reaches about 15. It must fit
# the picture so many times, and only the strongest few count.
LEAST_PROMINENCE, LEAST_CYCLES, MOST_WAVES = 30, 1.7, 24
# A picture is regular if its waves hold this share of its variance, or this much whatever else it
# shows.
LEAST_REGULARITY, PLAIN_REGULARITY = 0.1, 0.35
# To close a tile, a picture is stretched by at most this share. A stretch of a tenth is worth as
# much as this misfit, of the 2 that chance gives, and a shear shows this many times as much.
LARGEST_BEND, BEND_PRICE, SHEAR_PRICE = 0.16, 0.4 / 0.1, 2.0
CLOSING_TRIES = 321


@dataclass(frozen=True, eq=False)
class Waves:
    """The peaks of a picture's spectrum: all of it that repeats."""

    frequencies: np.ndarray
    """(N, 2): cycles in the picture's height, and in its width."""
    shares: np.ndarray
    """Of the picture's variance."""

    def misfit(self, down: np.ndarray, across: np.ndarray) -> np.ndarray:
        """The squared error that the waves alone give a shift, over the variance.

        The shifts are in heights and widths, and the answer has one for each pair of them.
        """
        rows, columns = (
            np.exp(2j * np.pi * np.outer(at, f))
            for at, f in zip((down, across), self.frequencies.T, strict=True)
        )
        return 2 * (
            self.shares.sum()
            - np.einsum("yn,xn->yx", _parts(rows * self.shares), _parts(columns.conj()))
        )

    def closing(self, lengths: tuple[float, float], wraps: tuple[bool, bool]) -> np.ndarray:
        """How to bend the picture, as little as may be, so that a tile holds whole repeats.

        `lengths` are the tile's, in heights and widths, and come down first like `wraps`. Column
        `d` of the (2, 2) answer is the step in the picture that one along axis `d` becomes.
        """
        steps = np.eye(2)
        for dimension in np.flatnonzero(wraps):
            length, own = lengths[dimension], np.eye(2)[dimension]
            # Past a repeat or so each way, the same choices only come round again.
            reach = min(LARGEST_BEND * length, 1 / LEAST_CYCLES)
            slips = np.linspace(-reach, reach, CLOSING_TRIES)
            misfit = self.misfit(*(length * share + slips for share in own)) / self.shares.sum()
            bends = np.abs(slips / length)
            weights = np.where(own, 1, SHEAR_PRICE)
            bend = np.hypot(weights[0] * bends[:, None], weights[1] * bends)
            best = np.unravel_index((misfit + BEND_PRICE * bend).argmin(), misfit.shape)
            steps[:, dimension] += slips[list(best)] / length
        return steps

    def bent(self, steps: np.ndarray, kept: np.ndarray) -> "Waves":
        """After that bending, in a picture that has the `kept` share of the height and width."""
        return Waves(self.frequencies @ steps * kept, self.shares)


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
        detail = colour - ndimage.gaussian_filter(colour, (JOINT_BLUR, JOINT_BLUR, 0))
        # Joints are thin, so they make the long tail, whether they are dark or light.
        lines = np.maximum(detail * np.sign((detail**3).mean()), 0)
        lines = ndimage.gaussian_filter(lines, (JOINT_SOFTEN, JOINT_SOFTEN, 0))
        return lines / (lines.mean() + np.float32(1e-6))

    @cached_property
    def waves(self) -> Waves:
        features = self._unlit
        shape = np.array(features.shape[:2])
        window = np.outer(*(np.hanning(side + 2)[1:-1] for side in shape)).astype(np.float32)
        padded = [fft.next_fast_len(2 * side, real=True) for side in shape]
        spectra = fft.rfft2(np.moveaxis(features, 2, 0) * window, padded)
        power = np.square(np.abs(spectra)).sum(axis=0) + 1e-12
        down, across = fft.fftfreq(padded[0])[:, None], fft.rfftfreq(padded[1])
        rings = (np.hypot(down, across) * shape.min() / 3).astype(int)
        usual = np.exp(
            np.bincount(rings.ravel(), np.log(power).ravel()) / np.bincount(rings.ravel()).clip(1)
        )
        is_peak = power == ndimage.maximum_filter(power, 5, mode=("wrap", "mirror"))
        is_peak &= power > LEAST_PROMINENCE * usual[rings]
        is_peak &= np.hypot(down * shape[0], across * shape[1]) >= LEAST_CYCLES
        is_peak[padded[0] // 2 :, 0] = False  # the other half of this column repeats the first
        ys, xs = np.argwhere(is_peak)[np.argsort(-power[is_peak], kind="stable")[:MOST_WAVES]].T

        def level(dy: int, dx: int) -> np.ndarray:
            y, x = ys + dy, np.minimum(xs + dx, power.shape[1] - 1)
            return np.log(power[np.where(x < 0, -y, y) % padded[0], np.abs(x)])

        nudges = [
            _vertex(level(-dy, -dx), level(0, 0), level(dy, dx)) for dy, dx in ((1, 0), (0, 1))
        ]
        frequencies = (
            np.stack([down[ys, 0], across[xs]], axis=1) + np.stack(nudges, axis=1) / padded
        )
        variance = np.square(features * window[..., None]).sum() / np.square(window).sum() + 1e-12
        return Waves(frequencies * shape, 2 * power[ys, xs] / window.sum() ** 2 / variance)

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

    @property
    def _unlit(self) -> np.ndarray:
        return self.features - broad_light(self.features, curved=False)


def texture_survey(pictures: Sequence[Picture]) -> Survey | None:
    """Of a picture and any maps that line up with it, if together they are a texture."""
    size = pictures[0].size
    if min(size) < LEAST_TEXTURE_SIDE:
        return None

    def values(side: int, sampled_side: int) -> np.ndarray:
        shrink, stretch = max(1, min(size) / side), max(size) // min(size)
        thin = [picture.thinned(sampled_side * stretch) for picture in pictures]
        encoded = (Encoding.of([each], even_contrast=True).encode(each.pixels) for each in thin)
        return stacked([resize_to(each, shrunk(size, shrink)) for each in encoded])

    # A glance rules out most scenes, which then pay next to nothing for the question.
    glance = values(SURVEY_SIDE, SURVEY_SIDE)
    if _patchiness(glance) > LARGEST_PATCHINESS or not _is_evenly_rough(glance):
        return None
    survey = Survey(values(2 * SURVEY_SIDE, 6 * SURVEY_SIDE))
    return survey if survey.is_texture else None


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
    sample -= sample.mean(axis=0)
    spreads, directions = np.linalg.eigh(np.einsum("ni,nj->ij", sample, sample))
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


def _vertex(before: np.ndarray, at: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where a parabola through three even samples peaks."""
    return 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-9)


def _parts(numbers: np.ndarray) -> np.ndarray:
    return np.hstack([numbers.real, numbers.imag]).astype(np.float32)
