"""Painting by numbers."""

import numpy as np
import pytest
from scipy import ndimage
from support import disc, photo

import sid

OFFERED = (np.arange(160) >= 80) * np.ones((120, 1), int) + 2 * disc((160, 120), (40, 60), 25)
WANTED = disc((220, 150), (90, 70), 50) * 1 + disc((220, 150), (90, 70), 20)
SOURCE = np.choose(
    OFFERED[..., None], [photo(n) for n in ("stream.jpg", "gravel.png", "hills.jpg")]
)
PRIMARIES = np.eye(3, dtype=np.uint8) * 255


def drawn_from(result, values):
    return values[result.source_map[..., 1], result.source_map[..., 2]]


@pytest.mark.parametrize(
    "coloured",
    [
        lambda labels: PRIMARIES[labels],
        lambda labels: ndimage.gaussian_filter(PRIMARIES[labels], (3, 3, 0)),
        lambda labels: labels.astype(np.uint16),
        lambda labels: np.uint8([[200, 0, 0], [210, 0, 0], [0, 0, 255]])[labels],
        lambda labels: np.uint8([[9, 9, 9, 0], [0, 0, 0, 255], [9, 99, 9, 255]])[labels],
    ],
    ids=["flat", "soft", "indexed", "alike", "transparent"],
)
def test_each_part_comes_from_its_label(coloured):
    result = sid.paint(SOURCE, coloured(OFFERED), coloured(WANTED), seed=0).result()
    assert result.size == (220, 150) and not result.notices
    assert (drawn_from(result, OFFERED) == WANTED).mean() >= 0.95


def test_graded_labels_are_followed():
    offered = np.linspace(0, 255, 160).astype(np.uint8) * np.ones((120, 1), np.uint8)
    wanted = np.ascontiguousarray(offered.T[::-1])
    result = sid.paint(photo("gravel.png"), offered, wanted, seed=0).result()
    assert (np.abs(drawn_from(result, offered).astype(int) - wanted) < 32).mean() >= 0.95


def test_a_large_area_draws_on_all_of_its_label():
    source = np.hstack([photo("hills.jpg", (100, 300)), photo("gravel.png", (300, 300))])
    offered = np.arange(400) >= np.full((300, 1), 100)
    result = sid.paint(source, offered, np.ones((600, 600), bool), seed=0).result()
    _, rows, columns = result.source_map.reshape(-1, 3).T
    counts = np.histogram2d(rows, columns, (5, 5), ((0, 300), (100, 400)))[0]
    assert counts.min() > 0 and counts.max() < 4 * counts.mean()


def test_a_missing_label_takes_the_nearest_with_a_notice():
    wanted = PRIMARIES[WANTED]
    wanted[:, 170:] = 90, 200, 0
    result = sid.paint(SOURCE, PRIMARIES[OFFERED], wanted, seed=0).result()
    assert "#5ac800" in result.notices[0] and "#00ff00" in result.notices[0]
    assert (drawn_from(result, OFFERED)[:, 175:] == 1).all()


def test_labels_must_line_up_with_the_source():
    with pytest.raises(sid.InputError, match="source_labels is 160x60"):
        sid.paint(SOURCE, PRIMARIES[OFFERED[:60]], PRIMARIES[WANTED])


def test_one_label_is_enough():
    plain = np.zeros((120, 160), np.uint8)
    assert sid.paint(SOURCE, plain, plain[:50], seed=0).result().size == (160, 50)
