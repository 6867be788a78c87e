"""A structure beside a style: what is worked out once for the two, whatever the settings."""

from dataclasses import dataclass

import numpy as np

from sid.engines.analogy.colour_transfer import ColourMap, fit_colour_map
from sid.engines.analogy.correspondence import (
    LUMA,
    REDUCED_SIDE,
    Correspondence,
    correspond,
    reduced,
)
from sid.engines.analogy.fusion import ContentFusion
from sid.engines.analogy.importance import guess_importance, subject_weights
from sid.engines.analogy.parameters import TRANSFER, FusionParameters
from sid.features.wide_blur import wide_blur
from sid.imaging.colour import colour_channels, convert, for_display, without_alpha
from sid.imaging.encoding import resized_pixels
from sid.imaging.palette import is_mostly_flat
from sid.imaging.picture import Picture
from sid.imaging.resize import shrink_to_side
from sid.imaging.samples import white_of
from sid.imaging.size import Size
from sid.jit.parallel import together
from sid.patches.source import Region, Source


@dataclass(frozen=True, eq=False)
class Pairing:
    structure: Picture
    style: Picture
    content: Picture
    """The structure in RGB, with what is transparent smoothed over."""
    correspondence: Correspondence
    colour_map: ColourMap
    importance: np.ndarray

    @staticmethod
    def of(structure: Picture, style: Picture, avoided: Region | None) -> "Pairing":
        content = _in_rgb(structure, style)
        content.visible.once(reduced)  # both of these start from it

        def match() -> tuple[Correspondence, ColourMap]:
            found = correspond(content, Source(style, avoid=avoided.mask if avoided else None))
            return found, fit_colour_map(found)

        matched, importance = together(match, lambda: content.visible.once(guess_importance))
        return Pairing(structure, style, content.visible, *matched, importance)

    def sketch(self, size: Size, longest_side: int) -> Source:
        """The structure in the style's colours and the shape of `size`, for patches to match."""
        size = shrink_to_side(size, longest_side)
        structure, style = self.correspondence.structure, self.correspondence.style
        is_small = max(size) <= REDUCED_SIDE
        small = resized_pixels(self.content.once(reduced) if is_small else self.content, size)
        values = self.colour_map(structure.encoding.encode(small))
        # Small shapes such as eyes are made stronger, or brushwork would drown them.
        lights = style.lights_of(values)
        accents = lights - wide_blur(lights, TRANSFER.accent_reach * min(size))
        # No lighter than the page, or a letter would have a halo.
        low, high = np.quantile(lights, [0.05, 0.95]).tolist()
        accented = (lights + TRANSFER.accent * accents).clip(
            lights.clip(None, low), lights.clip(high)
        )
        values += style.in_grey(accented - lights)
        return Source(self.style.with_pixels(style.encoding.decode(values)))

    def fusion(
        self,
        parameters: FusionParameters,
        keep_colours: float,
        strokes: float,
        mask: np.ndarray | None,
        subjects: np.ndarray | None = None,
    ) -> ContentFusion:
        """With a `mask` or any `keep_colours`, the two pictures must be of one kind."""
        if self.content.once(is_mostly_flat):
            parameters = parameters.for_flat_colours()
        colour_map = self.colour_map.then(self._contrast(strokes * parameters.least_contrast))
        if keep_colours:
            colour_map = colour_map.towards(self._own_colours(), keep_colours)
        before, after = (
            self.correspondence.structure.spread(self._lights(each))
            for each in (self.colour_map, colour_map)
        )
        has_own = self.structure.is_transparent or self.structure.alpha_is_data
        keeps_alpha = has_own and self.style.has_alpha
        return ContentFusion(
            parameters.keeping(keep_colours, after / (before + 1e-6)),
            self.content,
            self.correspondence,
            colour_map,
            self.importance,
            strokes,
            Picture(np.ascontiguousarray(self.structure.pixels[..., -1:])) if keeps_alpha else None,
            None if mask is None else (self.structure, Picture(1 - mask[..., None])),
            None if subjects is None else subject_weights(subjects),
        )

    def _lights(self, colour_map: ColourMap) -> np.ndarray:
        """The brightness that it gives each of the structure's samples."""
        structure, style = self.correspondence.structure, self.correspondence.style
        mapped = colour_map(structure.colours.reshape(*structure.sample_shape, 3))
        return (mapped * style.luma).sum(axis=2).ravel()

    def _contrast(self, least: float) -> np.ndarray:
        """The affine map that gives a pale style's tones the `least` share of the structure's."""
        structure, style = self.correspondence.structure, self.correspondence.style
        lights = self._lights(self.colour_map)
        tones = (structure.colours * self.correspondence.tone_axis).sum(axis=1)
        mean, spread = float(structure.mean(lights)), structure.spread(lights)
        gain = np.clip(least * structure.spread(tones) / (spread + 1e-6), 1, TRANSFER.most_contrast)
        # Moved down, or up, so that little of it is lost in white or in black.
        low, high = (mean + gain * (structure.quantiles(lights, (0.02, 0.98)) - mean)).tolist()
        shift = (max(-1 - low, 0) - max(high - 1, 0)) * (gain > 1)
        change = np.append((gain - 1) * style.luma, (1 - gain) * mean + shift)
        return np.eye(len(style.luma), len(change)) + np.outer(style.greys, change)

    def _own_colours(self) -> np.ndarray:
        """The affine map from the structure's values to the same colours in the style's."""
        own, other = self.correspondence.structure.encoding, self.correspondence.style.encoding
        matrix = np.eye(3) if self.correspondence.style.has_hues else LUMA[None]
        constant = (own.centre[0] - other.centre[0]) * other.gain
        matrix = np.column_stack([matrix * other.gain / own.gain, np.full(len(matrix), constant)])
        opaque = 0, 0, 0, (1 - other.centre[-1]) * other.gain
        last = opaque if other.transparent else self.colour_map.matrix[-1]
        return np.vstack([matrix, *[last] * self.correspondence.style.has_alpha])


def _in_rgb(structure: Picture, style: Picture) -> Source:
    """In the style's profile, if that is one for RGB. It avoids what is transparent."""
    if structure.is_data or colour_channels(structure) > 3:
        shown = Picture(for_display(structure))
    else:
        profile = style.profile if colour_channels(style) == 3 else None
        shown = convert(structure, profile, 3, structure.pixels.dtype)
    if not shown.has_alpha:
        return Source(without_alpha(shown))
    alpha = shown.pixels[..., -1]
    is_clear = alpha < 0.5 * min(alpha.max(), white_of(alpha.dtype))
    colour = Picture(np.ascontiguousarray(shown.pixels[..., :3]))
    return Source(colour, avoid=is_clear if is_clear.any() else None)
