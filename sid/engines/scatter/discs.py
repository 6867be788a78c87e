"""Motifs and their copies as discs, and which of those come near each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from sid.imaging.domain import FundamentalDomain


class Contacts(NamedTuple):
    """Pairs of discs, each from both its sides."""

    owners: np.ndarray
    others: np.ndarray
    """These two number their motifs."""
    ways: np.ndarray
    """(N, 2): that in which the owner would move away."""
    gaps: np.ndarray


class Discs(NamedTuple):
    centres: np.ndarray
    """(N, 2), on the unit."""
    radii: np.ndarray
    owners: np.ndarray
    offsets: np.ndarray
    """(N, 2): from its motif's centre to itself, before it is copied."""
    matrices: np.ndarray
    """(N, 3, 3): of its copy."""
    is_original: np.ndarray

    @staticmethod
    def of(
        shapes: Sequence[np.ndarray],
        places: np.ndarray,
        fixing: Sequence[tuple[int, ...]],
        domain: FundamentalDomain,
        reach: float,
    ) -> "Discs":
        """Those within `reach` of the unit. A motif has a shape, and copies that fix it."""
        own, counts = np.concatenate(shapes), [len(each) for each in shapes]
        owners = np.repeat(np.arange(len(shapes)), counts)
        centres = copies_of(own[:, :2] + places[owners], domain.copies)
        reach += 2 * own[:, 2].max()
        is_near = ((centres > -reach) & (centres < np.add(domain.unit.shape, reach))).all(axis=2)
        for owner, (_, *same) in enumerate(fixing):
            if same:
                is_near[np.ix_(same, owners == owner)] = False
        copies, discs = np.nonzero(is_near)
        kept, matrices = own[discs], domain.copies[copies]
        return Discs(
            centres[is_near], kept[:, 2], owners[discs], kept[:, :2], matrices, copies == 0
        )

    def distances(self, places: np.ndarray) -> np.ndarray:
        """From each of (N, 2) places to about the nearest."""
        apart, nearest = scipy.spatial.KDTree(self.centres).query(places)
        return apart - self.radii[nearest]

    def neighbours(self, reach: float) -> "Neighbours":
        tree = scipy.spatial.KDTree(self.centres)
        # Each pair is found from its larger disc, so a few large ones cost the small ones nothing.
        ours = np.flatnonzero(self.is_original)
        found = tree.query_ball_point(self.centres[ours], 2 * self.radii[ours] + reach)
        first = np.repeat(ours, [len(each) for each in found])
        second = np.concatenate([[], *found]).astype(int)
        is_other = (self.owners[first] != self.owners[second]) | ~self.is_original[second]
        sides = (Discs(*(part[at[is_other]] for part in self)) for at in (first, second))
        return Neighbours(*sides)


class Neighbours(NamedTuple):
    first: Discs
    """Originals."""
    second: Discs

    def contacts(self, places: np.ndarray) -> Contacts:
        """With the motifs at (N, 2) `places`."""
        first, second = self
        linear, shift = second.matrices[:, :2, :2], second.matrices[:, :2, 2]
        there = np.einsum("nij,nj->ni", linear, places[second.owners] + second.offsets) + shift
        steps = places[first.owners] + first.offsets - there + 1e-6
        lengths = np.hypot(*steps.T)
        gaps, ways = lengths - first.radii - second.radii, steps / lengths[:, None]
        ways = np.vstack([ways, -np.einsum("nji,nj->ni", linear, ways)])
        owners = first.owners, second.owners
        return Contacts(np.hstack(owners), np.hstack(owners[::-1]), ways, np.tile(gaps, 2))


def copies_of(places: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """(copies, N, 2)"""
    return places @ matrices[:, :2, :2].swapaxes(1, 2) + matrices[:, None, :2, 2]
