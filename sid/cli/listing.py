"""The `references` subcommand."""

import warnings

from sid.cli.console import downloading, tell
from sid.tasks.references import references


def list_references(prompt: str | None, folder: str | None) -> None:
    """A path and a credit to a line, with a tab between."""
    with warnings.catch_warnings(record=True, action="always") as caught, downloading(quiet=False):
        found = references(prompt, folder)
    tell(*(str(each.message) for each in caught or () if each.filename == __file__))
    for each in found:
        print(each.path, " ".join(each.credit.split()), sep="\t")
