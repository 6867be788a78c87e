"""The library's messages in the page's words, as a visitor has never seen an argument's name."""

import re

from sid.rules import Choice
from sid.settings import COMMON, TASKS
from sid.ui.jobs.selecting import LABEL_COLOURS

_RULES = [*COMMON.items(), *(each for task in TASKS.values() for each in task.rules.items())]
_LABELS = {name: {rule.label for other, rule in _RULES if other == name} for name, _ in _RULES}
# Where each menu is. A message may offer one of its choices, as in `kind "smooth"`.
_PLACES = {"under Advanced": COMMON} | {
    f"in the {name.capitalize()} tool": task.rules for name, task in TASKS.items()
}
_OFFERS = {
    f'{name} "{value}" (--{name} {value})': f"“{rule.label}: {words}”, {place},"
    for place, rules in _PLACES.items()
    for name, rule in rules.items()
    if isinstance(rule, Choice)
    for value, words in rule.choices.items()
}
# Names that mean nothing else, wherever they stand.
ANYWHERE = (
    {name: name.replace("_", " ") for name in _LABELS if "_" in name}
    | _OFFERS
    | {colour: name for name, colour in LABEL_COLOURS.items()}
    | {
        "source_labels": "the source's labelling",
        "the companion": "an attached map",
        "redo mask": "mended spot",
        "zoom": "scale",
        " (--mask)": "",
        " (--invert)": "",
    }
)
# Those that are also plain words are names where they begin a message. Some have several labels.
LEADING = {name: label for name, (label, *more) in _LABELS.items() if label and not more} | {
    "edited": "the edited picture",
    "labels": "the new layout",
    "protect": "what is protected",
    "avoid": "what is avoided",
    "borders": "the tile to share borders with",
    "references": "the list of your own styles",
    "redo": "the spot to mend",
}
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"[^"]*")(?!\w)"""
_NAMES = re.compile(
    rf"{_QUOTED}|^(?P<leading>{'|'.join(LEADING)})(?= )"
    rf"|(?P<name>{'|'.join(map(re.escape, ANYWHERE))})(?!\w)"
)


def in_page_words(message: str) -> str:
    """What is in quotes is the visitor's own text, and stays as it is."""

    def words(found: re.Match[str]) -> str:
        if found["leading"]:
            return LEADING[found["leading"]]
        return ANYWHERE.get(found["name"], found[0])

    return _NAMES.sub(words, message)
