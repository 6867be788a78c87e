"""What this version makes from one seed. `python tests/released/pixels.py` records it."""

import hashlib
import json
import sys
from pathlib import Path

import numba
import numpy as np
from calls import CALLS, MASK, SOURCE, WALL

import sid

RECORD = Path(__file__).with_name("pixels.json")


def digest(array):
    return hashlib.sha256(np.ascontiguousarray(array).tobytes()).hexdigest()[:16]


def arithmetic():
    """Differs between processors and libraries that round differently, as results then may.

    It calls nothing of ours, or a fault there would pass for another processor.
    """
    values = SOURCE.astype(np.float32) / 255
    multiply_add = numba.njit(fastmath={"contract"})(lambda x: x * x + x)  # fused, if it can be
    parts = np.exp(values), np.sin(values.astype(float)), multiply_add(values)
    return digest(np.concatenate([*(part.ravel() for part in parts), values.var(axis=(0, 1))]))


def fingerprints():
    """Text style is left out: it passes through torch, whose sums depend on its thread count."""
    runs = {
        task: getattr(sid, task)(**pictures, **settings, seed=7)
        for task, (pictures, settings) in CALLS.items()
        if task != "stylize"
    }
    runs["move"] = sid.move(SOURCE, MASK, (-20, 5), seed=7)
    runs["paint"] = sid.paint(SOURCE, MASK, ~MASK, seed=7)
    runs["large analogy"] = sid.analogy(SOURCE, WALL, size=(800, 600), seed=7)
    runs["wall"] = sid.tile(WALL, even_light=1, seed=7)
    runs["hexagonal"] = sid.tile(WALL, symmetry="p6", seed=7)
    runs["rosette"] = sid.symmetrize(SOURCE, folds=5, seed=7)
    runs["redo"] = runs["wall"].result().redo(MASK, 7)
    return {name: digest(run.result().pixels) for name, run in runs.items()}


if __name__ == "__main__":
    if RECORD.exists() and json.loads(RECORD.read_text())["version"] == sid.__version__:
        sys.exit(f"{sid.__version__} is recorded already; raise the version in sid/version.py")
    record = {"version": sid.__version__, "arithmetic": arithmetic(), "pixels": fingerprints()}
    RECORD.write_text(json.dumps(record, indent=2) + "\n")
