"""Random numbers as a hash of where they are used.

With no state to share, a result depends on neither thread count nor tile order.
"""

import hashlib
import secrets

import numpy as np

from sid.jit.parallel import inlined


def fresh_seed() -> int:
    """Short enough to read out, and to pass through a browser's numbers."""
    return secrets.randbelow(2**31)


def derive(*labels: object) -> int:
    """A key for the stream of numbers that `labels` name, such as (seed, scale, "noise")."""
    return int.from_bytes(hashlib.blake2b(repr(labels).encode(), digest_size=7).digest())


@inlined
def mix(key: int, counter: int) -> int:
    """Number `counter` of stream `key`: 63 random bits, by SplitMix64."""
    bits = np.uint64(key) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@inlined
def below(bits: int, count: int) -> int:
    """The low 31 of `bits` as a number in `range(count)`, without dividing."""
    return ((bits & 0x7FFFFFFF) * count) >> 31
