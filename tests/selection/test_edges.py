"""From coarse logits to a mask, on drawings whose true outline is known."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from support import photo

from sid.imaging.picture import Picture
from sid.selection.masks import mask_of
from sid.selection.perception import Segment


@pytest.mark.parametrize("size", [(2400, 1800), (700, 1500)])
def test_an_edge_follows_what_is_finer_than_the_logits(size):
    rows, columns = np.mgrid[: size[1], : size[0]] - np.divide(size[::-1], 2)[:, None, None]
    radius = min(size) * (0.3 + 0.006 * np.sin(45 * np.arctan2(rows, columns)))
    truth = np.hypot(rows, columns) < radius
    fur = photo("gravel.png", size) // 3 + np.uint8([150, 70, 0])
    picture = Picture(np.where(truth[..., None], fur, photo("hills.jpg", size) // 2))
    coarse = np.array(Image.fromarray(truth.astype("f")).resize((192, 192), Image.BOX))
    logits = 20 * ndimage.gaussian_filter(np.roll(coarse, 1, 1) - 0.5, 1.5)
    logits[96, 96], logits[10, 10] = -9, 9  # a pinhole, and a speck

    found = mask_of(picture, [Segment(logits, 1)]) > 127
    enlarged = np.array(Image.fromarray(logits).resize(size, Image.BICUBIC)) > 0
    assert (found != truth).sum() < (enlarged != truth).sum() / 4
    assert ndimage.label(found)[1] == ndimage.label(~found)[1] == 1


@pytest.mark.parametrize("size", [(4, 4), (300, 5), (5, 300)])
@pytest.mark.parametrize("sign", [1, -1])
def test_all_or_nothing_stays_so_at_any_size(size, sign):
    logits = np.full((192, 192), 9.0 * sign, np.float32)
    mask = mask_of(Picture(photo(size=size)), [Segment(logits, 1)])
    assert mask.shape == size[::-1] and (mask == 255 * (sign > 0)).all()
