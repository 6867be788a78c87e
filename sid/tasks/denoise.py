"""The bare patch prior, for people who build on it."""

from typing import TYPE_CHECKING

import numpy as np

from sid.denoisers.exact import ExactDenoiser
from sid.denoisers.interface import Denoiser, mean_estimate
from sid.denoisers.patchmatch import PatchMatchDenoiser, SearchEffort
from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.models.devices import require_torch
from sid.patches.dataset import Patches
from sid.patches.grid import Grid
from sid.patches.nnf import NNF
from sid.planning.config import Config
from sid.planning.methods import EXACT_PAIRS
from sid.rules import Number, check_value
from sid.settings import COMMON

if TYPE_CHECKING:
    import torch

SIGMA = Number("The noise level.", 1e-6, 1)
PATCH_SIZE = Number("The side of a patch.", 1, 255, whole=True)
# There is no earlier step or coarser scale to start the search from.
THOROUGH = SearchEffort(neighbours=8, local_tries=6, global_tries=8, passes=6)


def denoise(
    noisy: "torch.Tensor",
    clean: "torch.Tensor",
    sigma: float,
    patch_size: int = 15,
    rho: float = 0.2,
    method: str = "exact",
) -> "torch.Tensor":
    """Denoise `noisy = (1 - sigma) * x + sigma * noise` with the patches of `clean` as the prior.

    This is Equation 2 of Qiu, Kutulakos and Lindell (2026), folded under a Gaussian window.

    Args:
        noisy, clean: (C, H, W) tensors, nominally in [-1, 1]. They may differ in size.
        sigma: The noise level, above 0 and up to 1.
        patch_size: The side of a patch.
        rho: The window's standard deviation, where a patch runs from -1 to 1.
        method: "exact" and "attention" are differentiable; "fast" and "ann" approximate them.

    Returns:
        A tensor with the shape, type and device of `noisy`.

    Example:
        >>> import torch
        >>> clean = torch.linspace(-1, 1, 3 * 20 * 20).reshape(3, 20, 20)
        >>> torch.allclose(sid.denoise(0.99 * clean, clean, 0.01, patch_size=9), clean, atol=0.01)
        True
    """
    require_torch("denoise")
    import torch

    from sid.denoisers.attention import denoise_tensor

    sigma = check_value(
        "sigma",
        sigma.item() if isinstance(sigma, torch.Tensor) and sigma.numel() == 1 else sigma,
        SIGMA,
    )
    patch_size = check_value("patch_size", patch_size, PATCH_SIZE)
    rho = check_value("rho", rho, COMMON["rho"])
    method = check_value("method", method, COMMON["method"])
    _check_tensors(noisy, clean, patch_size)

    precision = torch.promote_types(noisy.dtype, torch.float32)
    needs_torch = noisy.device.type != "cpu" or precision != torch.float32
    needs_torch |= torch.is_grad_enabled() and (noisy.requires_grad or clean.requires_grad)
    if method == "attention" or (method == "exact" and needs_torch):
        pair = noisy.to(precision), clean.to(noisy.device, precision)
        return denoise_tensor(*pair, sigma, patch_size, rho).to(noisy.dtype)

    query, source = (
        tensor.detach().float().permute(1, 2, 0).contiguous().cpu().numpy()
        for tensor in (noisy, clean)
    )
    patches, grid = Patches.of([source], patch_size), Grid(Canvas.of(query), patch_size, 1, rho)
    nnf = NNF.blank(grid, patches)
    if sigma == 1:
        image, _ = mean_estimate(nnf)
    else:
        image, _ = _denoiser(method, grid, patches)(query, sigma, nnf, 0)
    return torch.from_numpy(np.ascontiguousarray(image.transpose(2, 0, 1))).to(noisy)


def _denoiser(method: str, grid: Grid, patches: Patches) -> Denoiser:
    if method == "ann":
        from sid.denoisers.ann import AnnDenoiser

        return AnnDenoiser(Config.probes)
    if method == "exact" or (method == "auto" and grid.count * patches.count <= EXACT_PAIRS["ann"]):
        return ExactDenoiser()
    return PatchMatchDenoiser(THOROUGH)


def _check_tensors(noisy: "torch.Tensor", clean: "torch.Tensor", patch_size: int) -> None:
    import torch

    for name, tensor in (("noisy", noisy), ("clean", clean)):
        if not (
            isinstance(tensor, torch.Tensor) and tensor.ndim == 3 and tensor.is_floating_point()
        ):
            raise InputError(f"{name} must be a floating-point (C, H, W) tensor")
        if min(tensor.shape[1:]) < patch_size or not len(tensor):
            raise InputError(
                f"{name} is {tuple(tensor.shape)}; with a patch_size of {patch_size} it must be at "
                f"least (1, {patch_size}, {patch_size})"
            )
        # Reading a value back from another device would stall it.
        if tensor.device.type == "cpu" and not tensor.isfinite().all():
            raise InputError(f"{name} holds NaN or infinite values")
    if len(noisy) != len(clean):
        raise InputError(f"noisy has {len(noisy)} channels and clean {len(clean)}; they must agree")
