"""Every application, declared once: its pictures, its settings and what it needs.

The command, the endpoints, the page's controls and recipes follow from this. Imports nothing heavy.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, NamedTuple, TypedDict, get_type_hints

from sid.errors import InputError
from sid.rules import (
    Choice,
    ChoiceOrMask,
    Corners,
    Dimensions,
    Model,
    Noun,
    Number,
    NumberOrChoice,
    Offset,
    Place,
    Points,
    Polylines,
    Rectangle,
    Rule,
    SizeOrFactor,
    Switch,
    Text,
    check_value,
    quote,
)
from sid.selection.classes import CLASSES_NAMED

LARGEST_SEED = 2**63 - 1
LARGEST_ZOOM = 8


class Options(TypedDict, total=False):
    """The keyword arguments that every application takes. None means the default."""

    seed: Annotated[
        int | None,
        Number("The same seed gives the same picture again.", 0, LARGEST_SEED, whole=True),
    ]
    variation: Annotated[
        float | None, Number("From close to the source (0) to wild (1).", 0, 1, default=0.5)
    ]
    method: Annotated[
        str | None,
        Choice(
            "How patches are matched. Exact, ann and attention look much the same as fast, "
            "and take far longer.",
            {each: each for each in ("auto", "fast", "exact", "ann", "attention")},
        ),
    ]
    preset: Annotated[
        str | None,
        Choice(
            "The paper's settings give looser layouts, which lose more objects.",
            {"default": "default", "paper": "paper"},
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
            label="Latent space",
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
    alpha: Annotated[
        str | None,
        Choice(
            "As data, such as a height, alpha is a channel like any other and hides no colour.",
            {"opacity": "Opacity", "data": "Data"},
            label="Alpha holds",
            default="opacity",
            implied="opacity",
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


class Role(NamedTuple):
    """A kind of picture or mask that applications take."""

    help: str
    label: str = ""
    """On the page, where it is attached."""
    is_list: bool = False
    is_drawn_from: bool = False
    """The result shows its pixels, so `alpha` says what its alpha holds."""


_MASK_FILE = "A mask, in place of the brush"
ROLES = {
    "source": Role("the picture whose patches are used", is_drawn_from=True),
    "structure": Role("the picture that gives the layout", is_drawn_from=True),
    "style": Role("the picture that gives the patches", is_drawn_from=True),
    "edited": Role("the source, painted over", "An edited picture, in place of the brush"),
    "source_labels": Role("a colour for each kind of thing in the source", "The source's labels"),
    "labels": Role("the same colours, where those things should go", "The new layout"),
    "mask": Role("the region to work on, in white", _MASK_FILE),
    "protect": Role("what must stay whole, in white", _MASK_FILE),
    "subjects": Role("what must keep its shape, in white", "A mask of the subjects"),
    "avoid": Role(
        "where no patch may be taken from, in white", "A mask of what nothing may be copied from"
    ),
    "maps": Role("an aligned map to match on beside the colour", "Maps to match on too", True),
    "borders": Role(
        "another tile, whose borders this one shares",
        "A tile to share borders with",
        is_drawn_from=True,
    ),
    "references": Role(
        "a folder or a picture to choose a style from, in place of ours",
        "My own styles, to choose among",
        True,
    ),
}


@dataclass(frozen=True)
class Task:
    summary: str
    pictures: tuple[str, ...]
    """Its required images, in order."""
    rules: dict[str, Rule]
    """Its own settings, in the order of their controls."""
    extras: tuple[str, ...] = ()
    """Its optional masks and pictures, beside `avoid`."""
    optional: tuple[str, ...] = ()
    """Those of `pictures` that may be left out."""
    mixes_sources: bool = False
    """Its first picture may be several."""
    model: str | None = None
    """The one that it needs, from `models/registry.py`, and so torch and a GPU's time too."""
    allows_latent: bool = False
    samples: bool = True
    """Without, it is the same for every seed, and every common setting but `alpha`."""
    holds_source: bool = False
    """Its result has room for all of the source."""
    edits_in_place: bool = False
    """Its result is still the photograph that it was given, of that time and place."""
    replaces_mask: bool = False
    """What its mask selects is drawn anew, so a mask of nearly everything may be inverted."""

    @property
    def roles(self) -> tuple[str, ...]:
        """The names of all the pictures and masks it takes."""
        return *self.pictures, *self.extras, "avoid"

    @property
    def names(self) -> list[str]:
        """Of all the settings it takes."""
        return [*self.rules, *COMMON]

    @property
    def defaults(self) -> dict[str, Any]:
        """Of its own."""
        return {name: rule.default for name, rule in self.rules.items()}

    @property
    def required(self) -> list[str]:
        return [name for name, rule in self.rules.items() if rule.example]

    def models(self, settings: Mapping[str, Any]) -> list[str]:
        """Those that a run loads."""
        return [self.model] if self.model else ["autoencoder"] * bool(settings.get("latent"))

    def check(self, name: str, value: Any) -> Any:
        rule = self.rules.get(name) or COMMON.get(name)
        if rule is None:
            known = ", ".join(self.names)
            raise InputError(f"{quote(name)} is not a setting here; the settings are {known}")
        return check_value(name, value, rule)


def _share(effect: str, default: float | None, **more: Any) -> Number:
    return Number(effect, 0, 1, default=default, **more)


_SIZE = Dimensions("The result's width and height, like 1600x600.")
_NEW_SIZE = replace(_SIZE, example="Half as wide again")
_LIGHT = _share("How far to flatten broad lighting first.", 0, implied=0)
_ZOOM = NumberOrChoice(
    "How large the source comes out: a factor, fit or auto.",
    0.001,
    LARGEST_ZOOM,
    choices=("auto", "fit"),
    label="Scale",
    default=1,
    implied=1.0,
)
_INVERT = Switch(
    "A mask file is drawn the other way round.",
    label="Invert the mask",
    default=False,
    implied=False,
)
_LINES = Polylines("Lines that run from what is known into the hole, and are to carry on.")
_KEEP_COLOURS = _share("From the style's colours (0) to the picture's own (1).", None)
_STROKES = _share("From the style's colour and light only (0) to its patches (1).", None)
_REPEATS = {"both": "Both ways", "x": "Left to right", "y": "Top to bottom"}
_WRAP = Choice(
    "Which way a tile or a panorama repeats; by default, as its file says.",
    _REPEATS | {"none": "No"},
    label="Keep it seamless",
)
MIRROR_NAMES = {"left-right": "Left and right", "top-bottom": "Top and bottom", "both": "Both ways"}
WALLPAPER_NAMES = {
    "p1": "Straight",
    "half-drop": "Half-drop",
    "brick": "Brick",
    "p2": "Two-way",
    "pm": "Mirrored",
    "pmm": "Quartered",
    "p4": "Pinwheel",
    "p4m": "Square kaleidoscope",
    "p6m": "Snowflake",
    "p6": "Six turns",
    "p3": "Three turns",
    "pg": "Footsteps",
    "cm": "Scales",
    "pmg": "Zigzag",
    "pgg": "Herringbone",
    "cmm": "Diamonds",
    "p4g": "Basket weave",
    "p3m1": "Triangles",
    "p31m": "Trefoils",
}
"""The most used come first."""
SUBJECTS = ChoiceOrMask(
    "What must keep its shape: guessed with no model, or found by the models.",
    {"model": "Found by the models", "auto": "Guessed, with no model"},
    default="auto",
    implied="auto",
)
SELECTING: dict[str, Rule] = {
    "what": Noun("What to select.", {name: name for name in ("subjects", *CLASSES_NAMED)}),
    "at": Points("Select the whole thing at this point, across and down."),
    "box": Rectangle("Select the thing in this box: left, top, right, bottom."),
}
"""The settings of `select`, which makes a mask and is no application."""
KIND = Choice("What a companion map holds, if its pixels cannot simply be moved.", {"normal": ""})

BY_REFERENCE_ONLY = "rank", "keep_colours", "strokes"
"""Of text style's settings."""
ALWAYS_DATA = "companion", "maps"
"""The roles whose alpha is never their opacity."""


def alpha_is_data(settings: Mapping[str, Any], role: str) -> bool:
    return settings.get("alpha") == "data" and role in ROLES and ROLES[role].is_drawn_from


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
        {"size": _SIZE, "zoom": _ZOOM, "even_light": _LIGHT, "subjects": SUBJECTS},
        extras=("maps", "subjects"),
        mixes_sources=True,
        allows_latent=True,
    ),
    "retarget": Task(
        "Bring a picture to any size, without stretching its subjects.",
        ("source",),
        {
            "size": _NEW_SIZE,
            "zoom": replace(_ZOOM, default="auto"),
            "invert": _INVERT,
            "subjects": SUBJECTS,
            "crop": Switch(
                "Without, every part of the scene is kept.",
                label="May crop",
                default=True,
                implied=True,
            ),
        },
        extras=("protect", "subjects"),
        allows_latent=True,
    ),
    "symmetrize": Task(
        "Make a mirror-symmetric picture.",
        ("source",),
        {
            "axis": Choice(
                "Which halves mirror each other.",
                MIRROR_NAMES,
                label="Mirrors",
                default="left-right",
            ),
            "folds": Number(
                "So many turns about the middle, in place of the axis.", 2, 24, whole=True
            ),
            "mirrored": Switch(
                "With folds: mirrors too, as in a kaleidoscope.",
                label="Kaleidoscope",
                default=False,
                implied=False,
            ),
            "size": _SIZE,
            "zoom": replace(_ZOOM, default="auto"),
        },
        allows_latent=True,
    ),
    "tile": Task(
        "Make a picture that repeats without a seam.",
        ("source",),
        {
            "symmetry": Choice(
                "A repeat, or a wallpaper group.", WALLPAPER_NAMES, default="p1", implied="p1"
            ),
            "axis": Choice("Which way it repeats.", _REPEATS, label="Repeats", default="both"),
            "size": _SIZE,
            "even_light": _LIGHT,
            "corners": Corners("A rectangle to straighten first, clockwise from its top left."),
        },
        extras=("maps", "borders"),
        allows_latent=True,
    ),
    "analogy": Task(
        "Rebuild one picture's layout from another's patches.",
        ("structure", "style"),
        {
            "strength": _share("From tracing the structure (0) to following the style (1).", 0.5),
            "keep_colours": replace(_KEEP_COLOURS, default=0.0, implied=0.0),
            "strokes": replace(_STROKES, default=1.0, implied=1.0),
            "size": _SIZE,
            "invert": _INVERT,
            "subjects": SUBJECTS,
        },
        extras=("mask", "subjects"),
        allows_latent=True,
    ),
    "stylize": Task(
        "Restyle a picture after a text prompt.",
        ("source",),
        {
            "prompt": Text(
                "A painter, a medium, a light or a season.",
                r"(?=.*\S).{1,500}",
                "1 to 500 characters of text",
                example="an oil painting",
            ),
            "strength": Number(
                "From the picture as it is (0), through the usual (1), to free.", 0, 10, default=1.0
            ),
            "keep_colours": _KEEP_COLOURS,
            "strokes": _STROKES,
            "rank": Number(
                "Which reference to draw with, from 1, the best.",
                1,
                10_000,
                whole=True,
                label="First choice",
                default=1,
                implied=1,
            ),
            "by": Choice(
                "A reference that fits the words, or the model's gradient: a slow, faint texture.",
                {"auto": "Automatic", "reference": "A reference", "gradient": "The gradient"},
                label="Made by",
                default="auto",
                implied="gradient",
            ),
            "fill": Number(
                "By gradient: the share of the pixels that a step may change.",
                0.01,
                1,
                label="Coverage",
                default=0.5,
            ),
            "model": Model("A SigLIP or open_clip model's name or folder.", ("__call__",)),
            "invert": _INVERT,
            "subjects": SUBJECTS,
        },
        extras=("mask", "references", "subjects"),
        model="text",
        edits_in_place=True,
    ),
    "keep": Task(
        "Keep the painted region and generate the rest anew.",
        ("source", "mask"),
        {"invert": _INVERT},
        edits_in_place=True,
    ),
    "remove": Task(
        "Refill the painted region, or what is transparent, from the rest of the picture.",
        ("source", "mask"),
        {
            "grow": Number(
                "Widen the mask by so many pixels.", 0, 1000, whole=True, default=0, implied=0
            ),
            "wrap": _WRAP,
            "invert": _INVERT,
            "what": replace(SELECTING["what"], effect="Have the models find what to remove."),
            "shadows": Switch(
                "What the models find takes its shadow or reflection with it.",
                default=True,
                implied=False,
            ),
            "lines": _LINES,
        },
        optional=("mask",),
        edits_in_place=True,
        replaces_mask=True,
    ),
    "move": Task(
        "Move the painted object, and refill its old place.",
        ("source", "mask"),
        {"offset": Offset("Pixels across, and down.", example="0,0"), "invert": _INVERT},
        edits_in_place=True,
        replaces_mask=True,
    ),
    "harmonize": Task(
        "Turn strokes or a pasted object into the source's own texture.",
        ("source", "edited"),
        {
            "strength": _share("From tracing the edit (0) to reinterpreting it freely (1).", 0.5),
            "invert": _INVERT,
        },
        extras=("mask",),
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
        {
            "size": _NEW_SIZE,
            "zoom": _ZOOM,
            "anchor": Place(
                "Where the original sits.",
                {each: each.replace("-", " ").capitalize() for each in ANCHORS},
                label="Position of the original",
                default="centre",
            ),
            "subjects": SUBJECTS,
            "lines": _LINES,
        },
        extras=("subjects",),
        holds_source=True,
    ),
    "enlarge": Task(
        "Give a picture more pixels, detailed from its own patches.",
        ("source",),
        {
            "size": SizeOrFactor(
                "A factor, or a size in the source's proportions.",
                1,
                LARGEST_ZOOM,
                label="Enlarge by",
                example="2",
            ),
            "wrap": _WRAP,
            "kind": Choice(
                "Pixel art has its pixels repeated. By default its hard edges tell it.",
                {"auto": "Automatic", "smooth": "Smooth", "pixels": "Pixel art"},
                label="Kind of picture",
                default="auto",
                implied="auto",
            ),
        },
        samples=False,
    ),
}
