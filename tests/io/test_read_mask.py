"""However a selection is drawn, it selects the same pixels."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from specimens import read_mask

from sid.errors import InputError
from tests.io.specimens import noise

SIZE = (13, 9)
CHOSEN = noise((9, 13)) > 127
WHITE = CHOSEN.astype(np.uint8) * 255
BLACK = np.zeros_like(WHITE)

DRAWINGS = {
    "boolean": CHOSEN,
    "zeros and ones": CHOSEN.astype(int),
    "zeros and ones in bytes": CHOSEN.astype(np.uint8),
    "float": CHOSEN.astype(float),
    "16-bit": CHOSEN.astype(np.uint16) * 65535,
    "1-bit image": Image.fromarray(CHOSEN),
    "white on black": np.dstack([WHITE] * 3),
    "red on black": np.dstack([WHITE, BLACK, BLACK]),
    "white on opaque black": np.dstack([WHITE] * 3 + [BLACK + 255]),
    "white on nearly opaque black": np.dstack([WHITE] * 3 + [BLACK + 254]),
    "black strokes on clear white": np.dstack([~WHITE] * 3 + [WHITE]),
    "coloured strokes": np.dstack([noise((9, 13, 3)), WHITE]),
    "grey strokes": np.dstack([BLACK + 50, WHITE]),
}


@pytest.mark.parametrize("drawing", DRAWINGS)
def test_same_selection(drawing: str) -> None:
    mask = read_mask(DRAWINGS[drawing], SIZE)
    np.testing.assert_array_equal(mask, CHOSEN.astype(np.float32), strict=True)


def test_strokes_in_a_palette_file(tmp_path: Path) -> None:
    image = Image.fromarray(CHOSEN.astype(np.uint8))
    image.putpalette([255, 255, 255, 0, 0, 90])
    image.save(tmp_path / "mask.png", transparency=0)
    assert np.array_equal(read_mask(tmp_path / "mask.png", SIZE), CHOSEN)


def test_soft_values_are_kept_within_range() -> None:
    assert read_mask(np.uint8([[0, 51, 255]]), (3, 1))[0] == pytest.approx([0, 0.2, 1])
    assert read_mask(np.uint8([[[9, 0], [9, 51]]]), (2, 1))[0] == pytest.approx([0, 0.2])
    assert read_mask(np.array([[-1, 0.25, 3]]), (3, 1))[0] == pytest.approx([0, 0.25, 1])


def test_untouched_layer_selects_nothing() -> None:
    assert not read_mask(Image.new("RGBA", SIZE, (255, 255, 255, 0)), SIZE).any()


@pytest.mark.parametrize("size", [(1000, 667), (1000, 666), (31, 21)])
def test_same_shape_is_scaled(size: tuple[int, int]) -> None:
    corner = np.zeros((200, 300), bool)
    corner[:100, :100] = True
    mask = read_mask(corner, size)
    assert mask.shape == size[::-1]
    assert mask.mean() == pytest.approx(1 / 6, abs=0.005)
    assert (mask[0, 0], mask[-1, 0], mask[0, -1]) == (1, 0, 0)


@pytest.mark.parametrize("size", [(200, 300), (300, 201), (1000, 680)])
def test_another_shape_is_refused(size: tuple[int, int]) -> None:
    with pytest.raises(InputError, match=f"protect is 300x200.*{size[0]}x{size[1]}"):
        read_mask(np.ones((200, 300)), size, "protect")


def test_many_channels_are_refused() -> None:
    with pytest.raises(InputError, match="6 channels"):
        read_mask(np.ones((9, 13, 6)), SIZE)
