"""Content fusion (Elad and Milanfar, 2017): the patches' strokes on the structure's own shapes.

A guided filter (He, Sun and Tang, 2013) parts a drawing into what follows the recoloured structure
and the rest, which is strokes. The first is corrected, and the second kept. All of that is affine
in the two pictures, so it is fitted on a small copy and applied to any window at any size.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sid.engines.analogy.analogy_parameters import FusionParameters
from sid.engines.analogy.colour_transfer import ColourMap
from sid.engines.analogy.correspondence import Correspondence
from sid.features.details import find_details
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import Encoding, resized_pixels
from sid.imaging.picture import Picture, Size
from sid.imaging.resize import gaussian_blur, resize, resize_to, shrink_size
from sid.imaging.samples import lay_over, to_depth
from sid.jit.channels import stack_channels
from sid.jit.parallel import bare_kernel, over_rows
from sid.planning.plan import Fusion
from sid.planning.space import Surface

# Previews are made from a copy of about this longer side.
PREVIEWED_SIDE = 640


@dataclass(frozen=True, eq=False)
class ContentFusion(Fusion):
    parameters: FusionParameters
    content: Picture
    """The structure in RGB."""
    correspondence: Correspondence
    colour_map: ColourMap
    strokes: float
    boost: float
    """Strokes are stronger by this, as the colour map's contrast is than the style's own."""
    alpha: Picture | None = None
    """The structure's, if it is transparent."""
    unmasked: tuple[Picture, Picture] | None = None
    """The structure as the result holds it, and how far each pixel stays so."""

    def fit(self, drawing: np.ndarray) -> np.ndarray:
        """(H, W, 2C + 1): the factors of the drawing and of the recoloured structure, and a sum."""
        own, drawn = self.parameters, self._encoding.encode(drawing)
        canvas, radius = Canvas.of(drawn), own.radius * min(drawn.shape[:2])
        target = self._recoloured(canvas)
        importance = resize_to(self.content.once(_importance), canvas.size).clip(0, 1)
        importance *= np.float32(own.fine_hold)

        broad = GuidedFilter(target, radius, own.smoothing)
        (slopes, offsets), (held_slopes, held_offsets) = broad.fit(drawn), broad.fit(target)
        shapes = slopes * target + offsets
        allowed = self._allowed_energy(importance)
        gains = (allowed / _energy(drawn - shapes, radius)).clip(0, own.most_gain * self.boost)
        strays = (allowed / _energy(shapes - target, 2 * radius)).clip(0, 1) ** 2
        holds = 1 - (1 - own.hold) * (1 - importance) * strays
        # Where strokes are toned down, the structure's own detail takes their place.
        details = own.own_detail * (1 - gains).clip(0)
        slopes = (1 - holds - gains) * slopes + (holds - details) * held_slopes + details
        offsets = (1 - holds - gains) * offsets + (holds - details) * held_offsets
        # Hues are held less than light is, or every colour would be an average.
        hues = gaussian_blur(shapes - target, radius / 2)
        hues -= self._light(hues)
        busyness = resize_to(self.correspondence.structure.busyness, canvas.size).clip(0, 1)
        offsets += own.free_hues * busyness * strays * (1 - importance) * holds * hues

        # A smaller brush then goes over what matters, nearer to its own light.
        encoded = self._content(canvas)
        own_light = np.einsum("yxc,c->yx", encoded, self.correspondence.tone_axis.astype("f"))
        misses = target - gains * drawn - slopes * target - offsets
        misses += own.own_light * (own_light[..., None] * self._greys - self._light(target))
        fine = GuidedFilter(target, radius / own.fineness, own.fine_smoothing).fit(misses)
        slopes += importance * fine[0]
        offsets += importance * fine[1]
        return stack_channels([gains, slopes, offsets])

    def apply(self, coefficients: np.ndarray, draw: Surface, window: Canvas) -> np.ndarray:
        values = self._recoloured(window)
        if self.strokes:
            fitted = resize(coefficients, Canvas.of(coefficients), window)
            drawn = self._encoding.encode(draw(window))
            over_rows(_fuse, len(values), 4 * values.size, drawn, fitted, self.strokes, values)
        pixels = self._encoding.decode(values)
        if self.alpha:
            alpha = to_depth(pixels[..., -1:], np.float32)
            alpha *= to_depth(_shown_in(self.alpha, window), np.float32)
            pixels[..., -1:] = to_depth(alpha, pixels.dtype)
        if self.unmasked:
            structure, weights = (_shown_in(each, window) for each in self.unmasked)
            has_alpha = self.unmasked[0].has_alpha
            lay_over(pixels, np.ascontiguousarray(structure), weights[..., 0], has_alpha)
        return pixels

    @property
    def _encoding(self) -> Encoding:
        return self.correspondence.style.encoding

    @property
    def _greys(self) -> np.ndarray:
        return np.sign(self.correspondence.style.luma).astype(np.float32)

    def _light(self, values: np.ndarray) -> np.ndarray:
        luma = self.correspondence.style.luma.astype(np.float32)
        return np.einsum("yxc,c->yx", values, luma)[..., None] * self._greys

    def _content(self, window: Canvas) -> np.ndarray:
        return self.correspondence.structure.encoding.encode(_shown_in(self.content, window))

    def _recoloured(self, window: Canvas) -> np.ndarray:
        return self.colour_map(self._content(window), window.rows)

    def _allowed_energy(self, importance: np.ndarray) -> np.ndarray:
        """Strokes are toned down where the structure is calm, and where they would hide it."""
        own, structure = self.parameters, self.correspondence.structure
        if own.loudest is None:
            return np.full_like(importance, 1e6)
        size = Canvas.of(importance).size
        wanted = self.correspondence.guides[0][..., :1]
        allowed = own.loudest * self.boost * np.exp(wanted) * self._usual_energy
        allowed = np.minimum(allowed, own.loudest_calm + structure.busyness)
        masked = np.minimum(allowed, own.masking * np.exp(structure.roughness))
        allowed, masked = resize_to(allowed, size), resize_to(masked, size)
        return (allowed + importance * (masked - allowed)).clip(0)

    @cached_property
    def _usual_energy(self) -> float:
        """That of the style's own strokes."""
        values = self.correspondence.style.values
        radius = self.parameters.radius * min(values.shape[:2])
        return float(np.median(_energy(values - gaussian_blur(values, radius), radius) / np.exp(self.correspondence.style.roughness)))


class GuidedFilter:
    """With a Gaussian window. Each channel is guided by the same channel of the guide."""

    def __init__(self, guide: np.ndarray, radius: float, smoothing: float) -> None:
        self._guide, self._size = guide, Canvas.of(guide).size
        # A wide window's means change slowly, so fewer of them do (He and Sun, 2015).
        self._step = max(1.0, radius / 1.3)
        self._radius, self._few = radius, shrink_size(self._size, self._step)
        self._mean = self._average(guide)
        self._variance = self._average(guide * guide) - self._mean**2 + np.float32(smoothing)

    def fit(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The filtered `values` are the first times the guide, plus the second."""
        mean = self._average(values)
        slopes = (self._average(values * self._guide) - mean * self._mean) / self._variance
        offsets, radius = mean - slopes * self._mean, self._radius / self._step
        return gaussian_blur(slopes, radius, self._size), gaussian_blur(offsets, radius, self._size)

    def _average(self, values: np.ndarray) -> np.ndarray:
        return gaussian_blur(values, self._radius, self._few)


def _energy(strokes: np.ndarray, radius: float) -> np.ndarray:
    squares = np.einsum("yxc,yxc->yx", strokes, strokes)[..., None] / strokes.shape[2]
    return np.sqrt(gaussian_blur(squares, radius) + np.float32(1e-10))


def _importance(content: Picture) -> np.ndarray:
    """(h, w, 1), up to 1 on what is unlike the rest of the picture, as a face or a boat is."""
    distinctness = content.once(find_details).distinctness.astype(np.float32)
    closed = gaussian_blur(scipy.ndimage.grey_erosion(scipy.ndimage.grey_dilation(distinctness, 5), 7)[..., None], 0.8)
    return ((closed - 0.9) / 0.5).clip(0, 1)


def _shown_in(picture: Picture, window: Canvas) -> np.ndarray:
    """A window of the picture, stretched over a canvas of any size."""
    if window.size != picture.size and max(window.size) <= PREVIEWED_SIDE < max(picture.size):
        picture = picture.once(_preview_copy)
    if window.size != picture.size:
        return resized_pixels(picture, window)
    return Canvas.of(picture.pixels).part(picture.pixels, window)


def _preview_copy(picture: Picture) -> Picture:
    size: Size = shrink_size(picture.size, max(picture.size) / PREVIEWED_SIDE)
    return picture.with_pixels(resized_pixels(picture.subsample(2 * PREVIEWED_SIDE), size))


@bare_kernel
def _fuse(
    first: int, stop: int, drawn: np.ndarray, fitted: np.ndarray, share: float, target: np.ndarray
) -> None:
    """Move `target` a `share` of the way to the fused picture."""
    channels = target.shape[2]
    for y in range(first, stop):
        for x in range(target.shape[1]):
            for c in range(channels):
                fused = fitted[y, x, 0] * drawn[y, x, c] + fitted[y, x, 1 + channels + c]
                fused += fitted[y, x, 1 + c] * target[y, x, c]
                target[y, x, c] += np.float32(share) * (fused - target[y, x, c])
