"""What the page says if text style or selecting lacks its models."""

from sid.models.registry import SIGLIP, TEXT_MODEL
from sid.ui.jobs.looking import BACKGROUND
from sid.ui.limits import Limits

FOR_VISITORS = "Its owner can add it, or you can run sid on your own machine."
BY_HAND = (
    f"On a connected machine run “hf download {SIGLIP} --local-dir FOLDER”, "
    "then start sid with SID_CLIP set to that folder."
)
MEANWHILE = "Structural analogy has the same styles on a shelf, and needs no model."


def model_notice(is_owner: bool) -> str | None:
    """What stands in the way, and what the reader can do about it."""
    readiness, place = TEXT_MODEL.readiness, "machine" if is_owner else "server"
    lack = f"Text style needs a model, which is not on this {place}."
    if readiness == "no packages":
        advice = "Stop the server and start it with “make run”, which adds them (several GB)."
        lack = "Text style needs PyTorch and transformers."
        return f"{lack} {advice if is_owner else FOR_VISITORS} {MEANWHILE}"
    if readiness == "missing":
        return f"{lack} {BY_HAND if is_owner else FOR_VISITORS} {MEANWHILE}"
    return f"{lack} The first run downloads it (810 MB)." if readiness == "to download" else None


def selecting_notice(limits: Limits) -> str | None:
    """What the selection models would add, unless they are there or on their way."""
    remedies = {
        "no packages": "Start sid with “make run” to add them.",
        "missing": "They could not be fetched or loaded; the manual says how to add them by hand.",
        "off": "Start sid without --no-selection-models to use them.",
    }
    if remedy := remedies.get(BACKGROUND.readiness(limits)):
        return (
            "Selecting goes by colour, and subjects are guessed. With three small models, one "
            "click would select a whole person or thing. "
            + (remedy if limits.is_private else FOR_VISITORS)
        )
    return None
