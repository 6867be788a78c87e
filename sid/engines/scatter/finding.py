"""Cutting the separate things out of a picture, and measuring how they are spaced."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sid.engines.scatter.ground import Ground
from sid.engines.scatter.motif import Motif
from sid.engines.scatter.parameters import SCATTER
from sid.features.morphology import fill_holes, label, max_pool
from sid.imaging.canvas import Axis, Canvas
from sid.imaging.picture import Picture
from sid.imaging.resize import shrink_to_side

# Motifs are told apart on a copy of so many pixels a side, and hairlines seen on one of these.
FINDING_SIDE, HAIRLINE_SIDE = 640, 1400
# On a copy of so many, most scenes have nearly all that is not ground in what their edges cut.
SCENE_SIDE, SCENE_SHARE = 200, 0.9
# In its pixels: the gaps that the parts of one motif might have between them, each way.
PART_GAPS = 0.0, 1.0, 1.5, 2.3, 3.4, 5.0, 7.5, 11.0, 17.0
# A part with less than this share of a large one's area is a crumb, which spaces nothing.
CRUMB_SHARE = 0.02
# Fewer might be the subjects of a scene.
MANY_MOTIFS = 4
# More than so many, most of them under so many pixels, are a texture: stars, or sand.
MOST_SPECKS, SPECK_AREA = 300, 30
# A motif takes along so many pixels around it, and this share of its width, for any soft edge.
HALO, HALO_GROWTH = 2.0, 0.08


@dataclass(frozen=True, eq=False)
class Motifs:
    ground: Ground
    whole: list[Motif]
    cut: list[Motif]
    """Those that the picture's edges cut."""
    bare: np.ndarray
    """(H, W) bool: the ground, clear of every halo."""

    @property
    def coverage(self) -> float:
        return sum(each.area for each in self.whole + self.cut) / self.bare.size

    @cached_property
    def main(self) -> list[Motif]:
        """The whole ones, but for crumbs."""
        least = CRUMB_SHARE * np.quantile([each.area for each in self.whole] or [0], 0.9)
        return [each for each in self.whole if each.area >= least]

    @property
    def is_many(self) -> bool:
        return len(self.main) >= MANY_MOTIFS

    @cached_property
    def gap(self) -> float:
        """In pixels, between the discs of neighbours. With none, as far as it is from the edge."""
        many = self.main
        discs = np.concatenate([each.discs + np.append(each.place, 0) for each in many])
        owners = np.repeat(np.arange(len(many)), [len(each.discs) for each in many])
        if len(many) == 1:
            margins = np.minimum(discs[:, :2], self.bare.shape - discs[:, :2]) - discs[:, 2:]
            return 2 * float(margins.min())
        count = min(len(discs), 3 * SCATTER.discs)
        apart, others = scipy.spatial.KDTree(discs[:, :2]).query(discs[:, :2], count)
        apart = np.where(owners[others] == owners[:, None], np.inf, apart - discs[others, 2])
        nearest = scipy.ndimage.minimum(apart.min(axis=1) - discs[:, 2], owners, range(len(many)))
        return float(np.quantile(nearest, SCATTER.gap_quantile))


def find_motifs(picture: Picture) -> Motifs | None:
    """If the picture is a few or many separate things, on a plain or a clear ground."""
    if not (ground := Ground.of(picture)):
        return None
    parts = label(ground.figure(picture.subsample(SCENE_SIDE)), diagonally=False)
    if np.isin(parts[parts > 0], _at_edge(parts)).sum() > SCENE_SHARE * np.count_nonzero(parts):
        return None
    found = cut_out(picture, ground)
    if len(found.whole) > MOST_SPECKS and np.median([m.area for m in found.whole]) < SPECK_AREA:
        return None
    whole = sum(each.area for each in found.whole)
    is_print = whole > SCATTER.least_whole * found.coverage * found.bare.size
    # One thing on a mottled ground is more likely a knot in wood, or a plane in clouds.
    is_print &= found.is_many or ground.grain < SCATTER.largest_grain / 3
    return found if is_print and found.bare.any() else None


def cut_out(picture: Picture, ground: Ground) -> Motifs:
    size = shrink_to_side(picture.size, FINDING_SIDE)
    figure = fill_holes(max_pool(ground.figure(picture.subsample(HAIRLINE_SIDE)), size))
    if not figure.any():
        return Motifs(ground, [], [], np.ones(picture.size[::-1], bool))
    distances, nearest = scipy.ndimage.distance_transform_edt(~figure, return_indices=True)
    labels = (_grouped(figure, distances) * figure)[tuple(nearest)]
    widths = np.sqrt(np.bincount(labels[figure]))
    labels[distances > (HALO + HALO_GROWTH * widths)[labels]] = 0
    bodies = labels * figure
    at_edge = set(_at_edge(bodies).tolist())

    # For each of the picture's rows and columns, the nearest of the copy's.
    rows, columns = map(Axis.parents_on, Canvas.whole(picture.size), Canvas.whole(size))
    found = Motifs(ground, [], [], (labels == 0)[rows][:, columns])
    for number, (down, across) in enumerate(scipy.ndimage.find_objects(labels), 1):
        top, bottom = np.searchsorted(rows, (down.start, down.stop)).tolist()
        left, right = np.searchsorted(columns, (across.start, across.stop)).tolist()
        at = np.ix_(rows[top:bottom], columns[left:right])
        box = slice(top, bottom), slice(left, right)
        motif = Motif(picture, box, bodies[at] == number, labels[at] == number)
        (found.cut if number in at_edge else found.whole).append(motif)
    return found


def _at_edge(labels: np.ndarray) -> np.ndarray:
    return np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])


def _grouped(figure: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """A label for each motif, whose petals or letters may lie apart.

    Parts are joined across ever wider gaps, and their number is taken where it holds longest.
    """
    labels = [label(distances <= gap, diagonally=True) for gap in PART_GAPS]
    counts = np.array([each.max() for each in labels])
    spans = [np.count_nonzero(counts[n:] >= 0.9 * count) for n, count in enumerate(counts)]
    # In the end all are one, which says nothing, unless there was ground to spare around that.
    is_lone = (counts == 1) & np.array([not (each[0].any() or each[-1].any()) for each in labels])
    return labels[int(np.argmax(spans * ((counts > 1) | is_lone)))]
