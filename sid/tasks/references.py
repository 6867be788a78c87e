"""The pictures that text style chooses among."""

import os
import warnings

from sid.models.devices import require_torch
from sid.models.registry import TEXT_MODEL
from sid.settings import TASKS
from sid.styles.collection import Library, Reference
from sid.styles.retrieval import retrieve


def references(
    prompt: str | None = None, folder: str | os.PathLike[str] | None = None
) -> list[Reference]:
    """The collection of styles, best first if there is a prompt.

    Each has a `path`, which any application takes, and a `title`, `maker`, `date`, `medium` and
    `licence`. `stylize` goes on to rank the first few by their drawings, so its order may differ.

    Args:
        prompt: The look to aim for. Without one, no model is needed.
        folder: One's own pictures, in place of the collection. A file that is no picture is
            skipped with a warning.

    Example:
        >>> monet = next(each for each in sid.references() if each.title == "Water Lilies")
        >>> sid.analogy("assets/rocket.jpg", monet.path).size, monet.maker, monet.date
        ((640, 427), 'Claude Monet', '1906')
    """
    library = Library.of(folder)
    if prompt is not None:
        prompt = TASKS["stylize"].check("prompt", prompt)
        require_torch("references with a prompt")
        library = retrieve(prompt, library, TEXT_MODEL.load()).library
    for notice in library.notices:
        warnings.warn(notice, stacklevel=2)
    return list(library.references)
