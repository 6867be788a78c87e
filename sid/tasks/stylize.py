"""Text style: words choose a reference, and an analogy draws the picture with it."""

import math
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sid.engines.analogy.correspondence import reduced
from sid.errors import InputError
from sid.imaging.colour import colour_channels, convert_like, with_alpha
from sid.imaging.encoding import resized_pixels
from sid.imaging.picture import Picture
from sid.io.read import ImageLike
from sid.models.registry import TEXT_MODEL
from sid.patches.source import Source
from sid.rules import quote
from sid.runs.request import Request
from sid.runs.run import Run
from sid.settings import BY_REFERENCE_ONLY, TASKS, Options, styling_method
from sid.styles.collection import Library, Look, Reference, References
from sid.styles.embeddings import as_seen
from sid.styles.retrieval import retrieve
from sid.tasks.analogy import analogy, plan_analogy
from sid.tasks.text_guidance import model_for, plan_guidance

DEFAULTS = TASKS["stylize"].defaults
# The drawings that are ranked have so many pixels, and one seed, so that every seed ranks alike.
DRAFT_PIXELS = 16_000
DRAFT_OPTIONS: Options = {"seed": 0, "steps": 2, "scales": 2}
# From this `strength` up, the drawing is as free as an analogy can be.
FREEST = 4.0


def stylize(
    source: ImageLike,
    prompt: str,
    strength: float = DEFAULTS["strength"],
    fill: float = DEFAULTS["fill"],
    mask: ImageLike | None = None,
    model: Any = None,
    *,
    avoid: ImageLike | None = None,
    invert: bool = False,
    by: str = DEFAULTS["by"],
    references: References | None = None,
    rank: int = DEFAULTS["rank"],
    keep_colours: float | None = None,
    strokes: float | None = None,
    subjects: ImageLike | None = DEFAULTS["subjects"],
    **options: Unpack[Options],
) -> Run:
    """A picture restyled after a text prompt.

    The model is loaded, and the reference chosen, before this returns.

    Args:
        source: A path, a PIL image or an (H, W[, C]) array.
        prompt: The look to aim for: a painter, a medium, a light or a season.
        strength: From the picture as it is (0), through the usual (1), to 10.
        fill: By gradient: the share of the pixels that each step may change.
        mask: White where the picture may change. By default, everywhere.
        model: A SigLIP or open_clip name or folder, or a callable `(images, prompt) -> loss` on
            (N, 3, H, W) tensors in [0, 1]. By default `SID_CLIP`, else SigLIP, or OpenAI's
            ViT-B/32 for the paper's preset.
        avoid: White where no patch of the source may be taken from.
        invert: Takes `mask` the other way round: black selects, or what was erased.
        by: "reference" draws with a picture that fits the words, and "gradient" follows the
            model's. "auto" is the gradient for the paper's preset or a callable, else a reference.
        references: A folder or a list of pictures to choose from, in place of the collection.
        rank: Which choice to draw, from 1, the best.
        keep_colours: From the reference's colours (0) to the picture's own (1). By default, as
            suits the reference.
        strokes: From its colour and light only (0) to its patches (1). By default, as suits it.
        subjects: A mask of what is drawn more finely; "model" to have `select` find it; or
            "auto" to guess with no model.
        **options: `seed`, `variation` and the other common settings; see `help(sid)`.

    Example:
        >>> def redness(images, prompt):
        ...     return -images[:, 0].mean()
        >>> grey = np.full((32, 32, 3), 128, np.uint8)
        >>> pixels = sid.stylize(grey, "red", model=redness, steps=4).result().pixels
        >>> bool(pixels[..., 0].mean() > 128)
        True
    """
    request = Request("stylize", locals())
    settings, picture = request.settings, request.picture("source", source)
    if (colours := colour_channels(picture)) not in (1, 2, 3):
        raise InputError(f"source has {colours} channels; stylize needs a grey or colour picture")
    weights, own = request.weights(mask, picture.size), request.source(picture, avoid)
    settings["by"] = styling_method(settings)  # so that the recipe says which it came to
    if settings["by"] == "reference":
        return _by_reference(request, own, weights, Library.of(references))
    unused = [name for name in BY_REFERENCE_ONLY if name in settings]
    if unused or references is not None:
        name = unused[0] if unused else "references"
        raise InputError(f"{name} cannot be used with by 'gradient', which draws with no reference")
    if request.subjects_mask is not None or settings["subjects"] == "model":
        request.notices.append("subjects are not used with by 'gradient'")
    return request.run(plan_guidance(settings, own, weights))


def _by_reference(
    request: Request, source: Source, weights: np.ndarray | None, library: Library
) -> Run:
    settings, picture = request.settings, source.picture
    replayed = (each for each in library.references if each.key == library.replayed)
    reference = (library.replayed and next(replayed, None)) or _choose(request, picture, library)
    request.note_reference(reference, library.is_own)
    if colour_channels(picture) == 1:
        request.notices.append("source is grey, and so is the result; for colours, give it as RGB")

    strength = settings["strength"]
    if strength < 1:
        weights = np.float32(strength) * (
            np.ones(picture.size[::-1], "f") if weights is None else weights
        )
    look = Look(
        float(np.interp(strength, (1, FREEST), (reference.look.strength, 1))),
        settings.get("keep_colours", reference.look.keep_colours),
        settings.get("strokes", reference.look.strokes),
    )
    style = _as_style(reference, picture)
    return request.repaint(
        source,
        plan_analogy(
            request, picture, style, picture.size, look, weights, request.subjects(picture)
        ),
    )


def _choose(request: Request, picture: Picture, library: Library) -> Reference:
    settings, prompt = request.settings, request.settings["prompt"]
    name = model_for(settings)
    if callable(name):
        raise InputError(
            "model is a callable, which gives only a gradient; give a name or a folder"
        )
    model = TEXT_MODEL.load(name, settings.get("device", "auto"))
    retrieval = retrieve(prompt, library, model)
    reference = retrieval.choose(settings["rank"], picture.once(_draft_size), _draft)
    request.notices += retrieval.library.notices
    if not retrieval.fits:
        request.notices.append(
            f"no reference fits {quote(prompt)}, so this is drawn with {reference.credit}"
        )
    return reference


def _draft_size(picture: Picture) -> Picture:
    """In the proportions in which the model sees it, if it is much longer one way."""
    seen = Picture(np.ascontiguousarray(as_seen(picture.once(reduced))))
    aspect = np.clip(seen.size[0] / seen.size[1], 1 / 2, 2)
    width, height = (round(math.sqrt(DRAFT_PIXELS * each)) for each in (aspect, 1 / aspect))
    return Picture(resized_pixels(seen, (width, height)))


def _draft(small: Picture, reference: Reference) -> np.ndarray:
    style = as_seen(reference.read().once(reduced))
    # A very small or narrow one has no room for two scales.
    options = DRAFT_OPTIONS if min(style.shape[:2]) >= 64 else DRAFT_OPTIONS | {"scales": None}
    return analogy(small, style, **reference.look._asdict(), **options).result().pixels


def _as_style(reference: Reference, picture: Picture) -> Source:
    """With the channels, depth and profile of the `picture`, which the result keeps."""
    style = reference.read()
    if style.is_data or style.has_alpha or colour_channels(style) > 3:
        style = Picture(np.ascontiguousarray(as_seen(style, max(style.size))))
    style = convert_like(style, picture)
    style = with_alpha(style) if picture.has_alpha_channel else style
    return Source(replace(picture.with_pixels(style.pixels), alpha_is_data=False))
