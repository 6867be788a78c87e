"""The errors `sid` raises on purpose."""


class InputError(ValueError):
    """A picture, mask, setting or path cannot be used. The message names the cause."""


class StoppedError(RuntimeError):
    """A run was stopped before it finished."""
