"""Writing a result's files: the download, and what the page shows of it."""

from pathlib import Path

from sid.images.write import write_picture
from sid.runs.inspection import picture_of
from sid.runs.result import Result
from sid.ui import previews
from sid.ui.orders import Finished, Inputs, Order


def kept(
    order: Order, inputs: Inputs, result: Result, seed: int, folder: Path, notices: list[str]
) -> Finished:
    file = _save_beside(result, folder / order.task, str(seed))
    maps = enumerate(zip(order.companions, inputs.companions, strict=True), 1)
    others = [
        _save_beside(result.apply(*each), file, f"{n}-{path.stem[:40]}") for n, (path, each) in maps
    ]
    for role, layer in inputs.painted.items():
        others.append(folder / f"{role}.png")
        write_picture(layer, others[-1])

    shown = previews.displayed(picture_of(result), previews.SCREEN_SIDE)
    before = repeat = None
    if order.inspectable and order.task in ("analogy", "stylize"):
        original = previews.displayed(inputs.first, previews.SCREEN_SIDE).resize(shown.size)
        before = previews.saved(original, folder / "before")
    if order.inspectable and order.task == "tile":
        sheet = previews.repeated(shown, order.settings.get("axis", "both"))
        repeat = previews.saved(sheet, folder / "repeat")
    return Finished(
        seed,
        result.size,
        file,
        previews.saved(shown, folder / "preview"),
        previews.saved(previews.fitted(shown, previews.THUMBNAIL_SIDE), folder / "thumbnail"),
        tuple(notices),
        tuple(others),
        before=before,
        repeat=repeat,
    )


def _save_beside(result: Result, beside: Path, tag: str) -> Path:
    """In a format that loses nothing."""
    needs_tiff = result.pixels.dtype.kind == "f" or result.pixels.shape[2] > 4
    path = beside.with_name(f"{beside.stem}-{tag}{'.tif' if needs_tiff else '.png'}")
    result.save(path)
    return path
