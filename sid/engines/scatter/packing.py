"""Where motifs go: each in a wide gap (Mitchell, 1991), and then pushed clear of its neighbours.

Its neighbours include every copy that the symmetry makes, so the wrap is a place like any other.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from typing import NamedTuple

import numpy as np

from sid.engines.scatter.discs import Contacts, Discs, Neighbours, copies_of
from sid.engines.scatter.motif import Motif
from sid.engines.scatter.parameters import SCATTER
from sid.imaging.domain import FundamentalDomain
from sid.jit.parallel import check_stop

# In pixels: motifs that cannot be kept this far apart are thinned out.
LEAST_CLEARANCE = 3.0
# What is still lacking is made up so many times, and so many motifs are tried in the gaps left.
FILLS, PLUGS_TRIED = 4, 16
LEAST_CANDIDATES = 200
# Neighbours are listed anew after so many pushes, which end once none moves by so many pixels.
NEIGHBOUR_ROUNDS, SETTLED = 8, 0.2


@dataclass(eq=False)
class Placed:
    motif: Motif
    place: np.ndarray
    """Of its centre, on the unit."""
    freedom: np.ndarray = field(default_factory=lambda: np.eye(2))
    """Projects a push onto the ways that it may move: along a mirror that it sits on, or none."""
    fixing: tuple[int, ...] = (0,)
    """The copies that leave it where it is."""

    @property
    def is_seated(self) -> bool:
        return len(self.fixing) > 1


class Room(NamedTuple):
    """At some places, drawn at random."""

    places: np.ndarray
    from_motifs: np.ndarray
    from_copies: np.ndarray
    """(copies, N): how far each place is from its own."""


class Packing:
    def __init__(
        self,
        domain: FundamentalDomain,
        gap: float,
        random: np.random.Generator,
        placed: list[Placed],
        bounds: np.ndarray | None = None,
    ) -> None:
        """`bounds` is a box that every motif must lie in, if that is not the unit."""
        self.placed, self._domain, self._copies = placed, domain, domain.copies
        self._gap, self._random = max(gap, 1.5 * LEAST_CLEARANCE), random
        whole = np.outer((0, 1), np.subtract(domain.unit.shape, 1))
        self._bounds = whole if bounds is None else bounds

    def fill(self, motifs: Sequence[Motif], area: float) -> None:
        """Lay `motifs` by turns, until all that are placed cover about an `area`."""
        turns = _by_turns(motifs, self._random)
        for _ in range(FILLS):  # one that sits on a mirror covers less, and one may not fit at all
            lack = area - sum(each.motif.area / len(each.fixing) for each in self.placed)
            queue: list[Motif] = []
            while lack > (motif := next(turns)).area / 2 or not (queue or self.placed):
                queue.append(motif)
                lack -= motif.area
            if not queue:
                break
            queue.sort(key=lambda each: -each.area)
            for batch in np.array_split(np.array(queue), min(len(queue), SCATTER.batches)):
                self._lay(batch.tolist())
            self._settle(SCATTER.rounds)
        if self._domain.symmetry.order > 1:
            self._plug(list(islice(turns, min(len(motifs), PLUGS_TRIED))))

    def widest_gap(self) -> float:
        """The radius of about the largest bare circle."""
        return float(self._room(len(self.placed)).from_motifs.max())

    @property
    def is_crowded(self) -> bool:
        return bool(self._crowding(self._contacts()).any())

    def _room(self, count: int) -> Room:
        """With enough places to choose so many from."""
        depths, count = self._domain.depths, SCATTER.candidates * count + LEAST_CANDIDATES
        inside = np.argwhere(depths >= min(0, depths.max()))
        places = self._random.choice(inside, count) + self._random.random((count, 2))
        places = places * np.divide(self._domain.unit.shape, depths.shape) - 0.5
        from_copies = np.hypot(*np.moveaxis(copies_of(places, self._copies) - places, 2, 0))
        if not self.placed:
            return Room(places, np.full(count, float(max(self._domain.unit.shape))), from_copies)
        return Room(places, self._discs(self._places).distances(places), from_copies)

    def _lay(self, motifs: Sequence[Motif]) -> None:
        places, room, from_copies = self._room(len(motifs))
        from_nearest = from_copies[1:].min(axis=0, initial=np.inf)
        for motif in motifs:
            widest, ample = room.argmax(), 2 * motif.radius + self._gap
            seated = self._seated(motif, places[widest], from_copies[:, widest] < ample)
            is_apart = from_nearest >= min(ample, from_nearest.max())
            self.placed.append(seated or Placed(motif, places[is_apart][room[is_apart].argmax()]))
            room = np.minimum(room, np.hypot(*(places - self.placed[-1].place).T) - motif.radius)

    def _plug(self, motifs: Sequence[Motif]) -> None:
        """The gaps at centres of rotation, in which only a symmetric motif has room."""
        places, room, from_copies = self._room(len(self.placed))
        for motif in motifs:
            widest = room.argmax()
            is_near = from_copies[:, widest] < 2 * room[widest]
            has_room = room[widest] > motif.radius + self._gap
            if has_room and (seated := self._seated(motif, places[widest], is_near)):
                self.placed.append(seated)
                self._settle(SCATTER.rounds // 4)
                places, room, from_copies = self._room(len(self.placed))

    def _seated(self, motif: Motif, place: np.ndarray, is_near: np.ndarray) -> Placed | None:
        """On the mirror or the centre that makes its copies near, if it has their symmetry."""
        if is_near.sum() < 2:
            return None
        moves = (self._copies[is_near] - np.eye(3))[:, :2].reshape(-1, 3)
        inverse = np.linalg.pinv(moves[:, :2], 1e-6)
        seat = place - inverse @ moves @ [*place, 1]
        fixing = np.flatnonzero(
            np.abs(copies_of(seat[None], self._copies) - seat).max(axis=(1, 2)) < 1e-3
        )
        if len(fixing) < is_near.sum():
            return None
        linears = self._copies[fixing, :2, :2]
        if not all(map(motif.is_symmetric, linears[1:])):
            return None
        return Placed(motif, seat, linears.mean(axis=0).round(9), tuple(fixing.tolist()))

    def _settle(self, rounds: int) -> None:
        """Push them apart, and take away whichever still touch, the most crowded first."""
        while self.placed:
            self._relax(rounds)
            owners, others, _, gaps = contacts = self._contacts()
            crowding = self._crowding(contacts)
            if not crowding.any():
                return
            rank, goes = np.argsort(np.argsort(crowding, kind="stable")), crowding > 0
            goes[owners[(gaps < LEAST_CLEARANCE) & (rank[others] > rank[owners])]] = False
            self.placed, rounds = list(compress(self.placed, ~goes)), SCATTER.rounds // 8

    def _crowding(self, contacts: Contacts) -> np.ndarray:
        """Of each motif that is ours to take away. It counts to reach out of bounds, too."""
        lacks = np.bincount(
            contacts.owners, (LEAST_CLEARANCE - contacts.gaps).clip(0), len(self.placed)
        )
        places, (lowest, highest) = self._places, self._ranges()
        outside = np.maximum(lowest - places, places - highest).max(axis=1) > 0.5
        is_ours = np.array([each.freedom.any() or each.is_seated for each in self.placed])
        return (lacks + outside) * is_ours

    def _ranges(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest place of each motif that keeps it within bounds."""
        firsts = np.array([each.motif.centre for each in self.placed])
        lasts = np.array([each.motif.mask.shape for each in self.placed]) - 1 - firsts
        return self._bounds[0] + firsts, self._bounds[1] - lasts

    def _relax(self, rounds: int) -> None:
        freedoms, ranges = np.array([each.freedom for each in self.placed]), self._ranges()
        places = self._places
        for turn in range(rounds):
            check_stop()
            if turn % NEIGHBOUR_ROUNDS == 0:
                neighbours = self._neighbours(places)
            owners, _, ways, gaps = neighbours.contacts(places)
            lacks = (self._gap - gaps).clip(0)
            # The deepest contacts count most, so that a motif is moved once for all its discs.
            weights = np.square(lacks)
            pushes = [np.bincount(owners, weights * lacks * way, len(places)) for way in ways.T]
            moves = np.divide(pushes, 2 * np.bincount(owners, weights, len(places)) + 1e-9).T
            moves = np.einsum("nij,nj->ni", freedoms, (places + moves).clip(*ranges) - places)
            places = places + moves
            if np.abs(moves).max() < SETTLED:
                break
        for each, place in zip(self.placed, places, strict=True):
            each.place = place

    @property
    def _places(self) -> np.ndarray:
        return np.array([each.place for each in self.placed])

    def _contacts(self) -> Contacts:
        return self._neighbours(self._places).contacts(self._places)

    def _neighbours(self, places: np.ndarray) -> Neighbours:
        return self._discs(places).neighbours(2 * self._gap)

    def _discs(self, places: np.ndarray) -> Discs:
        shapes, fixing = ([p.motif.discs for p in self.placed], [p.fixing for p in self.placed])
        return Discs.of(shapes, places, fixing, self._domain, self._gap)


def _by_turns(motifs: Sequence[Motif], random: np.random.Generator) -> Iterator[Motif]:
    while True:
        yield from (motifs[n] for n in random.permutation(len(motifs)))
