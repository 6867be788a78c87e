"""The baseline: Equation 2 as the paper's two matrix products, in float32."""

import statistics

import torch
from measuring import seconds
from torch.nn import functional

PATCH, SLICE = 15, 4096


def unfolded(image: torch.Tensor) -> torch.Tensor:
    return functional.unfold(image[None], PATCH)[0].T.contiguous()


def denoised_patches(queries: torch.Tensor, clean: torch.Tensor, sigma: float) -> torch.Tensor:
    alpha = 1 - sigma
    bias = -0.5 * alpha**2 * clean.square().sum(1)
    logits = torch.addmm(bias, queries, clean.T, beta=sigma**-2, alpha=alpha * sigma**-2)
    # Denormal weights would slow the second product many times over, and flatter us.
    logits = (logits - logits.amax(1, keepdim=True)).clamp_(min=-50)
    return logits.softmax(1) @ clean


def step_seconds(image: torch.Tensor) -> float:
    """One step on a (C, H, W) image, extrapolated from a slice of the queries."""
    clean = unfolded(image)
    queries = unfolded(0.5 * image + 0.5 * torch.randn_like(image))[:SLICE]
    times = [seconds(lambda: denoised_patches(queries, clean, 0.5)) for _ in range(3)]
    return statistics.median(times) * len(clean) / len(queries)


def sample_seconds(step: float, size: tuple[int, int]) -> float:
    """Table 1's sample: four scales, each with nine steps that search."""
    counts = [(size[0] / 2**s - PATCH + 1) * (size[1] / 2**s - PATCH + 1) for s in range(4)]
    return 9 * step * sum((count / counts[0]) ** 2 for count in counts)


def top_rows(noisy: torch.Tensor, image: torch.Tensor, sigma: float, rows: int) -> torch.Tensor:
    """The first `rows` of the folded answer."""
    strip = noisy[:, : rows + PATCH - 1]
    line = torch.exp(-0.5 * (torch.linspace(-1, 1, PATCH) / 0.2) ** 2)
    window = torch.outer(line, line).flatten().repeat(len(image))
    patches = denoised_patches(unfolded(strip), unfolded(image), sigma)
    total, mass = (
        functional.fold(each.T, (strip.shape[1], strip.shape[2]), PATCH)
        for each in (patches * window, window.expand_as(patches))
    )
    return (total / mass)[:, :rows]
