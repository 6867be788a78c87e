"""Assemble a folder for `hf upload`: python scripts/space.py [FOLDER]"""

import shutil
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


def assemble(folder: Path) -> None:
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
        if folder.exists():
            shutil.rmtree(folder)
        draft.rename(folder)


if __name__ == "__main__":
    target = Path(sys.argv[1] if len(sys.argv) > 1 else "build/space")
    assemble(target)
    print(f"Ready. Publish it with: hf upload OWNER/NAME {target} . --repo-type space")
