"""Fetching a model from the hub, and telling why that failed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from sid.errors import reason_for

LOGIN_HINT = " If it is gated, accept its terms on huggingface.co and run `hf auth login`."
WEIGHTS = "model.safetensors"
# Its configuration and its tokenizer.
SMALL_FILES = ["*.json", "*.model", "*.txt"]

_reporter: ContextVar[Callable[[float], object] | None] = ContextVar("reporter", default=None)


@contextmanager
def reporting_downloads(report: Callable[[float], object]) -> Iterator[None]:
    """Inside, `report` is given the share fetched, in place of a bar on stderr."""
    token = _reporter.set(report)
    try:
        yield
    finally:
        _reporter.reset(token)


def cached_folder(repository: str) -> Path | None:
    """Its folder, if it is all there. The weights come last, so they tell."""
    from huggingface_hub import try_to_load_from_cache

    with suppress(ValueError):  # no repository has such a name
        if isinstance(weights := try_to_load_from_cache(repository, WEIGHTS), str):
            return Path(weights).parent
    return None


def fetch(repository: str) -> Path:
    """Its folder. Once that is whole, the network is never asked again."""
    import huggingface_hub as hub

    folder = cached_folder(repository)
    if folder and (folder / "config.json").exists():
        return folder
    if Path(repository).is_absolute():
        raise FileNotFoundError("there is no such folder")
    hub.snapshot_download(repository, allow_patterns=SMALL_FILES, tqdm_class=_bar(lambda _: None))
    report = _reporter.get()
    return Path(hub.hf_hub_download(repository, WEIGHTS, tqdm_class=report and _bar(report))).parent


def _bar(report: Callable[[float], object]) -> Any:
    from tqdm import tqdm  # which the build, where kernels are compiled, does not have

    class Bar(tqdm):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            options.pop("name", None)
            super().__init__(*arguments, **options | {"disable": True})

        def update(self, n: float | None = 1) -> None:
            self.n += n or 0
            report(min(self.n / (self.total or float("inf")), 1))

    return Bar


def refusal(error: Exception, repository: str) -> str:
    """The reason in brackets, to end a sentence, and anything quicker than fetching by hand."""
    causes = " ".join(f"{type(each).__name__} {each}" for each in _causes(error))

    def shows(*signs: str) -> bool:
        return any(sign in causes for sign in signs)

    if shows("GatedRepo", "gated", "auth login", "401 Client", "403 Client"):
        return f"({reason_for(error)}).{LOGIN_HINT}"
    if shows("SafetensorError", "JSONDecodeError"):
        return (
            "(its files are damaged, or were cut short as they were downloaded). "
            f"`hf download {repository} --force-download` fetches them again."
        )
    if shows("Offline", "LocalEntryNotFound", "IncompleteSnapshot", "Connect", "Timeout"):
        return (
            "(it is not fully downloaded, and the model hub cannot be reached). "
            "With a network, and HF_HUB_OFFLINE unset, trying again fetches it."
        )
    return f"({reason_for(error)})."


def _causes(error: BaseException) -> list[BaseException]:
    """Libraries bury the first one."""
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__
    return seen
