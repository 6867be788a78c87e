"""From a picture's motifs to a composite of them, in a symmetry or inside another tile's border."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from sid.engines.scatter.drawing import Scattered, bodies_in
from sid.engines.scatter.finding import Motifs, cut_out
from sid.engines.scatter.lattice import closed_lattice, lattice_of
from sid.engines.scatter.motif import Motif
from sid.engines.scatter.packing import Packing, Placed
from sid.engines.scatter.parameters import SCATTER
from sid.features.morphology import bounding_box, dilate_square, max_pool
from sid.imaging.canvas import Canvas
from sid.imaging.domain import FEATHER, FundamentalDomain
from sid.imaging.picture import Picture
from sid.imaging.resize import shrink_to_area
from sid.imaging.size import Size
from sid.imaging.symmetry import Symmetry
from sid.jit.randomness import derive
from sid.patches.source import Source
from sid.render.composite import Composite
from sid.render.unfolding import Unfolded

# Which motif is nearest is worked out on about so many pixels.
NEAREST_PIXELS = 1_500_000


@dataclass(frozen=True, eq=False)
class Scatter:
    given: Source
    motifs: Motifs
    symmetry: Symmetry
    size: Size
    seed: int

    @cached_property
    def source(self) -> Source:
        return replace(
            self.given, picture=self.motifs.ground.levelled(self.given.picture, self.motifs.bare)
        )

    @property
    def is_feasible(self) -> bool:
        """Rows so close that they might touch are a texture, such as tiles in their grout."""
        has_parts = bool(self._usable and self._bare.any()) and self._count <= SCATTER.most_motifs
        return has_parts and not (self._in_rows and self._in_rows.is_crowded)

    def anew(self, keeps_places: bool) -> Composite | None:
        """None if there is room for no motif."""
        held, unit = self._usable if keeps_places else [], self._domain.unit
        count = math.ceil(SCATTER.drafted_motifs / max(self._count, SCATTER.drafted_motifs / 4))
        drafts = (self._filled(held) for _ in range(count))
        placed = (self._in_rows or min(drafts, key=Packing.widest_gap)).placed
        if not placed:
            return None
        element = Scattered.on(unit, placed, self._bare, self._random)
        return Unfolded.composite(Composite((self.source,), unit, (element,)), self._around(placed))

    def within(self, other: Picture, is_shared: np.ndarray) -> tuple[Scattered, np.ndarray]:
        """The inside of an `other` tile, and all of that which stays: what `is_shared` touches."""
        theirs, canvas = cut_out(other, self.motifs.ground.level), Canvas.whole(self.size)
        staying = [m for m in theirs.whole + theirs.cut if (is_shared[m.box] & m.mask).any()]
        corner, (down, across) = np.array(self._domain.corner), bounding_box(~is_shared, 0)
        bounds = np.array([(down.start, across.start), (down.stop - 1, across.stop - 1)])
        if self._in_rows:  # its rows must run on, so each of its motifs gives way to another
            places = [m.place for m in theirs.whole if m not in staying]
            ours = self._by_turns(np.array(places))
        else:
            placed = self._filled(staying, bounds - corner).placed[len(staying) :]
            ours = [replace(each, place=each.place + corner) for each in placed]
        stays, taken = is_shared.copy(), bodies_in(ours, canvas)
        for each in staying:
            stays[each.box] |= each.mask & ~taken[each.box]
        return Scattered.on(canvas, ours, self._bare, self._random), stays

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(derive(self.seed, "scatter"))

    @cached_property
    def _usable(self) -> list[Motif]:
        avoid = self.given.avoid
        return [m for m in self.motifs.whole if avoid is None or not (avoid[m.box] & m.mask).any()]

    @cached_property
    def _bare(self) -> np.ndarray:
        avoid = self.given.avoid
        return self.motifs.bare if avoid is None else self.motifs.bare & ~avoid

    @cached_property
    def _domain(self) -> FundamentalDomain:
        widest = max(max(each.mask.shape) for each in self.motifs.whole)
        return FundamentalDomain.of(self.symmetry, self.size, widest)

    @property
    def _area(self) -> float:
        """That the motifs of one domain should cover."""
        share = np.count_nonzero(self._domain.depths >= 0) / self._domain.depths.size
        return float(self.motifs.coverage * share * math.prod(self._domain.unit.size))

    @property
    def _count(self) -> float:
        return self._area / float(np.mean([each.area for each in self._usable]))

    def _filled(self, held: Sequence[Motif], bounds: np.ndarray | None = None) -> Packing:
        """Around some that are `held` in their places."""
        placed = [Placed(m, m.place - self._domain.corner, np.zeros((2, 2))) for m in held]
        packing = Packing(self._domain, self.motifs.gap, self._random, placed, bounds)
        packing.fill(self._usable, self._area)
        return packing

    @cached_property
    def _in_rows(self) -> Packing | None:
        """If the source's motifs stand in rows, and the symmetry only slides them."""
        group, domain = self.symmetry.group, self._domain
        if group.folds > 1 or group.mirror or not all(self.symmetry.repeats):
            return None
        basis = lattice_of(np.array([each.place for each in self.motifs.main]))
        periods = np.multiply(self.symmetry.periods, self.size[::-1])
        if basis is None or (points := closed_lattice(basis, periods)) is None:
            return None
        if group.is_centred:  # its domain is two periods
            points = np.vstack([points, points + periods * (1, 0)])
        ys, xs = np.rint(points + self._random.random(2) * periods).astype(int).T[..., None]
        homes = np.array([np.ravel(domain.homes(y, x)) for y, x in zip(ys, xs, strict=True)], float)
        return Packing(domain, self.motifs.gap, self._random, self._by_turns(homes))

    def _by_turns(self, places: np.ndarray) -> list[Placed]:
        main = set(self.motifs.main)
        motifs = [each for each in self._usable if each in main] or self._usable
        turns = self._random.permutation(max(len(places), len(motifs))) % len(motifs)
        return [Placed(motifs[n], place) for n, place in zip(turns, places, strict=False)]

    def _around(self, placed: Sequence[Placed]) -> FundamentalDomain:
        """The domain of all that is nearer to these motifs than to their copies."""
        unit = self._domain.unit
        small = Canvas.whole(shrink_to_area(unit.size, NEAREST_PIXELS))
        bodies = max_pool(bodies_in(placed, unit), small.size)
        depths = -scipy.ndimage.distance_transform_edt(~bodies)
        if seated := [each for each in placed if each.is_seated]:
            # Their copies are as near as they are, and would else be averaged.
            sectors = (self._domain.depths_on(small) / 3).clip(-FEATHER / 2, FEATHER / 2)
            depths += sectors * dilate_square(max_pool(bodies_in(seated, unit), small.size), 2)
        return replace(self._domain, depths=depths.astype(np.float32))
