"""Where compiled kernels are kept."""

import os
import secrets
from pathlib import Path

import numba


def choose_cache() -> None:
    """numba tries the package's own folders first. On Windows that hangs, if they are read-only."""
    if os.name == "nt" and not numba.config.CACHE_DIR and not _is_writable(Path(__file__).parent):  # type: ignore[attr-defined]
        home = os.environ.get("LOCALAPPDATA") or Path.home()
        os.environ["NUMBA_CACHE_DIR"] = str(Path(home) / "sid" / "kernels")
        numba.config.reload_config()


def _is_writable(folder: Path) -> bool:
    probe = folder / secrets.token_hex(8)
    try:
        probe.touch(exist_ok=False)
    except OSError:
        return False
    probe.unlink()
    return True
