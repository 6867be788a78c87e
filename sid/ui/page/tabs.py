"""The six tabs, in order."""

from typing import Any

from sid.settings import ANCHORS
from sid.styles.collection import Look
from sid.ui.jobs.sizes import ENLARGEMENTS, FACTORS, NAMED_SIZES, RATIOS, SAME
from sid.ui.page import controls
from sid.ui.page.controls import menu, only, size, slider, variation
from sid.ui.page.tab import Example, Tab, Tool, stroke

REDO_HINT = "To redo a bad spot on the result, choose Mend and brush over it."
FIR = [stroke(0.045, (0.745, 0.47), (0.74, 0.64))]
COMPANIONS = {"companions": "Maps to rearrange too", "normals": "Normal maps"}
MASK_FILE = "A mask, in place of the brush"
REPEATS = {"both": "Both ways", "x": "Left to right", "y": "Top to bottom"}
METHODS = {"auto": "Automatic", "reference": "A reference", "gradient": "The gradient"}
SIZES = *NAMED_SIZES, *RATIOS, *list(FACTORS)[1:]


def _generate_controls() -> dict[str, Any]:
    return {
        "size": size([SAME, *SIZES]),
        "zoom": controls.zoom(),
        "variation": variation(),
        "count": slider("Pictures", "How many for each click", 3, least=1, most=8, step=1),
        "even_light": controls.even_light(),
    }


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
            files={"more": "More sources to mix in", "maps": "Maps to match on too"},
        ),
    ),
    _generate_controls,
    tuple(
        Example((f"{name}.jpg",))
        for name in ("hills", "peaks", "stream", "dandelions", "brushes", "galaxies")
    ),
)

RETARGET = Tab(
    "Retarget",
    (
        Tool(
            "retarget",
            "Retarget",
            "Retarget",
            "Drag the frame, then press Retarget. What you paint stays whole, or else any subject "
            "found (yellow). Brush over a bad spot on the result to redo it.",
            role="protect",
            frame="centred",
            redoes=True,
            files={"protect": MASK_FILE},
        ),
    ),
    lambda: {
        "size": size([*SIZES, SAME], value="21:9"),
        "zoom": controls.zoom(),
        "variation": variation(),
        "invert": controls.invert(),
    },
    (
        Example(("hills.jpg",), {"size": "21:9"}),
        Example(("rocket.jpg",), {"size": "4:5"}),
        Example(("peaks.jpg",), {"size": "3:1"}),
        Example(
            ("dandelions.jpg",),
            {"size": "1:1"},
            strokes={"protect": [stroke(0.18, (0.285, 0.34)), stroke(0.03, (0.3, 0.6), (0.3, 1))]},
        ),
        Example(("stream.jpg",), {"size": "4:5"}),
    ),
)


def _pattern_controls() -> dict[str, Any]:
    mirrors = {"left-right": "Left and right", "top-bottom": "Top and bottom", "both": "Both ways"}
    return {
        "axis": menu("Repeats", REPEATS, **only("tile")),
        "mirror": menu("Mirrors", mirrors, **only("symmetrize")),
        "size": size([*FACTORS, *RATIOS]),
        "variation": variation(),
        "even_light": controls.even_light(**only("tile")),
        "corners": controls.text(
            "Corners",
            "Press Straighten, or type four points",
            placeholder="The whole picture",
            **only("tile"),
        ),
        "steers": controls.switch("Match on the maps too", "If colour hides the joints", "tile"),
    }


PATTERN = Tab(
    "Symmetry & tiling",
    (
        Tool(
            "tile", "Tile", "Make the tile", REDO_HINT, brush="Mend", redoes=True, files=COMPANIONS
        ),
        Tool(
            "symmetrize",
            "Mirror",
            "Make it symmetric",
            REDO_HINT,
            brush="Mend",
            redoes=True,
            files=COMPANIONS,
            aliases={"axis": "mirror"},
        ),
    ),
    _pattern_controls,
    (
        Example(("gravel.png",), {"axis": "both"}, "tile"),
        Example(("stream.jpg",), {"mirror": "left-right"}, "symmetrize"),
        Example(("galaxies.jpg",), {"axis": "both"}, "tile"),
        Example(("peaks.jpg",), {"axis": "x"}, "tile"),
        Example(("brushes.jpg",), {"mirror": "both"}, "symmetrize"),
        Example(("brick.png",), {"axis": "both"}, "tile"),
    ),
)

PAINTED = Look()._asdict()
PLAIN = {"strength": 0.5, "keep_colours": 0, "strokes": 1}
ANALOGY = Tab(
    "Structural analogy",
    (
        Tool(
            "analogy",
            "Analogy",
            "Rebuild it in that style",
            "Pick a style below, or upload one. Paint on the structure to change only a part.",
            role="mask",
            files={"mask": MASK_FILE},
        ),
    ),
    lambda: {
        "strength": slider("Strength", "From tracing the structure, to following the style"),
        "keep_colours": slider("Keep colours", "From the style's, to my picture's", 0),
        "strokes": slider("Strokes", "From colour and light only, to the style's patches", 1),
        "size": size([SAME, "Twice as large"]),
        "variation": variation(),
        "invert": controls.invert(),
    },
    (
        Example(("rocket.jpg", "references/van-gogh-wheat-field-cypresses.webp"), PAINTED),
        Example(("peaks.jpg", "references/cezanne-mont-sainte-victoire.webp"), PAINTED),
        Example(("letter.png", "stream.jpg"), PLAIN),
        Example(("letter.png", "gravel.png"), PLAIN),
    ),
    slots=("structure", "style"),
)


def _text_style_controls() -> dict[str, Any]:
    def share(label: str, least: str, most: str) -> Any:
        choices = {"auto": "As suits the style", "0": least, "0.5": "Halfway", "1": most}
        return menu(label, choices, info="Or type a share, like 0.3", allow_custom_value=True)

    return {
        "prompt": controls.text("Prompt", "An artist, a medium or a mood", "Van Gogh"),
        "strength": slider("Strength", "From my picture, through the usual 1, to free", 1, most=10),
        "keep_colours": share("Keep colours", "The style's", "My picture's"),
        "strokes": share("Strokes", "Colour and light only", "The style's patches"),
        "count": slider("Drawings", "How many choices to draw", 3, least=1, most=8, step=1),
        "rank": slider("First choice", "Raise it to see other styles", 1, least=1, most=32, step=1),
        "variation": variation(),
        "by": menu("Made by", METHODS, info="The gradient is slow, and adds only a texture"),
        "fill": slider("Coverage", "By gradient: how much of the picture changes", least=0.01),
        "invert": controls.invert(),
    }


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
            files={"mask": MASK_FILE, "references": "My own styles, to choose among"},
            menus=("keep_colours", "strokes"),
        ),
    ),
    _text_style_controls,
    (
        Example(("rocket.jpg",), {"prompt": "Van Gogh"}),
        Example(("dandelions.jpg",), {"prompt": "stained glass"}),
        Example(("hills.jpg",), {"prompt": "a Monet painting"}),
        Example(("stream.jpg",), {"prompt": "a Japanese woodblock print"}),
        Example(("peaks.jpg",), {"prompt": "at sunset"}),
    ),
    needs_model=True,
)


def _painting_controls() -> dict[str, Any]:
    anchors = {each: each.replace("-", " ").capitalize() for each in ("centre", *ANCHORS)}
    wraps = {"auto": "Automatic", **REPEATS, "none": "No"}
    factors = {str(each): f"{each} times" for each in ENLARGEMENTS}
    strength = "From tracing my strokes, to reinterpreting them"
    return {
        "grow": slider("Grow", "Pixels to add around it", 3, most=50, step=1, **only("remove")),
        "wrap": menu("Keep it seamless", wraps, info="For a tile or a panorama", **only("remove")),
        "instant": controls.switch(
            "Remove on release", "Or hold Shift while you drag, to wait", "remove", on=True
        ),
        "offset": controls.text("Offset", "Pixels across, and down", "100,0", **only("move")),
        "strength": slider("Strength", strength, **only("harmonize")),
        "size": size([SAME, *SIZES], **only("extend", "paint")),
        "zoom": controls.zoom("fit", **only("extend")),
        "factor": menu(
            "Enlarge by",
            factors,
            info="Or type a factor up to 8",
            allow_custom_value=True,
            **only("enlarge"),
        ),
        "anchor": menu(
            "Position of the original", anchors, allow_custom_value=True, **only("extend")
        ),
        "variation": variation(),
        "invert": controls.invert("remove", "move", "keep"),
    }


def _rock(*points: tuple[float, float]) -> dict[str, Any]:
    return stroke(0.075, *points, colour="#e5484d")


def _grass(*points: tuple[float, float]) -> dict[str, Any]:
    return stroke(0.13, *points, colour="#30a46c")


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
            files={"mask": MASK_FILE},
        ),
        Tool(
            "move",
            "Move",
            "Move",
            "Paint over something, then drag it by its handle. If a part stays behind, paint it.",
            role="mask",
            runs_on="drag",
            previews=False,
            files={"mask": MASK_FILE},
        ),
        Tool(
            "keep",
            "Keep",
            "Redraw the rest",
            "Paint what is to stay.",
            role="mask",
            files={"mask": MASK_FILE},
        ),
        Tool(
            "harmonize",
            "Harmonize",
            "Harmonize",
            "Paint in colour, and the strokes turn into the picture's own texture.",
            role="edited",
            paint="colour",
            files={"edited": "An edited picture, in place of the brush"},
        ),
        Tool(
            "paint",
            "Paint by numbers",
            "Paint it",
            "Each kind of thing in the source has a colour. Repaint any that are wrong, then lay "
            "the colours out anew.",
            role="source_labels",
            paint="labels",
            files={"source_labels": "The source's labels", "labels": "The new layout"},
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
        ),
    ),
    _painting_controls,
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
