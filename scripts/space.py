"""Assemble a folder for `hf upload`: python scripts/space.py [FOLDER] [--no-kernels]"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DESCRIPTION = """
# sid

New pictures from one picture's own patches, with no training: generate, retarget, mirror, tile,
restyle and repaint. After Qiu, Kutulakos and Lindell, "Efficient and Training-Free Single-Image
Diffusion Models" (CVPR 2026). The example pictures are credited in `assets/CREDITS.md`.
"""


def compile_kernels(space: Path) -> None:
    """Into the folder, for any x86 server, so that a Space that wakes has none to compile."""
    print("Compiling the kernels, which takes about a minute.", flush=True)
    (space / "sid" / "jit" / "portable").touch()
    settings = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, "-B", "-c", "from sid.warming import warm_kernels; warm_kernels()"]
    subprocess.run(command, cwd=space, env=settings, check=True)


def assemble(folder: Path, with_kernels: bool) -> None:
    readme = folder / "README.md"
    is_ours = readme.is_file() and readme.read_text("utf-8").endswith(DESCRIPTION)
    if folder.exists() and not is_ours and (folder.is_file() or any(folder.iterdir())):
        sys.exit(f"{folder} exists and is not a Space that this script made; choose another")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        draft = Path(scratch) / "space"
        for name in ("sid", "assets"):
            shutil.copytree(ROOT / name, draft / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("app.py", "requirements.txt"):
            shutil.copy(ROOT / name, draft)
        # The Hub reads its settings from the top of the README and nowhere else.
        settings = (ROOT / "spaces.yaml").read_text("utf-8").strip()
        (draft / "README.md").write_text(f"---\n{settings}\n---\n{DESCRIPTION}", "utf-8")
        if with_kernels:
            compile_kernels(draft)
        if folder.exists():
            shutil.rmtree(folder)
        draft.rename(folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("build/space"))
    parser.add_argument("--no-kernels", action="store_true", help="leave them to each start")
    arguments = parser.parse_args()
    is_like_a_space = (sys.platform, platform.machine()) == ("linux", "x86_64")
    assemble(arguments.folder, is_like_a_space and not arguments.no_kernels)
    if not is_like_a_space:
        print(
            "Its kernels can be compiled only on x86 Linux, which it runs on. "
            "Without them, each start takes a minute more."
        )
    print(
        "Ready. Create the Space at huggingface.co/new-space: with a free account, on ZeroGPU."
        f"\nThen: hf upload OWNER/NAME {arguments.folder} . --repo-type space"
    )
