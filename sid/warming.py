"""Compiling the kernels, on two cores where there are two.

`python -m sid.warming [FOLDER]` compiles those of every application, and copies them to FOLDER.

numba compiles one function at a time in a process. So a second process starts with the kernels
that a run needs last, and the first finds those on disk when it gets there.
"""

import gc
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
from numba.core import event
from PIL import Image

import sid
from sid.denoisers.patchmatch import PatchMatchDenoiser, SearchEffort
from sid.features.matting import refine_edges
from sid.imaging.canvas import Canvas
from sid.jit.cache_files import files_in_use
from sid.jit.parallel import thread_count
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF
from sid.patches.upsample import upsample_nnf
from sid.render.tone import level_tone

# The compiler makes millions of objects. Sifting them every 700, as Python does, is a third of it.
OBJECTS_BETWEEN_COLLECTIONS = 500_000


def warm_kernels(on_compiling: Callable[[], object] = lambda: None) -> None:
    """Compile each kernel, or load it from the disk cache, so that no visitor has to wait."""
    with compiling_in_pairs(on_compiling):
        for run in _sample_runs():
            assert run.result().source_map.size
        refine_edges(Image.new("RGB", (8, 8)), lambda _: np.eye(8, dtype=np.float32) - 0.5, 1)


@contextmanager
def compiling_in_pairs(on_compiling: Callable[[], object]) -> Iterator[None]:
    """Inside, the first kernel that is not on disk calls `on_compiling` and starts a partner."""
    with ExitStack() as stack:

        def begin() -> None:
            on_compiling()
            stack.callback(gc.set_threshold, *gc.get_threshold())
            gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
            if thread_count() > 1:
                with suppress(OSError):  # alone it only takes longer
                    stack.callback(stack.enter_context(_partner()).terminate)

        with event.install_listener("numba:compile", _First(begin)):
            yield


class _First(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self._actions = [action]

    def on_start(self, _: event.Event) -> None:
        if self._actions:
            self._actions.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


def _partner() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", "import sid.warming; sid.warming.warm_backwards()"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "SID_THREADS": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def warm_backwards() -> None:
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    warm_finishing()
    for run in reversed(list(_sample_runs())):
        run.result()


def warm_finishing() -> None:
    """The kernels that follow the layout in every application, without the layout's."""
    image = np.zeros((8, 8, 3), np.float32)
    grid, patches = Grid(Canvas.of(image), 4, 2, 0.5), Patches.of([image], 4)
    nnf = NNF.blank(grid, patches).with_matches(grid.corners)
    upsample_nnf(nnf, grid, patches)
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
