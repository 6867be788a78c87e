import numpy as np
from scipy import ndimage
from support import photo

from sid.features.defocus import defocus
from sid.imaging.picture import Picture


def test_blurred_shapes_count_and_neither_a_texture_nor_a_blank_does():
    sharp = photo("stream.jpg", (450, 300))
    blurred = ndimage.gaussian_filter(sharp, (6, 6, 0))
    found = [defocus(Picture(each)).mean() for each in (blurred, sharp, np.full_like(sharp, 90))]
    assert found[0] > 0.02 and max(found[1:]) < found[0] / 10
