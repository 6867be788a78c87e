"""With little memory, without torch, just started, and on ZeroGPU. Each needs its own process."""

import os
import subprocess
import sys
import textwrap
import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT

from sid.cli.console import seconds_left

FOR_MODELS = {
    "torch",
    "diffusers",
    "open_clip_torch",
    "transformers",
    "sentencepiece",
    "protobuf",
    "timm",
}


def run(code, **environment):
    paths = os.pathsep.join([str(ROOT), str(ROOT / "tests")])
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        env=os.environ | {"PYTHONPATH": paths, "HF_HUB_OFFLINE": "1"} | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space cap")
def test_small_files_cannot_ask_for_any_amount_of_memory():
    run("""
        import resource
        import numpy as np, pytest, sid
        resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
        def noise(*shape):
            return np.random.default_rng(0).integers(0, 256, shape, np.uint8)
        with pytest.raises(sid.InputError, match="4000x4000 with 2000 channels.*GiB"):
            sid.generate(noise(64, 64, 2000), (4000, 4000))
        with pytest.raises(sid.InputError, match="100000x16, 16x100000.*GiB"):
            sid.generate([noise(16, 100_000, 3), noise(100_000, 16, 3)])
        with pytest.raises(sid.InputError, match="1000000x2000.*GiB"):
            sid.analogy(noise(64, 64), noise(8, 4000, 3), size=(2000, 2000), preset="paper")
        with pytest.raises(sid.InputError, match="method exact.*seconds"):
            sid.generate(noise(3000, 3000), method="exact", device="cpu")
    """)


def test_an_intel_mac_installs_no_torch():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    requirements = [Requirement(line) for line in lines if not line.startswith("#")]

    def names(platform, machine):
        system = {"sys_platform": platform, "platform_machine": machine}
        return {
            each.name for each in requirements if not each.marker or each.marker.evaluate(system)
        }

    assert names("linux", "x86_64") - names("darwin", "arm64") == {"faiss-cpu"}
    assert names("darwin", "arm64") - names("darwin", "x86_64") == FOR_MODELS


def test_without_torch_the_rest_works_and_what_needs_it_says_so():
    run("""
        import sys
        missing = "torch", "faiss", "diffusers", "open_clip", "transformers"
        sys.modules.update(dict.fromkeys(missing))
        import numpy as np, pytest
        from sid import *
        import sid.ui.page.build
        source = np.random.default_rng(0).integers(0, 256, (24, 24, 3), np.uint8)
        for method in ("auto", "exact", "ann"):
            assert generate(source, method=method, steps=2, preset="paper").result().pixels.any()
        assert analogy(source, references()[0].path).result().pixels.any()
        for name, call in {
            "references with a prompt": lambda: references("red"),
            "stylize": lambda: stylize(source, "red"),
            "latent": lambda: generate(source, latent=True),
            "method attention": lambda: generate(source, method="attention"),
            "device cuda": lambda: generate(source, device="cuda"),
            "denoise": lambda: denoise(source, source, 0.5),
        }.items():
            with pytest.raises(InputError, match=f"^{name} needs PyTorch"):
                call()
    """)


def test_the_real_spaces_package_sees_no_cuda_outside_its_handler(tmp_path, tiny_clip):
    """Only its scheduler is stood in for, which would call the Hub."""
    run(
        f"""
        import sid.ui.jobs.streaming
        import pytest, spaces, torch
        from pathlib import Path
        from PIL import Image
        from sid.models import registry
        from sid.ui.jobs import zerogpu
        from sid.ui.limits import Limits
        from sid.ui.jobs.orders import Finished, Order
        path = Path({str(tmp_path)!r}) / "in.png"
        Image.effect_noise((24, 24), 60).save(path)
        def work(task, **settings):
            order = Order(task, {{"source": [path]}}, settings)
            return list(sid.ui.jobs.streaming.stream(order, Limits()))[-1]

        assert torch.cuda.is_available()
        for method in ("exact", "attention", "ann"):
            assert isinstance(work("generate", method=method, steps=2, preset="paper"), Finished)

        zerogpu.load_models()
        loads = registry._load.cache_info().misses
        assert registry.TEXT_MODEL.load({str(tiny_clip)!r}, "cuda").device.type == "cuda"
        assert registry._load.cache_info().misses == loads
        def spent(**_):
            raise spaces.zero.gradio.error("ZeroGPU quota exceeded", "You have exceeded your quota")
        spaces.zero.client.schedule = spent
        with pytest.raises(sid.InputError, match="exceeded your quota"):
            work("stylize", prompt="red")
        assert registry._load.cache_info().misses == loads
        """,
        SPACES_ZERO_GPU="true",
        SPACES_ZERO_DEVICE_API_URL="unused",
        SID_CLIP=str(tiny_clip),
        GRADIO_TEMP_DIR=str(tmp_path),
    )


@pytest.fixture(scope="module")
def warmed():
    """As the build does it, with none of the libraries that it lacks."""
    run("""
        import sys
        others = "gradio", "torch", "tqdm", "tifffile", "pillow_heif", "OpenEXR", "faiss"
        sys.modules.update(dict.fromkeys(others))
        import sid.jit.compiling
        from sid.warming import warm_kernels
        warm_kernels()
    """)


def test_once_warmed_no_application_waits_for_the_compiler(warmed, tiny_clip):
    run(
        """
        import gc, os, sys
        sys.modules["numba"] = None  # every kernel is on disk, and can do without it
        import numpy as np, sid
        from sid.jit.kernels import Kernel
        from sid.warming import warm_kernels
        from support import ROOT

        def loaded():
            kernels = [each for each in gc.get_objects() if type(each) is Kernel]
            return {(each.__name__, kind) for each in kernels for kind in each.compiled}

        warm_kernels()
        before = loaded()
        hills, rocket = ROOT / "assets" / "hills.jpg", ROOT / "assets" / "rocket.jpg"
        scene = sid.generate(hills, seed=0).result()
        spot = np.zeros(scene.size[::-1], bool)
        spot[300:420, 400:560] = True
        runs = [
            scene.redo(spot),
            sid.retarget(rocket, (900, 400)),
            sid.extend(hills, (1400, 1000)),
            sid.symmetrize(hills),
            sid.tile(ROOT / "assets" / "brick.png"),
            sid.analogy(rocket, hills),
            sid.stylize(hills, "Van Gogh", model=os.environ["SID_CLIP"]),
            sid.remove(hills, spot),
            sid.keep(hills, spot),
            sid.move(hills, spot, (200, 0)),
            sid.paint(hills, spot, spot[::-1]),
            sid.enlarge(rocket, 2),
            sid.harmonize(scene.pixels, scene.pixels * ~spot[..., None]),
        ]
        assert all(run.result().source_map.size for run in runs)
        assert len(before) > 20
        assert loaded() == before, loaded() - before
    """,
        SID_CLIP=str(tiny_clip),
    )


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_command_that_is_told_to_end_leaves_no_part(name, tmp_path):
    source, output = str(ROOT / "assets" / "gravel.png"), str(tmp_path / "a.png")
    run(f"""
        import os, signal, pytest
        from sid.cli import main
        os.fsync = lambda _: os.kill(os.getpid(), signal.{name})
        with pytest.raises(SystemExit):
            main(["tile", {source!r}, "-o", {output!r}])
    """)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("system", "machine", "python", "lacking"),
    [
        ("win32", "ARM64", "3.12", FOR_MODELS | {"faiss-cpu"}),
        ("win32", "AMD64", "3.15", {"faiss-cpu"}),
        ("linux", "aarch64", "3.12", set()),
    ],
)
def test_nothing_is_required_where_it_has_no_wheel(system, machine, python, lacking):
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    needs = [Requirement(line) for line in lines if not line.startswith("#")]
    there = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    taken = {each.name for each in needs if not each.marker or each.marker.evaluate(there)}
    assert {each.name for each in needs} - taken == lacking


def test_the_build_has_what_compiling_needs_in_the_versions_that_will_load_it(warmed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    _, *for_kernels = project["build-system"]["requires"]
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    assert {each for each in lines if each.startswith("numba")} <= set(for_kernels) <= set(lines)


def test_a_scene_with_no_lone_subject_loads_only_what_it_uses(warmed, tmp_path):
    source, output = str(ROOT / "assets" / "hills.jpg"), str(tmp_path / "a.png")
    run(f"""
        import sys
        from sid.cli import main
        assert main(["generate", {source!r}, "-o", {output!r}]) == 0
        libraries = "scipy.ndimage", "scipy.linalg", "torch", "gradio", "numba", "tqdm"
        engines = "inpaint", "reshape", "enlarge", "scatter", "quilt.quilting"
        assert not {{*libraries, *(f"sid.engines.{{each}}" for each in engines)}} & set(sys.modules)
    """)


def test_the_time_left_leaves_out_compiling():
    reports = [(25.0, 0.009)]
    assert seconds_left(reports) is None
    reports += [(25 + n / 10, n / 20) for n in range(1, 8)]
    assert seconds_left(reports) == pytest.approx(1.3)
