"""Every setting, declared once: its allowed values and its visible effect.

The library, the command, the app and saved recipes all check values here. Imports nothing heavy.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypedDict, get_type_hints

from sid.errors import InputError
from sid.rules import (
    Choice,
    Corners,
    Dimensions,
    Model,
    Number,
    NumberOrChoice,
    Offset,
    Place,
    Rule,
    SizeOrFactor,
    Switch,
    Text,
    check_value,
    quote,
)

LARGEST_SEED = 2**63 - 1
LARGEST_ZOOM = 8


class Options(TypedDict, total=False):
    """The keyword arguments that every application takes. None means the default."""

    seed: Annotated[
        int | None,
        Number("The same seed gives the same picture again.", 0, LARGEST_SEED, whole=True),
    ]
    variation: Annotated[
        float | None, Number("From close to the source (0) to wild (1); 0.5 by default.", 0, 1)
    ]
    method: Annotated[
        str | None,
        Choice(
            "How patches are matched. Exact, ann and attention look much the same as fast, "
            "and take far longer.",
            ("auto", "fast", "exact", "ann", "attention"),
        ),
    ]
    preset: Annotated[
        str | None,
        Choice(
            "The paper's settings give looser layouts, which lose more objects.",
            ("default", "paper"),
        ),
    ]
    steps: Annotated[
        int | None, Number("More steps give a tidier layout, slowly.", 2, 1000, whole=True)
    ]
    eta: Annotated[
        float | None,
        Number("Fresh noise at each step: more gives a tidier, less varied layout.", 0, 1),
    ]
    patch_size: Annotated[
        int | None, Number("Larger patches keep larger shapes whole.", 2, 63, whole=True)
    ]
    rho: Annotated[
        float | None, Number("How widely patches overlap: low is crisp, high is soft.", 0.01, 100)
    ]
    scales: Annotated[
        int | None,
        Number("Fewer scales shuffle the picture in smaller pieces.", 1, 20, whole=True),
    ]
    latent: Annotated[
        Any,
        Model(
            "Work in an autoencoder's latent space: softer joins, slightly altered detail.",
            ("encode", "decode"),
            switch=True,
        ),
    ]
    device: Annotated[
        str | None,
        Text(
            "Where the torch parts run.",
            r"auto|cpu|mps|cuda(:[0-9]{1,2})?",
            "auto, cpu, mps, cuda or cuda:N",
        ),
    ]


COMMON: dict[str, Rule] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(Options, include_extras=True).items()
}

ANCHORS = (
    *("top-left", "top", "top-right"),
    *("left", "centre", "right"),
    *("bottom-left", "bottom", "bottom-right"),
)


@dataclass(frozen=True)
class Task:
    summary: str
    pictures: tuple[str, ...]
    """Its required images, in order."""
    rules: dict[str, Rule]
    """Its own settings."""
    masks: tuple[str, ...] = ()
    """Its optional masks."""
    required: tuple[str, ...] = ()
    takes_maps: bool = False
    takes_references: bool = False
    """Pictures to choose a style among. They are handed over unread, since most go unused."""
    optional: tuple[str, ...] = ()
    """Those of `pictures` that may be left out."""
    edits_in_place: bool = False
    """Its result is still the photograph that it was given, of that time and place."""
    replaces_mask: bool = False
    """What its mask selects is drawn anew, so a mask of nearly everything may be inverted."""

    @property
    def roles(self) -> tuple[str, ...]:
        """The names of all the pictures and masks it takes."""
        lists = ["maps"] * self.takes_maps + ["references"] * self.takes_references
        return *self.pictures, *self.masks, "avoid", *lists

    @property
    def names(self) -> list[str]:
        """Of all the settings it takes."""
        return [*self.rules, *COMMON]

    def check(self, name: str, value: Any) -> Any:
        rule = self.rules.get(name) or COMMON.get(name)
        if rule is None:
            known = ", ".join(self.names)
            raise InputError(f"{quote(name)} is not a setting here; the settings are {known}")
        return check_value(name, value, rule)


_SIZE: dict[str, Rule] = {"size": Dimensions("Width and height of the result.")}
_LIGHT: dict[str, Rule] = {"even_light": Number("How far to flatten broad lighting first.", 0, 1)}
_ZOOM: dict[str, Rule] = {
    "zoom": NumberOrChoice(
        "How large the source's content comes out: a factor, fit to hold all of it, or auto.",
        0.001,
        LARGEST_ZOOM,
        choices=("auto", "fit"),
    )
}
_INVERT: dict[str, Rule] = {"invert": Switch("The mask is drawn the other way round.")}
_LOOK: dict[str, Rule] = {
    "keep_colours": Number("From the style's colours (0) to the picture's own (1).", 0, 1),
    "strokes": Number("From the style's colour and light only (0) to its patches (1).", 0, 1),
}
KIND = Choice("What a companion map holds, if its pixels cannot simply be moved.", ("normal",))

BY_REFERENCE_ONLY = "rank", "keep_colours", "strokes"
"""Of text style's settings."""


def styling_method(settings: Mapping[str, Any]) -> str:
    """What text style's `by` comes to."""
    if (asked := settings.get("by", "auto")) != "auto":
        return asked
    is_guided = settings.get("preset") == "paper" or callable(settings.get("model"))
    return "gradient" if is_guided else "reference"


TASKS = {
    "generate": Task(
        "Make a new picture from the patches of one or more.",
        ("source",),
        _SIZE | _LIGHT | _ZOOM,
        takes_maps=True,
    ),
    "retarget": Task(
        "Bring a picture to any size, without stretching its subjects.",
        ("source",),
        _SIZE | _ZOOM | _INVERT,
        masks=("protect",),
        required=("size",),
    ),
    "symmetrize": Task(
        "Make a mirror-symmetric picture.",
        ("source",),
        {"axis": Choice("Which halves mirror each other.", ("left-right", "top-bottom", "both"))}
        | _SIZE,
    ),
    "tile": Task(
        "Make a picture that repeats without a seam.",
        ("source",),
        {"axis": Choice("Which way it repeats.", ("both", "x", "y"))}
        | _SIZE
        | _LIGHT
        | {"corners": Corners("A rectangle to straighten first, clockwise from its top left.")},
        takes_maps=True,
    ),
    "analogy": Task(
        "Rebuild one picture's layout from another's patches.",
        ("structure", "style"),
        {"strength": Number("From tracing the structure (0) to following the style (1).", 0, 1)}
        | _SIZE
        | _LOOK
        | _INVERT,
        masks=("mask",),
    ),
    "stylize": Task(
        "Restyle a picture after a text prompt.",
        ("source",),
        {
            "prompt": Text(
                "The look to aim for.", r"(?=.*\S).{1,500}", "1 to 500 characters of text"
            ),
            "strength": Number("How far the picture goes towards it; 1 by default.", 0, 10),
            "fill": Number("By gradient: the share of the pixels that a step may change.", 0.01, 1),
            "model": Model("A SigLIP or open_clip model's name or folder.", ("__call__",)),
            "by": Choice(
                "Draw with a reference that fits the words, or follow the model's gradient.",
                ("auto", "reference", "gradient"),
            ),
            "rank": Number("Which choice of reference, from 1, the best.", 1, 10_000, whole=True),
        }
        | _LOOK
        | _INVERT,
        takes_references=True,
        masks=("mask",),
        required=("prompt",),
        edits_in_place=True,
    ),
    "keep": Task(
        "Keep the painted region and generate the rest anew.",
        ("source", "mask"),
        _INVERT,
        edits_in_place=True,
    ),
    "remove": Task(
        "Refill the painted region, or what is transparent, from the rest of the picture.",
        ("source", "mask"),
        {
            "grow": Number("Widen the mask by so many pixels.", 0, 1000, whole=True),
            "wrap": Choice(
                "Which way the picture repeats; by default, as its file says.",
                ("x", "y", "both", "none"),
            ),
        }
        | _INVERT,
        optional=("mask",),
        edits_in_place=True,
        replaces_mask=True,
    ),
    "move": Task(
        "Move the painted object, and refill its old place.",
        ("source", "mask"),
        {"offset": Offset("How far it moves, across and down.")} | _INVERT,
        required=("offset",),
        edits_in_place=True,
        replaces_mask=True,
    ),
    "harmonize": Task(
        "Turn strokes or a pasted object into the source's own texture.",
        ("source", "edited"),
        {"strength": Number("From tracing the edit (0) to reinterpreting it freely (1).", 0, 1)}
        | _INVERT,
        masks=("mask",),
        edits_in_place=True,
        replaces_mask=True,
    ),
    "paint": Task(
        "Paint by numbers: draw each label from where the source has it.",
        ("source", "source_labels", "labels"),
        {},
    ),
    "extend": Task(
        "Grow the canvas around the untouched original.",
        ("source",),
        _SIZE | {"anchor": Place("Where the original sits.", ANCHORS)} | _ZOOM,
        required=("size",),
    ),
    "enlarge": Task(
        "Give a picture more pixels, detailed from its own patches.",
        ("source",),
        {"size": SizeOrFactor("A factor, or a size in the source's proportions.", 1, LARGEST_ZOOM)},
        required=("size",),
    ),
}
