"""Arithmetic on (H, W, C) arrays of uint8, uint16 or float32: depth, alpha and orientation."""

import numpy as np
from numpy.typing import DTypeLike

DEPTHS = (np.dtype(np.uint8), np.dtype(np.uint16), np.dtype(np.float32))
"""Shallowest first."""


def white_of(dtype: DTypeLike) -> int:
    """The value of full brightness, and of full opacity."""
    kind = np.dtype(dtype)
    return 1 if kind.kind == "f" else 256**kind.itemsize - 1


def to_depth(pixels: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """The same tones in another dtype, rounded and clipped if that is an integer one."""
    target = np.dtype(dtype)
    if pixels.dtype == target:
        return pixels
    scaled = pixels.astype(np.float32)
    if target.kind == "f":
        scaled /= white_of(pixels.dtype)
        return scaled
    np.clip(scaled, 0, white_of(pixels.dtype), out=scaled)
    scaled *= white_of(target) / white_of(pixels.dtype)
    return np.rint(scaled, out=scaled).astype(target)


def round_to(values: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """Float32 `values` that lie in the range of a dtype, in that. They may be changed."""
    return values if np.dtype(dtype).kind == "f" else np.rint(values, out=values).astype(dtype)


def split_alpha(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Views of the colour channels and of the (H, W, 1) alpha, if there is one."""
    if pixels.shape[2] in (2, 4):
        return pixels[..., :-1], pixels[..., -1:]
    return pixels, None


def join_alpha(colour: np.ndarray, alpha: np.ndarray | None) -> np.ndarray:
    """Contiguous pixels at the depth of `colour`."""
    if alpha is not None:
        colour = np.concatenate([colour, to_depth(alpha, colour.dtype)], axis=2)
    return np.ascontiguousarray(colour)


def unpremultiply(colour: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Undoes a multiplication by alpha. Where alpha is 0 the colour is black."""
    opacity = to_depth(alpha, np.float32)
    straight = np.zeros(colour.shape, np.float32)
    np.divide(to_depth(colour, np.float32), opacity, out=straight, where=opacity > 0)
    return to_depth(straight, colour.dtype)


def over_white(colour: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """The colour as it shows on a white page."""
    opacity = to_depth(alpha, np.float32).clip(0, 1)
    return to_depth(to_depth(colour, np.float32) * opacity + (1 - opacity), colour.dtype)


def orient(pixels: np.ndarray, orientation: object) -> np.ndarray:
    """A view of the pixels as a viewer shows them. An invalid EXIF orientation is ignored."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels


def lay_over(
    under: np.ndarray, over: np.ndarray, weights: np.ndarray, has_alpha: bool = False
) -> None:
    """Cover `under`, in place, by (H, W) `weights`. Those of 0 and 1 keep every bit."""
    firm = weights if weights.dtype == bool else weights >= 1
    np.copyto(_as_items(under), _as_items(over), where=firm)
    if weights.dtype == bool:
        return
    soft = np.nonzero((weights > 0) & (weights < 1))
    below, above = (to_depth(pixels[soft][None], np.float32) for pixels in (under, over))
    share = weights[soft][None, :, None]
    mixed = below + share * (above - below)
    colour, alpha = split_alpha(mixed)
    if has_alpha and alpha is not None:  # what is transparent has no colour to give
        share = np.divide(share * above[..., -1:], alpha, out=share.copy(), where=alpha > 0)
        colour[:] = (below + share * (above - below))[..., :-1]
    under[soft] = to_depth(mixed, under.dtype)[0]


def _as_items(image: np.ndarray) -> np.ndarray:
    """A view with one item for each pixel. numpy is many times slower along a short last axis."""
    return image.view(np.dtype((np.void, image.shape[2] * image.itemsize)))[..., 0]
