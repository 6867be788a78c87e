"""Draw the collection's references for media that no old master left us.

    python scripts/draw_references.py

An analogy needs every tone, and edges in every direction. So each medium renders the same kind of
abstract scene: overlapping shapes of all sizes, the dead leaves model (Matheron, 1975).
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.spatial import KDTree

FOLDER = Path(__file__).resolve().parents[1] / "assets" / "references"
# Each is drawn this large, and then reduced.
SHAPE, SAVED_SIZE = (1400, 1800), (900, 700)
PLACES = np.moveaxis(np.indices(SHAPE), 0, 2)

Random = np.random.Generator


class Leaves(NamedTuple):
    labels: np.ndarray
    """Which shape lies on top at each pixel."""
    shading: np.ndarray
    """From about -1 to 1 across each shape."""

    @staticmethod
    def scatter(random: Random, count: int, least: float = 40, most: float = 420) -> "Leaves":
        labels, shading = np.zeros(SHAPE, int), np.zeros(SHAPE)
        places = PLACES + 14 * np.dstack([noise(random, 70), noise(random, 70)])
        radii = np.sort(least * (most / least) ** random.random(count) ** 1.5)[::-1]
        for label, radius in enumerate(radii, 1):
            along, across = turned(places - random.random(2) * SHAPE, random.uniform(0, np.pi))
            along, across = along / (1.5 * radius), across / (random.uniform(0.4, 1) * radius)
            power = random.choice([1.3, 2, 2, 8])  # a leaf, a pebble or a block
            inside = np.abs(along) ** power + np.abs(across) ** power < 1
            labels[inside], shading[inside] = label, across[inside]
        return Leaves(labels, shading)

    def each(self, values: np.ndarray) -> np.ndarray:
        """A picture of one of `values` for each shape, in turn."""
        return values[self.labels % len(values)]

    @property
    def edge_distance(self) -> np.ndarray:
        return distance_to_borders(self.labels)


def noise(random: Random, scale: float | tuple[float, float]) -> np.ndarray:
    """Smooth over `scale` pixels, with a standard deviation of 1."""
    spectrum = ndimage.fourier_gaussian(np.fft.rfft2(random.normal(size=SHAPE)), scale, SHAPE[1])
    field = np.fft.irfft2(spectrum)
    return field / field.std()


def turned(places: np.ndarray, angle: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    down, across, cos, sin = places[..., 0], places[..., 1], np.cos(angle), np.sin(angle)
    return across * cos + down * sin, down * cos - across * sin


def distance_to_borders(labels: np.ndarray) -> np.ndarray:
    is_inside = (labels == np.roll(labels, 1, 0)) & (labels == np.roll(labels, 1, 1))
    is_inside[0] = is_inside[:, 0] = True
    return ndimage.distance_transform_edt(is_inside)


def contrast(values: np.ndarray) -> np.ndarray:
    """Up to 1 near a plain step. An outline follows it, or lines would stray into calm places."""
    return (3 * ndimage.morphological_gradient(values, 13) - 0.3).clip(0, 1)


def colours(*codes: str) -> np.ndarray:
    return np.array([list(bytes.fromhex(code)) for code in codes]) / 255


def mix(under: np.ndarray, over: np.ndarray, share: np.ndarray) -> np.ndarray:
    return under + share.clip(0, 1)[..., None] * (over - under)


def tessellate(random: Random, leaves: Leaves, side: float, jitter: float) -> np.ndarray:
    """A label for each piece. Pieces lie in rows that turn with each shape, and never cross one."""
    angles = leaves.each(random.uniform(0, np.pi, 97))
    places = np.dstack(turned(PLACES, angles)).reshape(-1, 2) / side
    reach = int(np.hypot(*SHAPE) / side) + 1
    centres = np.indices((2 * reach, 2 * reach)).reshape(2, -1).T - float(reach)
    centres += random.uniform(-jitter, jitter, centres.shape)
    pieces = KDTree(centres).query(places)[1].reshape(SHAPE) + len(centres) * leaves.labels
    return np.unique(pieces, return_inverse=True)[1].reshape(SHAPE)


def marks(
    random: Random, darkness: np.ndarray, count: int, length: float, width: int, angle: float
) -> np.ndarray:
    """Hatching: slightly bowed strokes, which fall more often where it is dark."""
    layer = Image.new("F", SHAPE[::-1])
    pen, steps = ImageDraw.Draw(layer), np.linspace(-0.5, 0.5, 5)
    for row, column in random.integers(SHAPE, size=(count, 2)):
        if random.random() < darkness[row, column]:
            turn = angle + random.normal(0, 0.06) + random.normal(0, 0.15) * steps
            along = steps * length * random.uniform(0.5, 1.4)
            points = zip(column + along * np.cos(turn), row + along * np.sin(turn), strict=True)
            pen.line(list(points), random.uniform(0.35, 1), width)
    return ndimage.gaussian_filter(np.asarray(layer), 0.25 * width)


def stained_glass(random: Random) -> np.ndarray:
    leaves = Leaves.scatter(random, 64, 80, 480)
    glass = colours(
        *("1546b4", "f5c21b", "b3161f", "f4eeda", "17843c", "3f9be0", "ee7d16", "0b1f63"),
        *("f3c9a0", "7a2f9e", "a9dcf2", "8fc33a", "4a160f", "fbe58a", "0f5e5c", "d9578a"),
        *("dcebf2", "7fb6e8", "c98a4a"),
    )
    pieces = tessellate(random, leaves, 64, 0.42)
    gaps, count = distance_to_borders(pieces), pieces.max() + 1
    tints = np.exp(random.normal(0, 0.16, (count, 1)) + random.normal(0, 0.1, (count, 3)))
    thickness = 1 + 0.1 * noise(random, 16) + 0.04 * noise(random, (2, 7)) + 0.5 * np.exp(-gaps / 8)
    lit = leaves.each(glass) ** (tints[pieces] * thickness[..., None])
    lead = np.maximum(3.6 - gaps, 5.5 - leaves.edge_distance)
    return mix(lit, colours("0c0b10")[0], lead)


def mosaic(random: Random) -> np.ndarray:
    leaves = Leaves.scatter(random, 80, 60)
    stones = colours(
        *("e9dfc6", "1f3f7a", "b5482c", "d9a93a", "3f6b45", "26221f", "7fa8c4", "e2b48c"),
        *("f3efe4", "7a4a2c", "8ea24e", "2f7f8c", "8d8a84", "5c2530"),
    )
    pieces = tessellate(random, leaves, 30, 0.13)
    gaps, count = distance_to_borders(pieces), pieces.max() + 1
    tints = np.exp(random.normal(0, 0.2, (count, 1)) + random.normal(0, 0.05, (count, 3)))
    relief = ndimage.gaussian_filter(gaps.clip(0, 5), 1.5)
    light = 1 + 0.14 * np.add(*np.gradient(relief)) + 0.025 * noise(random, 1.5)
    tiles = leaves.each(stones) ** tints[pieces] * light[..., None]
    grout = 0.3 * leaves.each(stones) + colours("2e2a24")[0]
    return mix(tiles, grout, 0.6 * (2.2 + 0.4 * noise(random, 5) - gaps))


def tones(random: Random, leaves: Leaves, levels: list[float]) -> np.ndarray:
    """Darkness from 0 to 1, with the shapes lit from one side."""
    flat = leaves.each(np.array(levels))
    return (flat * (1 + 0.3 * leaves.shading) + 0.03 * noise(random, 60)).clip(0, 1)


def pencil(random: Random) -> np.ndarray:
    leaves = Leaves.scatter(random, 75, 30, 520)
    dark = tones(random, leaves, [0.02, 0.4, 0.08, 0.75, 0, 0.25, 0.55, 0.04, 1, 0.15])
    lead = 0.55 * marks(random, 0.04 + dark, 26_000, 90, 3, -0.9) * (0.45 + dark)
    lead += 0.6 * marks(random, dark - 0.3, 24_000, 70, 3, 0.45) * dark.clip(0, 0.7)
    lead += 0.9 * marks(random, dark - 0.55, 40_000, 60, 3, -1.35) * dark + 0.9 * dark**2
    for _ in range(2):  # the outline is gone over twice
        wobble = PLACES + 1.8 * np.dstack([noise(random, 25), noise(random, 25)])
        gaps = ndimage.map_coordinates(leaves.edge_distance, np.moveaxis(wobble, 2, 0), order=1)
        lead += (
            np.exp(-np.square(gaps / 2)) * (0.8 + 0.25 * noise(random, 40)).clip(0) * contrast(dark)
        )
    lead *= (1 + 0.35 * noise(random, 0.9)).clip(0)
    return mix(colours("f7f5ef")[0], colours("1c1c21")[0], 1 - np.exp(-lead))


def charcoal(random: Random) -> np.ndarray:
    leaves = Leaves.scatter(random, 75, 35, 520)
    dark = tones(random, leaves, [0.05, 0.5, 0.9, 0.15, 0.02, 0.7, 0.3, 1, 0.1])
    dust = 1.7 * ndimage.gaussian_filter(dark, 3) ** 2 + 0.25 * ndimage.gaussian_filter(dark, 18)
    dust += 0.9 * marks(random, 0.1 + dark, 2_400, 190, 15, -0.8) * (0.15 + dark)
    dust += marks(random, dark, 2_600, 130, 6, -1.1) * (0.2 + dark)
    dust *= 1 - 0.6 * marks(random, dark, 500, 160, 8, -0.7)  # lifted with an eraser
    width = (4 + 1.6 * noise(random, 45)).clip(1)
    dust += (
        np.exp(-np.square(leaves.edge_distance / width))
        * (1.3 + 0.6 * noise(random, 30)).clip(0)
        * contrast(dark)
    )
    dust *= (1 + 0.4 * noise(random, (1.1, 1.8))).clip(0)
    return mix(colours("eeeae1")[0], colours("0b0a0a")[0], 1 - np.exp(-dust))


def halftone(random: Random) -> np.ndarray:
    leaves = Leaves.scatter(random, 70, 40, 520)
    printed = colours(
        *("f7e9d2", "2f8fd8", "e3342b", "f8d823", "f2b48e", "1c2447", "a8d8f0", "49a44a"),
        *("e9dfd8", "b4703c", "ee7fa4", "2a2424", "8d939c", "1f5d3a", "f08a24"),
    )
    wanted = 1 - leaves.each(printed) ** (1 + 0.3 * leaves.shading[..., None])
    black = (1.6 * wanted.min(axis=2) - 0.6).clip(0)
    inks = colours("12a5e6", "ec2a8c", "ffe81a", "1a1718")
    paper = np.broadcast_to(colours("fbf5e6")[0], (*SHAPE, 3))
    plates = [*np.moveaxis(wanted, 2, 0), black]
    for ink, plate, degrees in zip(inks, plates, (15, 75, 0, 45), strict=True):
        along, across = turned(PLACES * (2 * np.pi / 19), np.radians(degrees))
        screen = 0.5 - 0.25 * (np.cos(along) + np.cos(across))
        paper = mix(paper, paper * ink, 10 * (plate - screen))
    return mix(paper, inks[3], 3.5 * contrast(wanted.mean(axis=2)) - leaves.edge_distance)


def engraving(random: Random) -> np.ndarray:
    """Lines that swell with the shade, and a second set across the darkest of it."""
    leaves = Leaves.scatter(random, 60, 40, 560)
    dark = tones(random, leaves, [0.12, 0.4, 0.03, 0.7, 0.22, 0.07, 0.55, 0.3, 0.92, 0.16])
    places = PLACES + 5 * noise(random, 110)[..., None] + 0.35 * noise(random, 5)[..., None]
    ink = 3 * contrast(dark) - leaves.edge_distance
    for angle, widths in (-0.1, 0.05 + 0.6 * dark), (-0.9, 1.2 * dark - 0.5):
        lines = np.abs(turned(places, angle)[1] / 14 % 1 - 0.5)
        ink = np.maximum(ink, 14 * (widths * (1 + 0.1 * noise(random, 6)) / 2 - lines) + 0.5)
    paper = (
        colours("f1e7d0")[0] * (1 + 0.012 * noise(random, 40) + 0.012 * noise(random, 1))[..., None]
    )
    return mix(paper, colours("221a14")[0], ink)


def neon(random: Random) -> np.ndarray:
    leaves = Leaves.scatter(random, 70, 35, 520)
    gases = colours("ff2a9d", "19e3ff", "9b45ff", "ff2a9d", "19a8ff", "ff7a2a", "19e3ff")
    walls = np.array([0.03, 0.3, 0.06, 0.6, 0.02, 0.14, 0.04, 0.95, 0.08, 0.2, 0.02])
    lit = leaves.each(walls) * (1 + 0.45 * leaves.shading)
    on_top = ndimage.maximum_filter(leaves.labels, 15)
    tubes = gases[on_top % len(gases)] * np.exp(-np.square(leaves.edge_distance / 3))[..., None]
    tubes *= contrast(np.sqrt(lit))[..., None]
    light = colours("070318")[0] + leaves.each(gases) * lit[..., None] + 3 * tubes
    for reach, power in (7, 1.6), (30, 1.1):
        light += power * ndimage.gaussian_filter(tubes, (reach, reach, 0))
    return 1 - np.exp(-1.2 * light - 0.1 * np.square(light.mean(axis=2, keepdims=True)))


def watercolour(random: Random) -> np.ndarray:
    pigments = colours(
        *("5b9bd5", "f0c24b", "d9695f", "6aa86b", "8b78c2", "e9a57c", "3f6fa8", "e58fb0", "8a6a4c")
    )
    density, tooth = np.zeros((*SHAPE, 3)), noise(random, 1.6)
    ragged = PLACES + np.dstack([2.5 * noise(random, 7) + 0.8 * tooth for _ in range(2)])
    for count, least, strength in (30, 170, 0.65), (45, 45, 0.85), (50, 18, 1.5):
        leaves = Leaves.scatter(random, count, least, 3.2 * least)
        rims = np.exp(-leaves.edge_distance / 3.5)  # pigment gathers where a wash dries
        wash = (leaves.labels % 4 > 0) * leaves.each(random.uniform(0.3, 1.3, 53))
        wash = wash * (1 + 0.35 * leaves.shading + 0.2 * noise(random, 22) + 0.8 * rims).clip(0)
        layer = strength * wash[..., None] * -np.log(leaves.each(random.permutation(pigments)))
        rows, columns = np.moveaxis(np.rint(ragged).astype(int).clip(0, np.add(SHAPE, -1)), 2, 0)
        density += layer[rows, columns]
    density *= (1 + 0.08 * tooth + 0.04 * noise(random, 4))[..., None]
    return colours("fcf9f0")[0] * np.exp(-density) * (1 + 0.012 * np.gradient(tooth)[0][..., None])


MEDIA: tuple[Callable[[Random], np.ndarray], ...] = (
    *(stained_glass, mosaic, pencil, charcoal),
    *(halftone, neon, watercolour, engraving),
)

if __name__ == "__main__":
    for seed, medium in enumerate(MEDIA):
        pixels = np.rint(255 * medium(np.random.default_rng(seed)).clip(0, 1)).astype(np.uint8)
        image = Image.fromarray(pixels).resize(SAVED_SIZE, Image.Resampling.LANCZOS)
        name = medium.__name__.replace("_", "-")
        image.save(FOLDER / f"drawn-{name}.webp", quality=77, method=6)
