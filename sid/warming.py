"""`python -m sid.warming [FOLDER]` compiles every application's kernels, and copies them there."""

import gc
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from PIL import Image

import sid
from sid.denoisers.patchmatch import PatchMatchDenoiser, SearchEffort
from sid.engines.analogy.joins import warp_joins
from sid.features.matting import refine_edges
from sid.imaging.canvas import Canvas
from sid.jit.cache_files import files_in_use
from sid.jit.pairing import OBJECTS_BETWEEN_COLLECTIONS, compiling_in_pairs
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF
from sid.patches.upsample import upsample_nnf
from sid.render.tone import level_tone


def warm_kernels(on_compiling: Callable[[], object] = lambda: None) -> None:
    """Compile each kernel, or load it from the disk cache, so that no visitor has to wait."""
    with compiling_in_pairs(on_compiling):
        for run in _sample_runs():
            assert run.result().source_map.size
        warm_finishing()
        refine_edges(Image.new("RGB", (8, 8)), lambda _: np.eye(8, dtype=np.float32) - 0.5, 1)


def warm_backwards() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    warm_finishing()
    for run in reversed(list(_sample_runs())):
        run.result()


def warm_finishing() -> None:
    """The kernels that follow the layout, without the layout's."""
    image = np.zeros((8, 8, 3), np.float32)
    grid, patches = Grid(Canvas.of(image), 4, 2, 0.5), Patches.of([image], 4)
    nnf = NNF.blank(grid, patches).with_matches(grid.corners)
    warp_joins(0, upsample_nnf(nnf, grid, patches))
    PatchMatchDenoiser(SearchEffort(1, 1, 1))(image, 0.5, nnf, 0)
    level_tone(nnf, level_tone(nnf, None, None, 1.0), None, 1.0)


def _sample_runs() -> Iterator["sid.Run"]:
    noise = np.random.default_rng(0).integers(0, 256, (128, 128, 3), np.uint8)
    scene, spot = np.sort(noise, axis=0), np.pad(np.ones((20, 20), bool), 54)
    wall = noise // 4 + np.uint8(190) * (np.arange(128) % 12 < 2)[:, None]
    # Only a large picture with large shapes gets drafts, and tone that is handed down the scales.
    photograph = Image.fromarray(scene[::16, ::16]).resize((1024, 768))
    yield sid.generate(photograph, seed=0)
    yield sid.generate(scene, preset="paper", seed=0)
    yield sid.extend(scene, (144, 128), seed=0)
    yield sid.retarget(scene, (144, 160), spot, seed=0)
    yield sid.retarget(scene, (256, 160), seed=0)
    yield sid.remove(scene, spot, seed=0)
    yield sid.remove(scene, spot, lines=[[(9, 60), (64, 60), (99, 99)]], seed=0)
    yield sid.remove(wall, np.pad(np.ones((40, 40), bool), 44), seed=0)
    yield sid.paint(scene, spot, spot, seed=0)
    yield sid.analogy(photograph, wall, size=(160, 800), seed=0)
    yield sid.tile(wall, seed=0)
    yield sid.tile(wall, symmetry="p3", seed=0)
    yield sid.enlarge(noise[:16, :16], 2)
    yield sid.generate(scene & np.uint8(128), seed=0)  # pixel art


if __name__ == "__main__":
    warm_kernels()
    for folder in sys.argv[1:]:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for file in files_in_use:
            shutil.copy(file, folder)
