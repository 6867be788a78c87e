"""What a model sees in each reference. It takes half a second a picture, so it is kept on disk."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sid.errors import InputError
from sid.imaging.colour import for_display
from sid.imaging.picture import Picture
from sid.imaging.samples import over_white, split_alpha
from sid.io.atomic import atomic_file
from sid.jit.parallel import check_stop
from sid.styles.collection import COLLECTION, Reference

if TYPE_CHECKING:
    from sid.models.dual_encoder import DualEncoder

SHIPPED = COLLECTION / "embeddings.npz"
"""The collection's, by the default model. `scripts/embed_references.py` writes it."""


def embedding_of(reference: Reference, model: "DualEncoder") -> np.ndarray:
    """Raises `InputError` if it has to be read, and is damaged."""
    name = stored_name(reference, model)
    if name in _shipped():
        return _shipped()[name].astype(np.float32)
    path = _cache_folder() / f"{name}.npy"
    with suppress(OSError, ValueError, EOFError):
        return np.load(path).astype(np.float32)
    embedding = embed_reference(reference, model)
    with suppress(OSError, InputError):  # without a cache it only takes longer
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path, overwrite=True) as file:
            np.save(file, embedding)
    return embedding.astype(np.float32)


def embed_reference(reference: Reference, model: "DualEncoder") -> np.ndarray:
    check_stop()
    return model.see([as_seen(reference.read())])[0].astype(np.float16)


def stored_name(reference: Reference, model: "DualEncoder") -> str:
    return f"{model.fingerprint}-{reference.digest}"


def as_seen(picture: Picture, longest_side: int = 900) -> np.ndarray:
    """A small 8-bit sRGB copy, on white."""
    colour, alpha = split_alpha(for_display(picture.subsample(longest_side)))
    return colour if alpha is None else over_white(colour, alpha)


@cache
def _shipped() -> dict[str, np.ndarray]:
    with np.load(SHIPPED) as arrays:
        return dict(arrays)


def _cache_folder() -> Path:
    from huggingface_hub import constants

    return Path(constants.HF_ASSETS_CACHE) / "sid" / "embeddings"
