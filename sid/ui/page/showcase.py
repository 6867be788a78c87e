"""The result that each example opens with. It is made when first asked for, and then shared."""

import threading
from contextlib import suppress
from typing import Any

from sid.errors import InputError
from sid.ui.jobs.orders import Finished
from sid.ui.jobs.work import carry_out
from sid.ui.limits import Limits
from sid.ui.page.messages import order_of
from sid.ui.store.shelf import Card, card_of

SHOWCASE_SEED = "1"


class Showcase:
    def __init__(self, limits: Limits) -> None:
        self.configs: dict[str, dict[str, Any]] = {}
        """Each tab's, as the page gets it. Building the page fills them in."""
        self._limits, self._making = limits, threading.Lock()
        self._keys: dict[tuple[str, int], str] = {}

    def card(self, title: str, number: int) -> Card:
        config = self.configs.get(title)
        if not (config and config["showsExamples"] and 0 <= number < len(config["examples"])):
            raise InputError("that example has no result")
        with self._making:
            with suppress(InputError):
                return card_of(self._keys.get((title, number)))
            example = config["examples"][number]
            asked = {
                "tab": title,
                "tool": example["tool"] or config["tools"][0]["task"],
                "values": config["values"]
                | example["values"]
                | {"seed": SHOWCASE_SEED, "count": 1, "subjects": "auto"},
                "pictures": {
                    slot: card["key"]
                    for slot, card in zip(config["slots"], example["cards"], strict=True)
                },
                "files": {},
                "strokes": example["strokes"],
            }
            updates = list(carry_out(order_of(asked), self._limits))
            (card,) = (each.card for each in updates if isinstance(each, Finished) and each.card)
            self._keys[title, number] = card["key"]
            return card
