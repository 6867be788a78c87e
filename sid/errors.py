"""The errors `sid` raises on purpose."""

import textwrap


class InputError(ValueError):
    """A picture, mask, setting or path cannot be used. The message names the cause."""


class ModelError(InputError):
    """A model's weights could not be loaded. The message says how to get them."""


class StoppedError(RuntimeError):
    """A run was stopped before it finished."""


def reason_for(error: Exception) -> str:
    """Another library's message, short enough to quote inside one line of ours."""
    return textwrap.shorten(str(error), 100, placeholder="...") or type(error).__name__
