"""Steering each denoised estimate down the gradient of an image-and-text loss (supplement S4.4)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from sid.errors import InputError
from sid.imaging.resize import gaussian_blur, resize_to

Loss = Callable[[torch.Tensor, str], torch.Tensor]

MOMENTUM = 0.1
"""The denoiser's share of each estimate; the rest is the previous guided one."""
CROP_SIDE = 224
OCTAVES = 5
# How much of a gradient's colour is kept: of its mean, and of the rest, which shows as blotches.
SATURATION, LOCAL_SATURATION = 0.5, 0.2
# In pixels. A transformer's gradient peaks in a few spots of about this size.
PEAK_SIGMA = 3


class Crops(NamedTuple):
    least: float
    most: float
    """As shares of the picture's sides."""
    are_square: bool = True
    """Or else of the picture's shape."""


@dataclass(eq=False)
class TextGuidance:
    """Works on (H, W, C) arrays in [-1, 1]. It remembers its last estimate, so serves one run."""

    loss: Loss
    prompt: str
    device: torch.device
    push: float
    """The first step's length, as a share of the picture's norm."""
    fill: float
    crop_count: int
    crops: Crops
    colours: int
    mask: np.ndarray | None = None
    broad: bool = False
    """Favour broad strokes over the pixel noise that a raw gradient mostly is."""
    _first_sigma: float | None = None
    _previous: np.ndarray | None = None

    def __call__(self, denoised: np.ndarray, sigma: float, key: int) -> np.ndarray:
        self._first_sigma = self._first_sigma or sigma
        image = denoised.copy()
        if self._previous is not None:
            image += np.float32(1 - MOMENTUM) * (self._previous - denoised)
        colour = image[..., : self.colours]
        if self.push:
            length = np.float32(self.push * sigma / self._first_sigma)
            colour -= length * self._direction(colour, key)
        self._previous = image.clip(-1, 1, out=image)
        return image

    def _direction(self, colour: np.ndarray, key: int) -> np.ndarray:
        """The gradient on its steepest `fill` share of pixels, with the picture's norm there."""
        gradient = self._gradient(colour, np.random.default_rng(key))
        if self.broad:
            gradient = broaden(gradient)
        if self.mask is not None:
            gradient *= self.mask[..., None]
        steepness = np.einsum("yxc,yxc->yx", gradient, gradient)
        candidates = steepness if self.mask is None else steepness[self.mask > 0]
        least = np.quantile(candidates, 1 - self.fill)
        chosen = ((steepness >= least) & (steepness > 0))[..., None]
        gradient *= chosen
        # A mid-grey picture has no norm of its own, and must still move.
        length = max(np.square(colour * chosen).sum(), 0.16 * chosen.sum() * self.colours)
        return gradient * np.float32(math.sqrt(length / max(np.square(gradient).sum(), 1e-30)))

    def _gradient(self, colour: np.ndarray, random: np.random.Generator) -> np.ndarray:
        with torch.inference_mode(False), torch.enable_grad():
            leaf = torch.tensor(colour, device=self.device, requires_grad=True)
            image = (leaf.permute(2, 0, 1).expand(3, -1, -1)[None] + 1) / 2
            side = getattr(self.loss, "input_size", CROP_SIDE)
            crops = [augment(image, side, self.crops, random) for _ in range(self.crop_count)]
            loss = self.loss(torch.cat(crops), self.prompt)
            if not (isinstance(loss, torch.Tensor) and loss.requires_grad):
                raise InputError("model must return a loss tensor that depends on the images")
            gradient = torch.autograd.grad(loss.mean(), leaf)[0].cpu().numpy()
        if not np.isfinite(gradient).all():
            raise InputError("model returned a loss whose gradient is not finite")
        return gradient / max(np.abs(gradient).max(), np.float32(1e-30))


def broaden(gradient: np.ndarray) -> np.ndarray:
    """Without peaks or much colour, and stronger at low frequencies, as photographs are."""
    energy = np.sqrt(gaussian_blur(np.square(gradient).mean(axis=2, keepdims=True), PEAK_SIGMA))
    gradient = gradient / (energy + energy.mean() + np.float32(1e-12))
    size = gradient.shape[1], gradient.shape[0]
    out = gradient.mean(axis=2, keepdims=True).repeat(gradient.shape[2], axis=2)
    for octave in range(1, OCTAVES + 1):
        small = max(1, size[0] >> octave), max(1, size[1] >> octave)
        gradient = resize_to(gradient, small)
        out += np.float32(0.25 * 2**octave) * resize_to(gradient, size)
    grey = out.mean(axis=2, keepdims=True)
    tint = (out - grey).mean(axis=(0, 1))
    return grey + SATURATION * tint + LOCAL_SATURATION * (out - grey - tint)


def augment(
    image: torch.Tensor, side: int, crops: Crops, random: np.random.Generator
) -> torch.Tensor:
    """A random, differentiable (1, 3, side, side) crop: cropped, scaled, flipped and jittered."""
    shape = np.array(image.shape[2:])
    share = math.exp(random.uniform(math.log(crops.least), math.log(crops.most)))
    sides = math.sqrt(shape.prod()) if crops.are_square else shape
    extent = np.minimum(shape, np.rint(share * sides).clip(2)).astype(int)
    # Drawn past the edges and pushed back in, so that the borders are seen as often as the middle.
    corner = random.uniform(-extent / 4, shape - extent * 3 / 4).clip(0, shape - extent).astype(int)
    crop = image[..., corner[0] : corner[0] + extent[0], corner[1] : corner[1] + extent[1]]
    # MPS has no backward pass for the antialiased filter.
    crop = functional.interpolate(crop, side, mode="bilinear", antialias=crop.device.type != "mps")
    if random.random() < 0.5:
        crop = crop.flip(3)

    brightness, contrast, saturation = random.uniform(0.9, 1.1, 3).tolist()
    grey = crop.mean(1, keepdim=True)
    chroma, turn = crop - grey, random.uniform(-0.1, 0.1)
    chroma = (
        math.cos(turn) * chroma + math.sin(turn) * (chroma.roll(1, 1) - chroma.roll(2, 1)) / 3**0.5
    )
    crop = grey + saturation * chroma
    crop = brightness * torch.lerp(grey.mean().expand_as(crop), crop, contrast)
    # Clamped going forward only, or a pixel at black or white could never leave it.
    return crop.detach().clamp(0, 1) + (crop - crop.detach())
