"""New pictures from one picture's own patches, with no training.

    >>> run = sid.generate("assets/hills.jpg", size=(1600, 600), seed=7)
    >>> notices = run.result().save("wide.png")

Each application checks its input, raising `InputError`, and returns a `Run`. A picture or a mask is
a path, a PIL image or an (H, W[, C]) array. All take these settings as keywords:

    seed        The same seed gives the same picture. Drawn at random by default.
    variation   From close to the source (0) to wild (1); 0.5 by default.
    preset      "paper" for the paper's settings, without our additions.
    method      How patches are matched: "auto", "fast", "exact", "ann" or "attention".
    steps, eta  How many steps the layout takes, and the share of fresh noise in each.
    patch_size  Larger patches keep larger shapes whole.
    rho         How widely patches overlap: low is crisp, high is soft.
    scales      Fewer scales shuffle the picture in smaller pieces.
    latent      True, a model's name or folder, or a codec, to work in its latent space.
    device      Where the torch parts run.
    alpha       "data" if a fourth channel holds a height or the like, and not the opacity.

The names in `__all__` are the whole public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sid.errors import InputError, StoppedError
from sid.version import VERSION as __version__

if TYPE_CHECKING:
    from sid.runs.frame import Frame
    from sid.runs.run import Result, Run
    from sid.tasks.analogy import analogy
    from sid.tasks.denoise import denoise
    from sid.tasks.enlarge import enlarge
    from sid.tasks.extend import extend
    from sid.tasks.generate import generate
    from sid.tasks.harmonize import harmonize
    from sid.tasks.keep import keep
    from sid.tasks.move import move
    from sid.tasks.paint import paint
    from sid.tasks.references import references
    from sid.tasks.remove import remove
    from sid.tasks.retarget import retarget
    from sid.tasks.select import select
    from sid.tasks.stylize import stylize
    from sid.tasks.symmetrize import symmetrize
    from sid.tasks.tile import tile

__all__ = [
    "Frame",
    "InputError",
    "Result",
    "Run",
    "StoppedError",
    "__version__",
    "analogy",
    "denoise",
    "enlarge",
    "extend",
    "generate",
    "harmonize",
    "keep",
    "move",
    "paint",
    "references",
    "remove",
    "retarget",
    "select",
    "stylize",
    "symmetrize",
    "tile",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `sid --help` does not wait for numba."""
    if name not in __all__:
        raise AttributeError(f"module 'sid' has no attribute {name!r}")
    classes = {"Frame": "runs.frame", "Result": "runs.run", "Run": "runs.run"}
    return getattr(import_module("sid." + classes.get(name, f"tasks.{name}")), name)


def __dir__() -> list[str]:
    return __all__
