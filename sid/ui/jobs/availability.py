"""What the page says if text style lacks its model."""

from sid.models.registry import SIGLIP, TEXT_MODEL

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
