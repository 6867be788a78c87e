"""What a visitor may ask of the server. Each limit is read from `SID_` and its name in capitals."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from sid.errors import InputError
from sid.imaging.size import Size
from sid.rules import Number, check_value, limit_in_environment
from sid.settings import Task


@dataclass(frozen=True)
class Limits:
    max_upload_mb: int = 200
    max_pixels: int = 52_000_000
    """Of a request's inputs of one kind together, and of its results together."""
    max_exact_pixels: int = 70_000
    max_ann_pixels: int = 300_000
    max_model_pixels: int = 13_000_000
    """For text style and latent space."""
    max_steps: int = 100
    max_patch_size: int = 31
    max_count: int = 8
    """Of variations, sources and companion maps."""
    max_references: int = 32
    max_seconds: int = 600
    max_queue: int = 32
    workers: int = 1
    keep_minutes: int = 60
    keep_mb: int = 4000
    has_selection_models: bool = True
    is_private: bool = False
    """Whoever visits also runs the server, and so may be told how to mend it."""

    @staticmethod
    def from_environment() -> "Limits":
        names = [field.name for field in fields(Limits) if field.type is int]
        given: dict[str, Any] = {
            name: limit_in_environment(f"SID_{name.upper()}") for name in names
        }
        return Limits(**{name: limit for name, limit in given.items() if limit})

    def check_settings(self, settings: dict[str, Any]) -> None:
        names_codec = not isinstance(settings.get("latent", False), bool)
        if names_codec or {"model", "device"} & settings.keys():
            raise InputError("models and devices are chosen by whoever runs this server")
        if settings.get("what") or settings.get("subjects") == "model":
            self.check_selecting()
        for name, most in (("steps", self.max_steps), ("patch_size", self.max_patch_size)):
            if name in settings:
                check_value(name, settings[name], Number("", 2, most, whole=True))

    def check_selecting(self) -> None:
        if not self.has_selection_models:
            raise InputError("this server does without the selection models; give a mask")

    def check_count(self, name: str, count: Any, role: str = "") -> int:
        most = self.max_references if role == "references" else self.max_count
        return check_value(name, count, Number("", 1, most, whole=True))

    def check_sizes(self, *sizes: Size) -> None:
        """Of pictures that count together."""
        _check_pixels(_pixels_in(sizes), self.max_pixels)

    def check_stored(self, size: int) -> None:
        """Of one picture, in bytes."""
        if size > self.keep_mb << 20:
            raise InputError(
                f"this needs {-(-size >> 20)} MB, and this server stores only {self.keep_mb} MB "
                "in all; use a smaller picture"
            )

    def check_work(
        self, task: Task, settings: dict[str, Any], sources: list[Size], size: Size
    ) -> None:
        largest = max(_pixels_in(sources), _pixels_in([size]))
        latent, method = settings.get("latent"), settings.get("method")
        slow = {
            "exact": self.max_exact_pixels,
            "attention": self.max_exact_pixels,
            "ann": self.max_ann_pixels,
        }
        _check_pixels(largest, self.max_pixels)
        if method in slow:
            _check_pixels(largest, slow[method] * (64 if latent else 1), f" with method {method}")
        if task.models(settings):
            condition = " in latent space" if latent else " for text style"
            _check_pixels(largest, self.max_model_pixels, condition)


def _pixels_in(sizes: Sequence[Size]) -> int:
    return sum(width * height for width, height in sizes)


def _check_pixels(count: int, most: int, condition: str = "") -> None:
    if count > most:
        raise InputError(
            f"the source or the size has {count:,} pixels; this server's "
            f"limit{condition} is {most:,}. Use a smaller one."
        )
