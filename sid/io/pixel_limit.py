"""The most pixels an input may have, so that a few bytes of header cannot exhaust memory."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral

from sid.errors import InputError
from sid.imaging.size import Size
from sid.io.memory_limit import check_memory

DEFAULT_MAX_PIXELS = 180_000_000
# CMYK and alpha; and the largest tile that writers use.
ORDINARY_CHANNELS, ORDINARY_TILE_PIXELS = 5, 4096 * 4096
HOW_TO_RAISE = "if you trust it, raise the limit with --max-pixels or SID_MAX_PIXELS"

_override: ContextVar[int | None] = ContextVar("pixel_limit", default=None)


def max_pixels() -> int:
    """The limit in force: `pixel_limit`, else `SID_MAX_PIXELS`, else the default."""
    if (limit := _override.get()) is not None:
        return limit
    text = os.environ.get("SID_MAX_PIXELS", "").strip()
    if not text:
        return DEFAULT_MAX_PIXELS
    try:
        limit = int(text)
    except ValueError:
        limit = 0
    if limit < 1:
        raise InputError(f"SID_MAX_PIXELS must be a whole number of at least 1, not {text!r}")
    return limit


@contextmanager
def pixel_limit(limit: int | None) -> Iterator[None]:
    """Sets the limit for this thread or task. `None` leaves it as it is."""
    if limit is not None and (not isinstance(limit, Integral) or limit < 1):
        raise InputError(f"max-pixels must be a whole number of at least 1, not {limit!r}")
    token = _override.set(_override.get() if limit is None else int(limit))
    try:
        yield
    finally:
        _override.reset(token)


def check_values(values: int, itemsize: int, subject: str) -> None:
    """Memory also grows with channels, slices and tile size, which a header is free to inflate."""
    if values > ORDINARY_CHANNELS * max(max_pixels(), ORDINARY_TILE_PIXELS):
        raise InputError(
            f"{subject} has {values:,} values in its channels, slices or tiles, "
            f"too many for the limit of {max_pixels():,} pixels; {HOW_TO_RAISE}"
        )
    check_memory(values * itemsize, f"{subject}, with all its channels,")


def check_pixels(size: Size, subject: str) -> None:
    """Refuses a size that is empty or over the limit. `subject` opens the message."""
    width, height = size
    if width < 1 or height < 1:
        raise InputError(f"{subject} is {width}x{height}: it has no pixels")
    if width * height > (limit := max_pixels()):
        raise InputError(
            f"{subject} is {width}x{height} ({width * height:,} pixels), "
            f"over the limit of {limit:,}; {HOW_TO_RAISE}"
        )
