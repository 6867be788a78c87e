"""From a file's own numbers to the three depths that a picture has, with none changed unsaid."""

from typing import NamedTuple

import numpy as np

from sid.errors import InputError
from sid.imaging.metadata import Signed, flip_sign_bit

# No measurement is so large. Writers round such a nodata value, each in its own way.
SENTINEL = 1e30
# An array's doubles may be rounded by this share of their range with no notice.
UNSEEN_ROUNDING = 2**-16


class Held(NamedTuple):
    pixels: np.ndarray
    """uint8, uint16 or float32, in native byte order."""
    signed: Signed | None = None
    stored_as: str | None = None
    remarks: tuple[str, ...] = ()


def without_gaps(pixels: np.ndarray, nodata: str | None) -> tuple[np.ndarray, np.ndarray | None]:
    """Where it is NaN or `nodata`. There, values that would rule every sum become zero."""
    is_float, found = pixels.dtype.kind == "f", []
    if is_float and np.isnan(pixels.max()):
        found.append(np.isnan(pixels).any(axis=2))
    if (marked := _marked(pixels, nodata)) is not None:
        found.append(marked)
    if not found or not (gaps := np.logical_or.reduce(found)).any():
        return pixels, None
    is_wide = is_float or pixels.itemsize > 2
    return np.where(gaps[..., None], pixels.dtype.type(0), pixels) if is_wide else pixels, gaps


def hold(pixels: np.ndarray, gaps: np.ndarray | None, is_typed: bool, subject: str) -> Held:
    """`is_typed` if the type was chosen for what it holds, and did not just come of arithmetic."""
    dtype = pixels.dtype
    if dtype.kind == "b":
        return Held(pixels * np.uint8(255))
    if dtype.kind == "u" and dtype.itemsize <= 2:
        return Held(pixels.astype(dtype.newbyteorder("="), copy=False))
    if dtype.kind == "f":
        return _hold_floats(pixels, is_typed, subject)
    if dtype.kind not in "iu":
        raise InputError(
            f"{subject} has dtype {dtype.name}; use bool, uint8, uint16 or a float type"
        )
    low, high = int(pixels.min()), int(pixels.max())
    fits_signed = is_typed and -(2**15) <= low < 0 and high < 2**15
    if fits_signed or (dtype.itemsize <= 2 and (is_typed or low < 0)):
        raised = flip_sign_bit(pixels.astype(f"i{min(dtype.itemsize, 2)}"))
        valid = raised if gaps is None or gaps.all() else raised[~gaps]
        return Held(raised, Signed(dtype.name, int(valid.min()), int(valid.max())))
    # The width of such a type says nothing about white.
    stored_as = dtype.name if is_typed else None
    if low >= 0 and high < 2**16:
        return Held(pixels.astype(np.uint8 if high < 2**8 else np.uint16), None, stored_as)
    if is_typed and max(-low, high) <= 2**24:  # which float32 holds exactly
        return Held(pixels.astype(np.float32), None, stored_as)
    remedy = (
        f"those beyond {2**24:,} cannot be kept exactly, so save it as floats or in 16 bits"
        if is_typed
        else "whole numbers must lie in 0..255 or 0..65535"
    )
    raise InputError(f"{subject} has {dtype.name} values from {low} to {high}; {remedy}")


def _marked(pixels: np.ndarray, nodata: str | None) -> np.ndarray | None:
    try:
        value = float(nodata or "")
    except ValueError:
        return None
    if abs(value) >= SENTINEL:
        equal = pixels >= np.float64(SENTINEL) if value > 0 else pixels <= np.float64(-SENTINEL)
    elif pixels.dtype.kind == "f":
        with np.errstate(over="ignore"):
            equal = pixels.astype(np.float32, copy=False) == np.float32(value)
    else:
        equal = pixels == value
    # Black or white may well be one band of a true colour.
    return (np.logical_and if 0 <= value < 2**16 else np.logical_or).reduce(equal, axis=2)


def _hold_floats(pixels: np.ndarray, is_typed: bool, subject: str) -> Held:
    with np.errstate(over="ignore"):
        single = pixels.astype(np.float32, copy=False)
    low, high = float(single.min()), float(single.max())
    if np.isinf([low, high]).any():
        raise InputError(f"{subject} contains NaN or infinite values")
    if pixels.itemsize <= 4:
        return Held(single)
    bands = np.array_split(np.arange(len(pixels)), 1 + pixels.size // 1_000_000)
    error = max(np.abs(pixels[rows] - single[rows]).max(initial=0) for rows in bands)
    is_seen = error > (0 if is_typed else UNSEEN_ROUNDING * max(high - low, 1))
    remark = f"has 64-bit floats, which are rounded to 32 bits, by up to {error:.2g}"
    return Held(single, None, "float64" if is_typed else None, (remark,) if is_seen else ())
