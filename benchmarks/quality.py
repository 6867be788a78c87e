"""Quality over any folder of pictures: python benchmarks/quality.py FOLDER [--sheet sheet.jpg]

See docs/quality.md for what the figures mean.
"""

import argparse
import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from PIL import Image
from sheets import contact_sheet

import sid
from sid.engines.scene.novelty import Novelty
from sid.io.read import read_picture
from sid.ui.store.thumbnails import display_image

Features = Callable[[torch.Tensor], torch.Tensor]
COLUMNS = "Worst spot", "Novelty", "Near-duplicates", "Sharpness"
INCEPTION_FILE = "inception_v3_google-0cc3c7bd.pth"


def feature_network(inception: Path | None) -> tuple[str, Features]:
    """Inception's first block, as in SIFID, if its weights are at hand; else a stand-in."""
    cached = Path(torch.hub.get_dir()) / "checkpoints" / INCEPTION_FILE
    if inception or cached.exists():
        from torchvision.models import inception_v3

        network = inception_v3(init_weights=False).eval()
        network.load_state_dict(torch.load(inception or cached, weights_only=True))
        block = torch.nn.Sequential(
            network.Conv2d_1a_3x3, network.Conv2d_2a_3x3, network.Conv2d_2b_3x3
        )
        return "SIFID", lambda images: block(2 * images - 1)
    import timm

    resnet: Any = timm.create_model("resnet18.a1_in1k", pretrained=True).eval()
    stem = torch.nn.Sequential(resnet.conv1, resnet.bn1, resnet.act1, resnet.maxpool, resnet.layer1)
    mean, std = (torch.tensor(resnet.pretrained_cfg[key])[:, None, None] for key in ("mean", "std"))
    return "ResNet distance (not SIFID)", lambda images: stem((images - mean) / std)


def frechet_distance(first: np.ndarray, second: np.ndarray) -> float:
    """Between Gaussians fitted to two (features, observations) arrays."""
    a, b = np.cov(first), np.cov(second)
    values, vectors = np.linalg.eigh(a)
    root = vectors * np.sqrt(values.clip(0)) @ vectors.T
    shared = np.sqrt(np.linalg.eigvalsh(root @ b @ root).clip(0)).sum()
    return float(np.square(first.mean(1) - second.mean(1)).sum() + np.trace(a + b) - 2 * shared)


def worst_spot(source: np.ndarray, sample: np.ndarray) -> float:
    """The mean cosine distance to the source's nearest, over a sample's worst twentieth of places.

    Both are (features, height, width). A place is described with the eight around it, two apart.
    """

    def places(features: np.ndarray, stride: int) -> torch.Tensor:
        pooled = torch.nn.functional.avg_pool2d(torch.tensor(features).float()[None], 3, 1)
        around = torch.nn.functional.unfold(pooled, 3, dilation=2, stride=stride)[0].T
        return torch.nn.functional.normalize(around - around.mean(1, keepdim=True))

    stride = max(1, sample.shape[2] // 36)
    gaps = 1 - (places(sample, stride) @ places(source, max(1, stride // 2)).T).amax(1)
    return float(gaps.topk(max(1, len(gaps) // 20)).values.mean())


def figures(source: np.ndarray, samples: np.ndarray, features: Features) -> list[float]:
    """Those of `COLUMNS`, for (N, H, W, 3) 8-bit samples."""
    source, samples = source / np.float32(255), samples / np.float32(255)

    def described(image: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            return features(torch.tensor(image).permute(2, 0, 1)[None])[0].double().numpy()

    def roughness(images: np.ndarray) -> float:
        return sum(float(np.square(np.diff(images, axis=axis)).mean()) for axis in (-3, -2))

    reference, views = described(source), [described(each) for each in samples]
    close = np.abs(samples - source).mean(axis=3) < 15 / 255
    flat = reference.reshape(len(reference), -1)
    return [
        statistics.mean(frechet_distance(flat, each.reshape(len(each), -1)) for each in views),
        statistics.mean(worst_spot(reference, each) for each in views),
        float(Novelty(source)(np.array(samples)).mean()),
        float((close.mean(axis=(1, 2)) >= 0.7).mean()),
        (roughness(samples) / (roughness(source) + 1e-12)) ** 0.5,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=20, help="at least 2")
    parser.add_argument("--side", type=int, default=300, help="shrink longer pictures to this")
    parser.add_argument("--sheet", type=Path, help="write a contact sheet to this new file")
    parser.add_argument("--inception", type=Path, help=f"torchvision's {INCEPTION_FILE}")
    parser.add_argument("--preset")
    parser.add_argument("--method")
    parser.add_argument("--variation", type=float)
    arguments = parser.parse_args()
    if (
        arguments.seeds < 2
        or not arguments.folder.is_dir()
        or (arguments.sheet and arguments.sheet.exists())
    ):
        parser.error("give a folder, at least 2 seeds, and a sheet that does not exist yet")
    options = {name: getattr(arguments, name) for name in ("preset", "method", "variation")}
    distance_name, features = feature_network(arguments.inception)

    def show(name: str, row: list[float]) -> None:
        print("| {} | {:.2f} | {:.3f} | {:.2f} | {:.1%} | {:.3f} |".format(name, *row), flush=True)

    print(f"| Picture | {distance_name} | {' | '.join(COLUMNS)} |\n" + "|---" * 6)
    rows, strips = [], []
    for path in sorted(arguments.folder.iterdir()):
        try:
            source = np.array(display_image(read_picture(path), arguments.side).convert("RGB"))
        except sid.InputError as error:
            print(f"| skipped: {error} |")
            continue
        samples = [
            sid.generate(source, seed=seed, **options).result().pixels
            for seed in range(arguments.seeds)
        ]
        rows.append(figures(source, np.stack(samples), features))
        strips.append(
            [
                (label, Image.fromarray(each))
                for label, each in zip([path.name, *[""] * 5], [source, *samples], strict=False)
            ]
        )
        show(path.name, rows[-1])
    if not rows:
        parser.error("the folder holds no pictures")
    show("mean", np.mean(rows, axis=0).tolist())
    if arguments.sheet:
        contact_sheet(strips).save(arguments.sheet, quality=88)


if __name__ == "__main__":
    main()
