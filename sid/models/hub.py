"""Telling why the model hub refused."""

from sid.errors import reason_for

DEFAULT_REPOSITORY = "timm/vit_base_patch32_clip_224.openai"
LOGIN_HINT = " If it is gated, accept its terms on huggingface.co and run `hf auth login`."


def refusal(error: Exception) -> str:
    """The reason in brackets, to end a sentence, and how to log in if that might help."""
    return f"({reason_for(error)})." + LOGIN_HINT * _is_gated(error)


def _is_gated(error: BaseException) -> bool:
    """Libraries bury that cause."""
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__
    signs = "GatedRepo", "gated", "auth login", "401 Client", "403 Client"
    return any(sign in f"{type(each).__name__} {each}" for each in seen for sign in signs)
