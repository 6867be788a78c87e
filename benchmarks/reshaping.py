"""Reshaping and enlarging, in time and memory: python benchmarks/reshaping.py [FOLDER]

With a folder of photographs, and PyPI's `seam-carving` installed, it times both on small copies.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import ASSETS, medians, photo, report, seconds
from PIL import Image
from scaling import peak_gib

import sid

LARGE_SIZES = {"enlarge": 2, "extend": (6000, 3000)}


def large(size: tuple[int, int]) -> np.ndarray:
    """Grown by sid, since an enlarged photograph would be unnaturally smooth."""
    return sid.generate(ASSETS / "hills.jpg", size, zoom=1.5, seed=0).result().pixels


def retargeting() -> None:
    phone, small = large((4000, 3000)), photo((1155, 866))
    times = medians(
        {
            "phone": lambda seed: sid.retarget(phone, (2560, 1080), seed=seed).result(),
            "generate": lambda seed: sid.generate(small, seed=seed).result(),
            "1 MP": lambda seed: sid.retarget(small[:, :770], (1155, 866), seed=seed).result(),
            "12 MP": lambda seed: sid.retarget(phone[:, :2667], (4000, 3000), seed=seed).result(),
        },
        5,
    )
    report("12 MP to 2560x1080", f"{times['phone']:.2f} s", times["phone"] <= 1.5, "1.5 s")
    ratio, growth = times["1 MP"] / times["generate"], times["12 MP"] / times["1 MP"]
    report("retarget to 1 MP", f"{times['1 MP']:.2f} s, {ratio:.1f}x generate", ratio <= 2, "2x")
    report("retarget to 12 MP", f"{times['12 MP']:.2f} s, {growth:.1f}x that", growth <= 12, "12x")


def enlarging() -> None:
    small = photo((1155, 866))
    brief = medians({"": lambda _: sid.enlarge(small, 2).result()}, 5)[""]
    report("enlarge, 1 to 4 MP", f"{brief:.2f} s", brief <= 1.5, "1.5 s")
    elapsed, memory = apart("enlarge")
    is_met = memory < 2 and elapsed <= 12 * brief
    report("enlarge, 12 to 48 MP", f"{elapsed:.1f} s, {memory:.2f} GiB", is_met, "12x, 2 GiB")


def extending() -> None:
    elapsed, memory = apart("extend")
    report("extend, 12 to 18 MP", f"{elapsed:.1f} s, {memory:.2f} GiB", memory < 1.15, "1.15 GiB")


def apart(task: str) -> list[float]:
    """The time and peak memory of one of `LARGE_SIZES`, in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(source := Path(folder) / "source.npy", large((4000, 3000)))
        return json.loads(subprocess.check_output([sys.executable, __file__, source, task]))


def carving(folder: Path) -> None:
    import seam_carving

    images = (Image.open(path).convert("RGB") for path in sorted(folder.glob("*.[jp][pn]g")))
    copies = [np.array(each.resize((240 * each.width // each.height, 240))) for each in images]
    wider = [(each, (each.shape[1] * 3 // 2, 240)) for each in copies]
    times = medians(
        {
            "sid": lambda seed: [sid.retarget(*each, seed=seed).result() for each in wider],
            "seam-carving": lambda _: [seam_carving.resize(*each) for each in wider],
        },
        1,
    )
    for name, total in times.items():
        report(f"{name}, 240 px high, half as wide again", f"{total / len(wider):.2f} s each")


if __name__ == "__main__":
    if not sys.argv[1:]:
        retargeting()
        enlarging()
        extending()
    elif sys.argv[1].endswith(".npy"):
        task, arguments = (
            getattr(sid, sys.argv[2]),
            (np.load(sys.argv[1]), LARGE_SIZES[sys.argv[2]]),
        )
        print(json.dumps([seconds(lambda: task(*arguments, seed=0).result()), peak_gib()]))
    else:
        carving(Path(sys.argv[1]))
