"""What a plan will cost in memory and time, worked out from its sizes before anything is made."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from sid.errors import InputError
from sid.imaging.canvas import Canvas
from sid.imaging.size import Size, size_text
from sid.io.memory_limit import check_memory
from sid.io.pixel_limit import max_pixels
from sid.jit.parallel import thread_count
from sid.models.devices import gpu_for
from sid.patches.source import Source
from sid.planning.constraints import pins_of
from sid.planning.plan import Plan
from sid.rules import limit_in_environment

# A step holds about so many images of its canvas, and a tile with its margins has these sides.
WORKING_COPIES, TILE_WIDTH, TILE_HEIGHT = 7, 2400, 1400
# Bytes for each pixel of a scale's canvas, in fields, masks and maps, whatever its channels.
BOOKKEEPING = 24
# What one fast core does in a second: values compared in a search, and pairs of patches in
# Equation 2. So an estimate errs on the short side. A GPU is allowed this many cores.
SEARCH_RATE, EXACT_RATE, GPU_CORES = 1e10, 1e9, 1000
A_DAY = 86_400
# A larger source is worth compiling kernels for, which read its pixels as they are.
LEAN_PIXELS = 64_000_000

_seconds: ContextVar[int | None] = ContextVar("time_limit", default=None)


@contextmanager
def time_limit(seconds: int) -> Iterator[None]:
    token = _seconds.set(seconds)
    try:
        yield
    finally:
        _seconds.reset(token)


def canvas_bytes(size: Size, channels: int) -> int:
    """The least that sampling it takes, however it is tiled."""
    return _working_bytes(min(size[0], TILE_WIDTH) * min(size[1], TILE_HEIGHT), channels)


def is_lean(plan: Plan, sources: Sequence[Source]) -> bool:
    """The finest scale's patches can be the source's own pixels, with no copy in floats."""
    picture = sources[0].picture
    is_plain = picture.pixels.dtype.kind == "u" and not picture.has_alpha and not sources[0].guides
    is_searched = plan.config.searches and not (
        plan.hole and (plan.sources[0].guides or plan.constraints)
    )
    is_as_given = plan.source_sizes == [picture.size] and not plan.config.codec
    return is_plain and is_searched and is_as_given and math.prod(picture.size) > LEAN_PIXELS


def check_budget(
    plan: Plan, factors: Sequence[float], canvases: Sequence[Canvas], whole: int
) -> None:
    """`canvases` are the scales', of which so many are held `whole`."""
    config, source = plan.config, plan.sources[0]
    guides = sum(guide.picture.pixels.shape[2] if guide.picture else 2 for guide in source.guides)
    shown, pixel_bytes = source.picture.pixels.shape[2], source.picture.pixels[0, 0].nbytes
    channels = (2 * config.codec.channels if config.codec else shown) + guides
    widths, heights = zip(*plan.source_sizes, strict=True)
    # Several sources lie one below another, in an image as wide as the widest.
    counts = [max(widths) * sum(heights) / factor**2 for factor in factors]
    areas = [math.prod(canvas.shape) for canvas in canvases]

    copies = 1 + (len(widths) > 1) + (guides > 0) + (plan.zoom != 1) / 2
    floats = sum(counts) - counts[-1] * is_lean(plan, plan.sources)
    pyramid = floats * (4 * channels * copies + 8 * len(pins_of(plan))) + sum(counts)
    rows, columns = canvases[-1].shape
    sampling = max(
        _working_bytes(areas[whole - 1], channels), canvas_bytes((columns, rows), channels)
    )
    # A very large result is made a band at a time.
    output = pixel_bytes * min(rows * columns, max(columns * TILE_HEIGHT, max_pixels()))
    gathered = {"ann": min(counts[-1], 80_000) + 30_000, "attention": 3 * (counts[-1] + areas[-1])}
    indexes = 4 * config.patch_size**2 * channels * gathered.get(config.method, 0)

    sizes = ", ".join(f"{width}x{height}" for width, height in plan.source_sizes[:3])
    costs = {
        f"drawing on {sizes} pixels of {shown} channels": pyramid,
        f"size {size_text(plan.output.size)} with {shown} channels": sampling + output,
        f"method {config.method} with a patch_size of {config.patch_size}": indexes,
    }
    check_memory(sum(costs.values()), max(costs, key=costs.__getitem__))
    _check_time(plan, channels, areas, counts)


def _working_bytes(area: int, channels: int) -> int:
    return area * (4 * WORKING_COPIES * channels + BOOKKEEPING)


def _check_time(plan: Plan, channels: int, areas: Sequence[int], counts: Sequence[float]) -> None:
    config, is_exact = plan.config, plan.config.method in ("exact", "attention")
    if is_exact:
        pairs = sum(config.steps_on(n) * area * counts[n] for n, area in enumerate(areas))
        work = pairs * max(1, channels / 3) / EXACT_RATE
    else:
        work = (config.steps * areas[0] * 4 + sum(areas)) * 20 * channels / SEARCH_RATE
    seconds = work / thread_count()
    limit = _seconds.get() or limit_in_environment("SID_MAX_SECONDS") or A_DAY
    if seconds > limit and is_exact and gpu_for(config.device):
        seconds = work / GPU_CORES
    if seconds > limit:
        raise InputError(
            f"size {size_text(plan.output.size)} with method {config.method} and {config.steps} "
            f"steps would take at least {seconds:,.0f} seconds, over the limit of {limit} seconds "
            "(SID_MAX_SECONDS)"
        )
