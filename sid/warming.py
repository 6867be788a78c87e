"""Compiling the kernels ahead of need: `python -m sid.warming`."""

import numpy as np

import sid


def warm_kernels() -> None:
    """Compile each kernel, or load it from the disk cache, so that no visitor has to wait."""
    noise = np.random.default_rng(0).integers(0, 256, (128, 128, 3), np.uint8)
    scene, spot = np.sort(noise, axis=0), np.pad(np.ones((20, 20), bool), 54)
    wall = noise // 4 + np.uint8(190) * (np.arange(128) % 12 < 2)[:, None]
    runs = [
        sid.generate(scene, seed=0),
        sid.generate(scene, preset="paper", seed=0),
        sid.extend(scene, (144, 128), seed=0),
        sid.retarget(scene, (144, 160), spot, seed=0),
        sid.remove(scene, spot, seed=0),
        sid.paint(scene, spot, spot, seed=0),
        sid.tile(wall, seed=0),
    ]
    for run in runs:
        assert run.result().source_map.size


if __name__ == "__main__":
    warm_kernels()
