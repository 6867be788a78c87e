"""Colour and alpha are enlarged apart. Premultiplied, each would take its own edge."""

import numpy as np

from sid.imaging.resize import gaussian_blur
from sid.imaging.samples import to_depth, white_of

# Colour spreads under what is clear with this sigma, and outweighs that of an alpha under this.
BLEED_SIGMA, FAINT_ALPHA = 1.2, 0.05
# What rounding leaves of a float alpha that is 0 or 1.
ALPHA_ROUNDING = 1e-5


def bleed_colour(pixels: np.ndarray) -> np.ndarray:
    """With the colour that shows in place of any that is hidden, for a few pixels around."""
    values = to_depth(pixels, np.float32).copy()
    colour, alpha = values[..., :-1], values[..., -1:].clip(0, 1)
    around = gaussian_blur(np.dstack([colour * alpha, alpha]), BLEED_SIGMA)
    own = np.minimum(alpha / np.float32(FAINT_ALPHA), 1)
    colour[:] = own * colour + (1 - own) * around[..., :-1] / (around[..., -1:] + np.float32(1e-20))
    return to_depth(values, pixels.dtype)


def clear_hidden(pixels: np.ndarray) -> np.ndarray:
    """In place: what is clear is black, as in every other result."""
    alpha, white = pixels[..., -1], white_of(pixels.dtype)
    alpha[alpha > white - ALPHA_ROUNDING] = white
    pixels[alpha < ALPHA_ROUNDING] = 0
    return pixels
