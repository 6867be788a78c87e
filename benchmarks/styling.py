"""Text style's time and memory, with the real model loaded: python benchmarks/styling.py"""

import resource
import statistics
import time

import numpy as np
import psutil
from measuring import photo, report

import sid

PROMPTS = "Van Gogh", "a watercolour", "Monet", "Japanese woodblock print", "a thick oil painting"
MIB = 1 << 20


def seconds_to_each(source: np.ndarray, prompt: str, count: int) -> list[float]:
    """From the call to each of the best drawings."""
    started, times = time.perf_counter(), []
    for rank in range(1, count + 1):
        sid.stylize(source, prompt, rank=rank, seed=0).result()
        times.append(time.perf_counter() - started)
    return times


def main() -> None:
    loading = seconds_to_each(photo((300, 200), "rocket.jpg"), "Renoir", 1)[0]
    report("Imports, loading and a small drawing", f"{loading:.1f} s")
    # Each of these prompts has three references to draw and rank, which is the most work.
    times = [seconds_to_each(photo((1224, 816)), prompt, 3) for prompt in PROMPTS]
    for name, index, most in ("The first drawing of a megapixel", 0, 2), ("All three", 2, 6):
        each = [row[index] for row in times]
        median = statistics.median(each)
        report(name, f"{median:.2f} s, {max(each):.2f} at worst", median <= most, f"{most} s")
    large = seconds_to_each(photo((4240, 2830), "hills.jpg"), "Van Gogh", 1)[0]
    report("12 megapixels", f"{large:.1f} s", large <= 10, "10 s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    mapped = psutil.Process().memory_info().shared // MIB
    report("Peak memory", f"{peak} MiB, of which {mapped} are mapped files", peak < 2048, "2 GiB")


if __name__ == "__main__":
    main()
