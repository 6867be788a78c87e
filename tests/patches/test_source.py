import numpy as np
from support import disc, photo

import sid
from sid.imaging.picture import Picture
from sid.patches.source import Source

SIZE = 160, 120


def test_a_picture_is_smoothed_over_once_for_equal_masks_and_anew_for_another():
    picture, left, right = Picture(photo()), disc(SIZE, (40, 60), 20), disc(SIZE, (120, 60), 20)
    assert Source(picture, avoid=left).visible is Source(picture, avoid=left.copy()).visible
    changed = (Source(picture, avoid=right).visible.pixels != picture.pixels).any(axis=2)
    assert changed[right].any() and not changed[~right].any()


def test_sources_that_look_alike_but_avoid_other_parts_share_no_pyramid():
    source = photo()
    source[:50] = 200  # where smoothing over changes nothing
    for columns in (np.s_[:70], np.s_[90:]):
        avoid = np.zeros(SIZE[::-1], bool)
        avoid[:30, columns] = True
        places = sid.generate(source, avoid=avoid, seed=1).result().source_map
        assert not avoid[places[..., 1], places[..., 2]].any()
