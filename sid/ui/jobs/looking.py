"""Showing pictures to the selection models, in the background, so that nothing else waits."""

import logging
import os
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Literal

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.jit.heap import give_back
from sid.models.hub import reporting_downloads
from sid.models.registry import SELECTION_MODELS, Readiness
from sid.selection.perception import Perception, embed, perceive
from sid.selection.salience import salient_instances
from sid.ui.limits import Limits

# The latest is seen first, and any past so many are forgotten until they are asked for again.
MOST_WAITING = 8
# Seconds after a failure to load, in which the models count as missing.
RETRY_SECONDS = 300
# So many things are outlined ahead of any click on them.
OUTLINED_AHEAD = 6
BACKGROUND_NICENESS = 15


class BackgroundPerception:
    def __init__(self) -> None:
        self.activity = ""
        """What it is at, if that takes longer than usual."""
        self._waiting: deque[Perception] = deque(maxlen=MOST_WAITING)
        self._changed, self._failed_at = threading.Condition(), -float(RETRY_SECONDS)
        self._thread: threading.Thread | None = None
        self._current: Perception | None = None
        self._arrivals = 0

    def readiness(self, limits: Limits) -> Readiness | Literal["off"]:
        """That of the least ready model."""
        if not limits.has_selection_models:
            return "off"
        if time.monotonic() - self._failed_at < RETRY_SECONDS:
            return "missing"
        order: list[Readiness] = ["no packages", "missing", "to download", "ready"]
        return min((model.readiness for model in SELECTION_MODELS), key=order.index)

    def has_seen(self, picture: Picture, limits: Limits) -> bool:
        """Whether subjects and clicks can be answered at once."""
        return self.readiness(limits) == "ready" and perceive(picture).knows(_look)

    def show(self, picture: Picture) -> None:
        seen = perceive(picture)
        with self._changed:
            if not (seen.knows(_look) or seen == self._current or seen in self._waiting):
                self._waiting.append(seen)
                self._arrivals += 1
                self._changed.notify()
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name="perception", daemon=True)
                self._thread.start()

    def _work(self) -> None:
        if sys.platform == "linux":  # elsewhere it would slow the whole process
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), BACKGROUND_NICENESS)
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
                seen = self._current = self._waiting.pop()
                arrivals = self._arrivals
            try:
                self._load_models()
                self._look_unless_overtaken(seen, arrivals)
            except Exception as error:
                is_expected = isinstance(error, InputError)
                logging.getLogger("sid").error("%s", error, exc_info=not is_expected)
                self._waiting.clear()
                self._failed_at = time.monotonic()
            self.activity, self._current = "", None
            give_back()

    def _look_unless_overtaken(self, seen: Perception, arrivals: int) -> None:
        """A newer picture is likelier to be wanted: this may be an example that it replaced."""
        for step in (lambda: seen.detections, lambda: seen.once(embed), lambda: look_at(seen)):
            if self._arrivals != arrivals:
                with self._changed:
                    if len(self._waiting) < MOST_WAITING:
                        self._waiting.appendleft(seen)
                return
            step()

    def _load_models(self) -> None:
        for number, model in enumerate(SELECTION_MODELS):

            def tell(share: float, number: int = number) -> None:
                done = (number + share) / len(SELECTION_MODELS)
                self.activity = f"Downloading the selection models: {done:.0%}"

            with reporting_downloads(tell):
                model.load(device="cpu")
        self.activity = ""


def look_at(seen: Perception) -> None:
    """Or wait, if that is under way."""
    seen.once(_look)


def _look(seen: Perception) -> None:
    seen.once(salient_instances)
    seen.once(embed)
    for detection in seen.detections[:OUTLINED_AHEAD]:
        seen.segment_of(detection)


BACKGROUND = BackgroundPerception()
