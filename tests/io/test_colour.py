"""Mixed pictures keep their look when brought to one depth, layout and profile."""

import numpy as np
import pytest

from sid.errors import InputError
from sid.imaging.colour import conform, convert_like, for_display
from sid.imaging.picture import Picture
from tests.io.specimens import ADOBE_RGB, LINEAR_GREY, adobe_to_srgb, noise, srgb_curve

# Well inside sRGB, where converting clips nothing.
MUTED = np.random.default_rng(0).uniform(0.45, 0.7, (12, 10, 3))


def test_alike_pictures_are_returned_themselves() -> None:
    first, second = (Picture(noise((side, 5, 4)), ADOBE_RGB) for side in (3, 4))
    assert conform([first, second]) == [first, second]
    assert convert_like(first, second) is first


def test_deepest_dtype_with_colour_and_alpha() -> None:
    grey = Picture(np.uint8([[[255, 1]]]), notices=("kept",))
    first, second = conform([grey, Picture(np.uint16([[[1, 2, 3]]]))])
    assert first.pixels.tolist() == [[[65535, 65535, 65535, 257]]]
    assert second.pixels.tolist() == [[[1, 2, 3, 65535]]]
    assert first.pixels.dtype == second.pixels.dtype == np.uint16
    assert first.notices == ("kept",)


def test_floats_are_not_clipped() -> None:
    first, second = conform([Picture(np.float32([[[2.5]]])), Picture(np.uint8([[[0, 51, 255]]]))])
    assert first.pixels.tolist() == [[[2.5] * 3]]
    assert second.pixels[0, 0] == pytest.approx([0, 0.2, 1])


@pytest.mark.parametrize(
    ("dtype", "full", "tolerance"),
    [(np.uint8, 255, 1 / 255), (np.uint16, 65535, 3e-4), (np.float32, 1, 3e-4)],
)
def test_profile_is_converted_at_full_depth(dtype: type, full: int, tolerance: float) -> None:
    wide = (MUTED * full).astype(dtype)
    _, converted = conform([Picture(noise((2, 2, 3))), Picture(wide, ADOBE_RGB)])
    assert (converted.profile, converted.pixels.dtype) == (None, dtype)
    assert np.abs(converted.pixels / full - adobe_to_srgb(wide / full)).max() < tolerance


def test_first_profile_leads_unless_it_is_grey() -> None:
    grey = Picture(np.float32([[[0.25]]]), LINEAR_GREY)
    plain = Picture(adobe_to_srgb(MUTED).astype(np.float32))
    conformed = conform([grey, Picture(noise((2, 2, 3)), ADOBE_RGB), plain])
    assert {picture.profile for picture in conformed} == {ADOBE_RGB}
    assert conformed[0].pixels[0, 0] == pytest.approx([0.25 ** (256 / 563)] * 3, abs=1e-3)
    assert np.abs(conformed[2].pixels - MUTED).max() < 3e-4


def test_convert_like_keeps_own_alpha_or_lack_of_it() -> None:
    model = Picture(np.uint8([[[0, 0]]]))
    green = np.uint16([[[0, 65535, 0, 257 * 9]]])
    assert convert_like(Picture(green), model).pixels.tolist() == [[[182, 9]]]
    assert convert_like(Picture(green[..., :3].copy()), model).pixels.tolist() == [[[182]]]


def test_convert_like_into_a_grey_profile() -> None:
    model = Picture(np.float32([[[0]]]), LINEAR_GREY)
    converted = convert_like(Picture(np.uint8([[[188, 188, 188]]])), model)
    assert converted.pixels.tolist() == [[[pytest.approx(0.503, abs=2e-3)]]]


def test_unrelated_channel_counts_are_refused() -> None:
    with pytest.raises(InputError, match=r"3 colour channels.*6"):
        conform([Picture(noise((5, 5, 3))), Picture(noise((5, 5, 6)))])


@pytest.mark.parametrize(
    ("pixel", "expected"),
    [
        (np.uint8([7]), [7, 7, 7]),
        (np.uint16([257 * 7, 65535]), [7, 7, 7, 255]),
        (np.float32([-1, 0.2, 9]), [0, 51, 255]),
        (np.uint8([1, 2, 3, 4, 5]), [1, 2, 3]),
    ],
)
def test_display_layout(pixel: np.ndarray, expected: list[int]) -> None:
    shown = for_display(Picture(pixel[None, None]))
    np.testing.assert_array_equal(shown, np.uint8([[expected]]), strict=True)


def test_display_applies_the_profile_to_colour_only() -> None:
    pixels = np.dstack([(MUTED * 255).astype(np.uint8), noise((12, 10))])
    shown = for_display(Picture(pixels, ADOBE_RGB))
    assert np.abs(shown[..., :3] - 255 * adobe_to_srgb(pixels[..., :3] / 255)).max() < 1
    assert np.array_equal(shown[..., 3], pixels[..., 3])


def test_display_applies_a_grey_profile() -> None:
    ramp = np.arange(256, dtype=np.uint8).reshape(16, 16, 1)
    assert np.abs(for_display(Picture(ramp, LINEAR_GREY)) - 255 * srgb_curve(ramp / 255)).max() < 1
