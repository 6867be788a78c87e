"""The six tabs, in order."""

from dataclasses import replace
from typing import Any

from sid.rules import Dimensions, Number, Switch
from sid.settings import MIRROR_NAMES, TASKS, WALLPAPER_NAMES
from sid.styles.collection import Look
from sid.ui.jobs.sizes import FACTORS, NAMED_SIZES, RATIOS, SAME
from sid.ui.page.tab import Example, Swatch, Tab, Tool, stroke

REDO_HINT = "To redo a bad spot on the result, choose Mend and brush over it."
FIR = [stroke(0.045, (0.745, 0.47), (0.74, 0.64))]
SIZES = *NAMED_SIZES, *RATIOS, *list(FACTORS)[1:]
PER_CLICK = Number("How many for each click.", 1, 8, whole=True, label="Pictures", default=3)

GENERATE = Tab(
    "Generate",
    (
        Tool(
            "generate",
            "Generate",
            "Generate",
            REDO_HINT,
            brush="Mend",
            redoes=True,
            own_controls={"count": PER_CLICK},
        ),
    ),
    {"size": {"choices": [SAME, *SIZES]}},
    tuple(
        Example((f"{name}.jpg",))
        for name in ("hills", "peaks", "stream", "dandelions", "brushes", "galaxies")
    ),
)

MORE_SIZES = Dimensions("Other sizes, from the same press.", label="Also make")
RETARGET = Tab(
    "Retarget",
    (
        Tool(
            "retarget",
            "Retarget",
            "Retarget",
            "Drag the frame's dots, or choose a size. Subjects (yellow) keep their shape; Select "
            "adds or drops one. What you paint is never cut.",
            role="protect",
            frame="centred",
            shows_subjects=True,
            own_controls={"more_sizes": MORE_SIZES},
            redoes=True,
        ),
    ),
    {
        "size": {"choices": [*SIZES, SAME], "value": "21:9"},
        "more_sizes": {"choices": SIZES, "multiselect": True, "value": [], "max_choices": 7},
    },
    (
        Example(("hills.jpg",), {"size": "21:9"}),
        Example(("rocket.jpg",), {"size": "4:5"}),
        Example(("astronaut.jpg",), {"size": "4:5"}),
        Example(("peaks.jpg",), {"size": "3:1"}),
        Example(
            ("dandelions.jpg",),
            {"size": "1:1"},
            strokes={"protect": [stroke(0.18, (0.285, 0.34)), stroke(0.03, (0.3, 0.6), (0.3, 1))]},
        ),
        Example(("stream.jpg",), {"size": "4:5"}),
    ),
)

STEERS = Switch("If colour hides the joints.", label="Match on the maps too")
IN_A_SET = Number(
    "More than one share their borders, and can be laid in any order.",
    1,
    8,
    whole=True,
    label="Tiles in a set",
    default=1,
)


def _tiled(symmetry: str) -> dict[str, Any]:
    """Only plain tiles come in sets."""
    return {"symmetry": symmetry, "axis": "both"} | ({} if symmetry == "p1" else {"count": 1})


WALLPAPERS = tuple(
    Swatch(words, words + f" ({name})" * (name != words.lower()), _tiled(name))
    for name, words in WALLPAPER_NAMES.items()
)
MIRRORINGS = tuple(
    Swatch(words, f"Mirrored: {words.lower()}", {"mirror": name, "folds": "auto"})
    for name, words in MIRROR_NAMES.items()
)
ROSETTES = tuple(
    Swatch(f"{kind} of {folds}", f"{kind} of {folds}", {"folds": str(folds), "mirrored": mirrored})
    for kind, mirrored in (("Kaleidoscope", True), ("Rosette", False))
    for folds in (3, 4, 5, 6, 8, 12)
)
PATTERN = Tab(
    "Symmetry & tiling",
    (
        Tool(
            "tile",
            "Tile",
            "Make the tile",
            REDO_HINT,
            brush="Mend",
            redoes=True,
            takes_companions=True,
            hidden=("maps",),
            own_controls={"count": IN_A_SET, "steers": STEERS},
            symmetries=WALLPAPERS,
        ),
        Tool(
            "symmetrize",
            "Mirror",
            "Make it symmetric",
            REDO_HINT,
            brush="Mend",
            redoes=True,
            takes_companions=True,
            aliases={"axis": "mirror"},
            symmetries=MIRRORINGS + ROSETTES,
        ),
    ),
    {
        "size": {"choices": [*FACTORS, *RATIOS]},
        "folds": {"choices": {"auto": "None"} | {str(n): str(n) for n in range(2, 25)}},
        "symmetry": {"choices": {each.values["symmetry"]: each.title for each in WALLPAPERS}},
        "corners": {"placeholder": "Press Straighten"},
    },
    (
        Example(("gravel.png",), _tiled("p1"), "tile"),
        Example(("stream.jpg",), MIRRORINGS[0].values, "symmetrize"),
        Example(("references/morris-willow-bough.webp",), _tiled("half-drop"), "tile"),
        Example(("references/kandinsky-composition-vii.webp",), _tiled("p6"), "tile"),
        Example(("peaks.jpg",), _tiled("p1") | {"axis": "x"}, "tile"),
        Example(("brushes.jpg",), {"folds": "8", "mirrored": True}, "symmetrize"),
        Example(("galaxies.jpg",), _tiled("p1"), "tile"),
        Example(("brick.png",), _tiled("p1"), "tile"),
    ),
)

PAINTED = Look()._asdict()
PLAIN = {name: TASKS["analogy"].defaults[name] for name in PAINTED}
ANALOGY = Tab(
    "Structural analogy",
    (
        Tool(
            "analogy",
            "Analogy",
            "Rebuild it in that style",
            "Pick a style below, or upload one. Paint on the structure to change only a part.",
            role="mask",
        ),
    ),
    {"size": {"choices": [SAME, "Twice as large"]}},
    (
        Example(("rocket.jpg", "references/van-gogh-wheat-field-cypresses.webp"), PAINTED),
        Example(("peaks.jpg", "references/cezanne-mont-sainte-victoire.webp"), PAINTED),
        Example(("letter.png", "stream.jpg"), PLAIN),
        Example(("letter.png", "gravel.png"), PLAIN),
    ),
    slots=("structure", "style"),
)

TEXT_STYLE = Tab(
    "Text style",
    (
        Tool(
            "stylize",
            "Text style",
            "Restyle",
            "Name a painter, a medium, a light or a season. Paint to restyle only a part.",
            role="mask",
            previews=False,
            own_controls={
                "count": replace(PER_CLICK, effect="How many choices to draw.", label="Drawings")
            },
        ),
    ),
    {"prompt": {"value": "Van Gogh"}, "rank": {"maximum": 32}},
    (
        Example(("rocket.jpg",), {"prompt": "Van Gogh"}),
        Example(("dandelions.jpg",), {"prompt": "stained glass"}),
        Example(("hills.jpg",), {"prompt": "a Monet painting"}),
        Example(("stream.jpg",), {"prompt": "a Japanese woodblock print"}),
        Example(("peaks.jpg",), {"prompt": "at sunset"}),
    ),
)


def _rock(*points: tuple[float, float]) -> dict[str, Any]:
    return stroke(0.075, *points, colour="#e5484d")


def _grass(*points: tuple[float, float]) -> dict[str, Any]:
    return stroke(0.13, *points, colour="#30a46c")


INSTANT = Switch("Or hold Shift while you drag, to wait.", label="Remove on release", default=True)
PAINTING = Tab(
    "ROI painting",
    (
        Tool(
            "remove",
            "Remove",
            "Remove",
            "Brush over something, and let go. After Lasso, Box or Select, press Remove.",
            role="mask",
            runs_on="stroke",
            previews=False,
            cycles_fills=True,
            hidden=("what", "shadows"),
            own_controls={"instant": INSTANT},
        ),
        Tool(
            "move",
            "Move",
            "Move",
            "Paint over something, then drag it by its handle. If a part stays behind, paint it.",
            role="mask",
            runs_on="drag",
            previews=False,
            redraws_all=True,
        ),
        Tool(
            "keep",
            "Keep",
            "Redraw the rest",
            "Paint what is to stay.",
            role="mask",
            redraws_all=True,
        ),
        Tool(
            "harmonize",
            "Harmonize",
            "Harmonize",
            "Paint in colour, and the strokes turn into the picture's own texture.",
            role="edited",
            paint="colour",
            hidden=("mask", "invert"),
        ),
        Tool(
            "paint",
            "Paint by numbers",
            "Paint it",
            "Each kind of thing in the source has a colour. Repaint any that are wrong, then lay "
            "the colours out anew.",
            role="source_labels",
            paint="labels",
            short_label="Numbers",
            own_controls={"size": Dimensions("Width and height of the new layout.")},
        ),
        Tool(
            "extend",
            "Extend",
            "Extend",
            "Drag the frame's edges outwards, then press Extend. Use Remove on any bad spot.",
            frame="anchored",
        ),
        Tool(
            "enlarge",
            "Enlarge",
            "Enlarge",
            "More pixels, detailed from the picture's own patches.",
            previews=False,
            aliases={"size": "factor"},
            carries_maps=True,
        ),
    ),
    {
        "grow": {"value": 3, "maximum": 50},
        "offset": {"value": "100,0"},
        "size": {"choices": [SAME, *SIZES]},
        "zoom": {"choices": ["fit"]},
    },
    (
        Example(("hills.jpg",), tool="remove"),
        Example(("hills.jpg",), {"offset": "-420,-30"}, "move", {"mask": FIR}),
        Example(("dandelions.jpg",), tool="keep", strokes={"mask": [stroke(0.18, (0.285, 0.34))]}),
        Example(
            ("peaks.jpg",),
            tool="harmonize",
            strokes={
                "edited": [stroke(0.035, (0.55, 0.85), (0.7, 0.8), (0.85, 0.86), colour="#e6e8f0")]
            },
        ),
        Example(
            ("hills.jpg",),
            tool="paint",
            strokes={
                "source_labels": [
                    _rock((0, 0.36), (0.3, 0.29), (0.55, 0.25), (0.8, 0.28), (1, 0.33)),
                    stroke(0.075, (0, 0.47), (0.4, 0.5), (0.7, 0.5), (1, 0.5), colour="#f5a623"),
                    _grass((0, 0.77), (0.5, 0.82), (1, 0.87), (0, 0.95)),
                ],
                "labels": [
                    _rock((0, 0.2), (0.2, 0.18), (0.5, 0.42), (0.8, 0.2), (1, 0.25)),
                    _rock((0, 0.35), (0.2, 0.35), (0.5, 0.5), (0.8, 0.35), (1, 0.4)),
                    stroke(0.075, (0, 0.5), (0.25, 0.52), (0.5, 0.64), (1, 0.5), colour="#f5a623"),
                    _grass((0, 0.76), (0.5, 0.88), (1, 0.76), (1, 0.95), (0, 0.95)),
                ],
            },
        ),
        Example(("stream.jpg",), {"size": "Half as wide again", "anchor": "centre"}, "extend"),
    ),
    in_place=True,
    label="Remove & edit (ROI painting)",
)

TABS = {tab.title: tab for tab in (GENERATE, RETARGET, PATTERN, ANALOGY, TEXT_STYLE, PAINTING)}
