"""Content fusion (Elad and Milanfar, 2017): the patches' strokes on the structure's own shapes.

A guided filter parts a drawing into shapes, which follow the recoloured structure, and strokes,
which are the rest. The shapes are corrected, and the strokes kept. All of that is affine in the
two pictures, so it is fitted on a small copy and applied to any window at any size.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from sid.engines.analogy.colour_transfer import ColourMap
from sid.engines.analogy.correspondence import REDUCED_SIDE, Correspondence, reduced
from sid.engines.analogy.parameters import FusionParameters
from sid.features.guided_filter import GuidedFilter
from sid.features.planes import mean_square, repeat_channel, weigh_channels
from sid.features.wide_blur import wide_blur
from sid.imaging.canvas import Canvas
from sid.imaging.encoding import resized_pixels
from sid.imaging.picture import Picture
from sid.imaging.resize import Taps, bicubic, nearest, resample, resize_to
from sid.imaging.samples import lay_over, to_depth
from sid.imaging.size import Size
from sid.jit.parallel import in_parallel, kernel, together
from sid.planning.plan import Fusion
from sid.planning.space import Surface

# A result is made so many values at a time.
FUSED_VALUES = 900_000


@dataclass(frozen=True, eq=False)
class ContentFusion(Fusion):
    parameters: FusionParameters
    content: Picture
    """The structure in RGB."""
    correspondence: Correspondence
    colour_map: ColourMap
    importance: np.ndarray
    strokes: float
    alpha: Picture | None = None
    """The structure's, if it is transparent."""
    unmasked: tuple[Picture, Picture] | None = None
    """The structure as the result holds it, and how far each pixel stays so."""
    subjects: np.ndarray | None = None
    """From `subject_weights`, if they are known."""

    def fit(self, drawing: np.ndarray) -> np.ndarray:
        """(3, H, W, C): the drawing's gains; slopes and offsets on the recoloured structure."""
        own, (structure, style) = self.parameters, self.correspondence[:2]
        canvas, radius = Canvas.of(drawing), own.radius * min(drawing.shape[:2])
        drawn, content = style.encoding.encode(drawing), self._content(canvas)
        target = self.colour_map(content)
        # NumPy is slow to broadcast along a short last axis.
        per_channel = partial(repeat_channel, count=drawn.shape[2])

        def broad_brush() -> tuple[GuidedFilter, np.ndarray, np.ndarray]:
            broad = GuidedFilter(target, radius, own.smoothing)
            return broad, broad.fit(drawn), broad.fit(target)

        def fine_brush() -> tuple[GuidedFilter, np.ndarray, np.ndarray]:
            """It aims nearer to the structure's own light."""
            blurred = wide_blur(target, radius)
            wanted = (
                target + own.accent * (target - blurred) + self._lost_light(content, target, radius)
            )
            return GuidedFilter(target, radius / own.fineness, own.fine_smoothing), blurred, wanted

        (broad, shapes, abstracted), (fine, blurred, wanted) = together(broad_brush, fine_brush)
        drawn_shapes = broad.evaluate(shapes)
        misses = drawn_shapes - target
        (importance, allowed), (energy, wrongness, hues) = together(
            lambda: self._restraint(canvas.size),
            lambda: (
                _energy(drawn - drawn_shapes, radius),
                _energy(misses, 2 * radius),
                wide_blur(misses, radius / 2),
            ),
        )
        gains = (allowed / energy).clip(0, own.most_gain)
        # Wrong shapes may stay only where strokes hide them.
        freedom = (allowed / wrongness).clip(0, 1) ** 2 * (1 - importance)
        holds, details = 1 - (1 - own.hold) * freedom, own.own_detail * (1 - gains).clip(0)
        fused = per_channel(1 - holds - gains) * shapes
        fused += per_channel(holds - details + own.accent) * abstracted
        fused[0] += per_channel(details)
        fused[1] -= own.accent * blurred
        spared = own.free_hues * resize_to(structure.busyness, canvas.size).clip(0, 1) * freedom
        fused[1] += per_channel(spared * holds) * (hues - style.in_grey(style.lights_of(hues)))

        # The smaller brush then goes over what matters.
        gains = per_channel(gains)
        fused += per_channel(importance) * fine.fit(wanted - gains * drawn - broad.evaluate(fused))
        return np.stack([gains, *fused])

    def apply(self, coefficients: np.ndarray, draw: Surface, window: Canvas) -> np.ndarray:
        drawn, encoding = draw(window) if self.strokes else None, self.correspondence.style.encoding
        pixels = np.empty((*window.shape, encoding.channels), encoding.dtype)
        height, rows = -(-FUSED_VALUES // pixels[0].size), window.rows

        def fill(top: int) -> None:
            band = window._replace(rows=replace(rows, start=top, stop=min(top + height, rows.stop)))
            values = self.colour_map(self._content(band), band.rows)
            if drawn is not None:
                strokes = encoding.encode(window.part(drawn, band))
                _fuse(coefficients, strokes, self.strokes, values, band)
            window.part(pixels, band)[:] = self._masked(encoding.decode(values), band)

        in_parallel(fill, range(rows.start, rows.stop, height))
        return pixels

    def _content(self, window: Canvas) -> np.ndarray:
        return self.correspondence.structure.encoding.encode(_shown_in(self.content, window))

    def _masked(self, pixels: np.ndarray, window: Canvas) -> np.ndarray:
        """With the structure's transparency, and its own pixels outside the mask."""
        if self.alpha:
            alpha = to_depth(pixels[..., -1:], np.float32)
            alpha *= to_depth(_shown_in(self.alpha, window), np.float32)
            pixels[..., -1:] = to_depth(alpha, pixels.dtype)
        if self.unmasked:
            own, weights = (np.ascontiguousarray(_shown_in(each, window)) for each in self.unmasked)
            lay_over(pixels, own, weights[..., 0], self.unmasked[0].has_alpha)
        return pixels

    def _lost_light(self, content: np.ndarray, target: np.ndarray, radius: float) -> np.ndarray:
        """What the `target` gets back of the brightness and contrast that recolouring changed."""
        own, style = self.parameters, self.correspondence.style
        lacking = weigh_channels(content, self.correspondence.tone_axis) - style.lights_of(target)
        broadly = wide_blur(lacking, 1.5 * radius)
        return style.in_grey(own.own_light * broadly + own.own_contrast * (lacking - broadly))

    def _restraint(self, size: Size) -> tuple[np.ndarray, np.ndarray]:
        """How far each place matters, and the energy that strokes may have there."""
        own, importance = self.parameters, resize_to(self.importance, size).clip(0, 1)
        calm = np.zeros_like(importance)
        if self.subjects is not None:
            calm = resize_to(self.subjects, size).clip(0, 1)
            importance = np.maximum(own.ground_importance * importance, (3 * calm).clip(0, 1))
        importance, calm = own.fine_hold * importance, own.fine_hold * calm
        return importance, self._allowed_energy(importance) * (1 - own.head_calm * calm)

    def _allowed_energy(self, importance: np.ndarray) -> np.ndarray:
        """Of strokes. It is less where the structure is calm, and where they would hide it."""
        own, structure = self.parameters, self.correspondence.structure
        if own.loudest is None:
            return np.full_like(importance, 1e6)
        wanted_roughness = self.correspondence.guides[0][..., :1]
        allowed = own.loudest * own.most_gain * self._energy_per_grain * np.exp(wanted_roughness)
        allowed = np.minimum(allowed, own.loudest_calm + structure.busyness)
        masked = np.minimum(allowed, own.masking * np.exp(structure.roughness)).clip(
            0, own.loudest_fine
        )
        allowed, masked = (
            resize_to(each, Canvas.of(importance).size) for each in (allowed, masked)
        )
        return (allowed + importance * (masked - allowed)).clip(0)

    @cached_property
    def _energy_per_grain(self) -> float:
        """How strong the style's own strokes are, for its roughness."""
        style = self.correspondence.style
        radius = self.parameters.radius * min(style.values.shape[:2])
        energy = _energy(style.values - wide_blur(style.values, radius), radius)
        return float(np.median(energy / np.exp(style.roughness)))


def _energy(values: np.ndarray, radius: float) -> np.ndarray:
    """(H, W, 1): their RMS within a `radius`."""
    return np.sqrt(wide_blur(mean_square(values), radius).clip(0) + np.float32(1e-10))


def _shown_in(picture: Picture, window: Canvas) -> np.ndarray:
    """A window of the picture, stretched over a canvas of any size."""
    if max(window.size) <= REDUCED_SIDE < max(picture.size):
        picture = picture.once(reduced)
    if window.size != picture.size:
        return resized_pixels(picture, window)
    return Canvas.of(picture.pixels).part(picture.pixels, window)


def _fuse(
    coefficients: np.ndarray, drawn: np.ndarray, share: float, target: np.ndarray, window: Canvas
) -> None:
    """Move `target` a `share` of the way to the fused picture, in a window of any canvas."""
    small = Canvas.of(coefficients[0])
    rows, columns = map(bicubic, small, window)
    # They are enlarged across here, and downwards only as they are used.
    near = small.rows.window_over(rows.indices)
    same = nearest(near, near)
    fitted = tuple(
        resample(each[near.start : near.stop], same, columns).reshape(len(near), -1)
        for each in coefficients
    )
    taps = Taps(rows.indices - near.start, rows.weights)
    _fuse_rows(fitted, taps, drawn.reshape(len(drawn), -1), share, target.reshape(len(drawn), -1))


@kernel
def _fuse_rows(
    fitted: tuple[np.ndarray, ...], taps: Taps, drawn: np.ndarray, share: float, target: np.ndarray
) -> None:
    (gains, slopes, offsets), fused = fitted, np.empty(target.shape[1], np.float32)
    for y in range(len(target)):
        for i in range(len(fused)):
            fused[i] = 0
        for tap in range(taps.indices.shape[1]):
            row, weight = np.uint64(taps.indices[y, tap]), taps.weights[y, tap]
            for i in range(len(fused)):
                value = (
                    gains[row, i] * drawn[y, i] + slopes[row, i] * target[y, i] + offsets[row, i]
                )
                fused[i] += weight * value
        for i in range(len(fused)):
            target[y, i] += np.float32(share) * (fused[i] - target[y, i])
