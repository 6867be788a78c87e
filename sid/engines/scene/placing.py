"""A new scene with known subjects: each stands in it whole and once, or is left out."""

from typing import NamedTuple

import numpy as np

from sid.engines.scene.subjects import with_margin
from sid.features.horizon import RowMap
from sid.features.morphology import runs_of
from sid.imaging.placement import Placement
from sid.imaging.size import Size
from sid.jit.randomness import derive
from sid.patches.source import Source
from sid.planning.constraints import Pins

# Together they take up at most this share of the width, or what they did of the source's.
FULLEST_WIDTH = 0.8
# Half of all seeds have up to this share less room for them.
THINNING = 0.3


class PlacedSubjects(NamedTuple):
    """Subjects that share columns move as one."""

    source: Source
    """It avoids them all, so that a horizon can be drawn from between them."""
    held: np.ndarray
    """(H, W) bool: those that are shown."""
    boxes: list[Placement]
    """Theirs, from left to right."""
    size: Size

    @staticmethod
    def of(
        source: Source, subjects: np.ndarray, size: Size, freedom: float, seed: int
    ) -> "PlacedSubjects":
        """As many as fit on a canvas of `size`, the largest first.

        With `freedom`, from 0 to 1, a crowd is thinned, or it could only stand as it did.
        """
        (width, height), held = source.picture.size, np.zeros_like(subjects)
        # A ring of their own ground goes with them, for the new ground to meet.
        ground, subjects = source.also_avoid(subjects), with_margin(subjects)
        subjects = subjects if source.avoid is None else subjects & ~source.avoid
        runs = runs_of(subjects.max(axis=0)).T.tolist()
        room = size[0] * max(FULLEST_WIDTH, subjects.any(axis=0).mean())
        thinning = np.random.default_rng(derive(seed, "crowd")).uniform(-THINNING, THINNING)
        room *= 1 - freedom * max(thinning, 0)
        boxes: list[Placement] = []
        for left, right in sorted(runs, key=lambda run: -subjects[:, slice(*run)].sum()):
            top, bottom = runs_of(subjects[:, left:right].max(axis=1))[[0, 1], [0, -1]].tolist()
            # What two opposite edges cut would be seen to end, on a longer side.
            spans_side = (bottom - top == height != size[1]) or (right - left == width != size[0])
            fits = right - left <= (room + 0.5 if boxes else size[0]) and bottom - top <= size[1]
            if fits and not spans_side:
                room -= right - left
                boxes.append(Placement(top, left, bottom, right))
                held[:, left:right] = subjects[:, left:right]
        return PlacedSubjects(ground, held, sorted(boxes, key=lambda box: box.left), size)

    def pins(self, row_map: RowMap | None, freedom: float, seed: int) -> tuple[Pins, ...]:
        """They keep their footing. With no `freedom`, their order and their spacing too."""
        if not self.boxes:
            return ()
        (width, _), boxes = self.source.picture.size, self.boxes
        gaps = np.diff([0, *(x for box in boxes for x in (box.left, box.right)), width])[::2]
        if not gaps.any():
            gaps = np.ones(2)
        random = np.random.default_rng(seed)
        drawn = random.gamma(2, size=len(gaps)) * (gaps > 0)  # an edge holds what it cuts
        if freedom == 1:
            first, stop = int(gaps[0] == 0), len(boxes) - int(gaps[-1] == 0)
            middle = first + random.permutation(max(stop - first, 0))
            boxes = [*boxes[:first], *(boxes[n] for n in middle), *boxes[max(first, stop) :]]
        shares = (1 - freedom) * gaps / gaps.sum() + freedom * drawn / drawn.sum()
        widths = np.array([box.right - box.left for box in boxes])
        rights = np.rint(shares.cumsum()[:-1] * (self.size[0] - widths.sum())) + widths.cumsum()
        placements = tuple(
            box._replace(down=self._drop(box, row_map), across=int(right) - box.right)
            for box, right in zip(boxes, rights, strict=True)
        )
        return (Pins(self.source.picture, self.held, placements),)

    def _drop(self, box: Placement, row_map: RowMap | None) -> int:
        own, height = len(self.held), self.size[1]
        if box.top == 0 or box.bottom == own:
            return (height - own) * (box.top > 0)
        foot = np.array([box.bottom / own])
        drop = float((row_map.place_of(foot) if row_map else foot)[0]) * height - box.bottom
        return int(np.clip(round(drop), -box.top, height - box.bottom))
