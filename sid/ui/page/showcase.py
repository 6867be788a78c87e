"""The result that each example opens with. It is made when first asked for, and then shared."""

import threading
from collections.abc import Mapping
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
    def __init__(self, configs: Mapping[str, dict[str, Any]], limits: Limits) -> None:
        """`configs` are the tabs', as the page gets them."""
        self._configs, self._limits, self._making = configs, limits, threading.Lock()
        self._keys: dict[tuple[str, int], str] = {}

    def card(self, title: str, number: int) -> Card:
        config = self._configs.get(title)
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
                | {"seed": SHOWCASE_SEED, "count": 1},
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
