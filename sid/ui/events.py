"""What the page's event handlers have in common."""

import functools
import html
from collections.abc import Callable
from typing import Any

import gradio as gr

from sid.errors import InputError

QUICK: dict[str, Any] = {
    "api_visibility": "private",
    "show_progress": "hidden",
    "concurrency_id": "quick",
    "concurrency_limit": 2,
}
"""For handlers that must not wait behind a run."""


def sentence(message: object) -> str:
    """A message as HTML. It may quote a visitor's own text."""
    text = str(message)
    # A setting's name stays as it is typed.
    return html.escape(text if "_" in text.split(" ")[0] else text[:1].upper() + text[1:])


def reporting(handler: Callable[..., Any]) -> Callable[..., Any]:
    """Show bad input as a passing message, and leave the page as it was."""

    @functools.wraps(handler)
    def reported(*values: Any) -> Any:
        try:
            return handler(*values)
        except InputError as error:
            gr.Warning(sentence(error), duration=12, title="That did not work")
        except FileNotFoundError:
            gr.Warning("That result is no longer on the server.", title="That did not work")
        return gr.skip()

    return reported
