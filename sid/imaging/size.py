"""Sizes in pixels, and their proportions."""

from sid.errors import InputError

Size = tuple[int, int]
"""(width, height)"""


def size_text(size: Size) -> str:
    return f"{size[0]}x{size[1]}"


def same_shape(first: Size, second: Size) -> bool:
    """Whether one size is the other scaled, with its sides rounded to whole pixels."""
    return abs(first[0] * second[1] - first[1] * second[0]) < max(*first, *second)


def check_proportions(subject: str, size: Size, wanted: Size, owner: str = "the source") -> None:
    if not same_shape(size, wanted):
        raise InputError(
            f"{subject} is {size_text(size)}; it must have the proportions of {owner}, "
            f"which is {size_text(wanted)}"
        )
