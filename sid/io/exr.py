"""OpenEXR files. Their values pass through as they are: no curve, and no change for alpha."""

import io
from typing import Any, BinaryIO

import numpy as np
import OpenEXR

from sid.errors import InputError
from sid.imaging.picture import Picture
from sid.io.decoded import Decoded
from sid.io.pixel_limit import check_pixels, check_values

_CHANNELS = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}


def decode_file(file: BinaryIO, subject: str) -> Decoded:
    data = file.read()
    values = 0
    for part in OpenEXR.File(io.BytesIO(data), header_only=True).parts[::-1]:  # all are decoded
        low, high = part.header["dataWindow"]
        width, height = (high.astype(np.int64) - low + 1).tolist()
        check_pixels((width, height), subject)
        values += width * height * len(part.header["channels"])
    check_values(values, 4, subject)
    parts = OpenEXR.File(io.BytesIO(data), separate_channels=True).parts
    planes = {name: channel.pixels for name, channel in parts[0].channels.items()}
    names = _choose_channels(list(planes), subject)
    if any(planes[name].dtype == object or planes[name].shape != (height, width) for name in names):
        raise InputError(f"{subject} is a deep or subsampled OpenEXR file; save it as plain RGB")
    pixels = np.dstack([planes[name] for name in names])
    left_out = len(planes) - len(names)
    return Decoded(
        pixels.astype(np.float32) if pixels.dtype.kind == "u" else pixels,
        more_frames=len(parts) > 1,
        remarks=(f"has {left_out} more channels, which are not used",) if left_out else (),
    )


def encode(picture: Picture, file: BinaryIO) -> None:
    planes = np.moveaxis(picture.pixels, 2, 0).astype(
        np.float16 if picture.is_half else np.float32, order="C"
    )
    header: dict[str, Any] = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    encoded = io.BytesIO()
    OpenEXR.File(header, dict(zip(_CHANNELS[len(planes)], planes, strict=True))).write(encoded)
    file.write(encoded.getbuffer())


def _choose_channels(names: list[str], subject: str) -> list[str]:
    """Colour or else grey, of the plain layer if there is one, or else a few channels of data."""
    for layer in sorted({name.rpartition(".")[0] for name in names}):
        for letters in ("RGBA", "RGB", "XYZ", "RG", "YA", "Y"):
            wanted = [f"{layer}.{letter}".removeprefix(".") for letter in letters]
            if set(wanted) <= set(names):
                return wanted
    if len(names) > 4:
        raise InputError(f"{subject} has {len(names)} channels, and none of them is colour or grey")
    return names
