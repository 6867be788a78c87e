"""The paper's largest picture, through the command: python benchmarks/gigapixel.py PHOTO FOLDER

Grows a 308-megapixel source from PHOTO, then times a 14336x70080 result from that. Leaves both in
FOLDER (about 4 GB), with a few full-size crops to look at. Linux only.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import tifffile
from measuring import report
from PIL import Image

SOURCE_SIZE, RESULT_SIZE = "10000x30800", "14336x70080"


def generate(*arguments: object) -> tuple[float, float]:
    """Seconds and peak GiB."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "sid", "generate", *map(str, arguments)])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("sid failed")
    return time.perf_counter() - started, usage.ru_maxrss / 2**20


def save_crops(path: Path) -> None:
    """Each is centred on a corner where four of the tiles that were sampled apart meet."""
    with tifffile.TiffFile(path) as file:
        levels = file.series[0].levels
        overview = next(level for level in levels if max(level.shape) < 4500)
        Image.fromarray(overview.asarray()).save(path.with_name("overview.jpg"))
        pixels = levels[0].asarray()
    for y, x in ((4096, 2048), (34816, 8192), (65536, 12288)):
        crop = pixels[y - 450 : y + 450, x - 600 : x + 600]
        Image.fromarray(crop).save(path.with_name(f"crop-{x}-{y}.png"))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    photograph, folder = map(Path, sys.argv[1:])
    folder.mkdir(parents=True, exist_ok=True)
    source, result = folder / "source.tif", folder / "result.tif"
    if not source.exists():
        elapsed, memory = generate(photograph, "-o", source, "--size", SOURCE_SIZE, "--seed", 1)
        report(f"source, {SOURCE_SIZE}", f"{elapsed:.0f} s, {memory:.1f} GiB")
    limit = "--max-pixels", 310_000_000
    elapsed, memory = generate(source, "-o", result, "--size", RESULT_SIZE, "--seed", 2, *limit)
    report(
        f"result, {RESULT_SIZE}",
        f"{elapsed:.0f} s, {memory:.2f} GiB",
        elapsed <= 70 and memory <= 2,
        "70 s, 2 GiB",
    )
    save_crops(result)
