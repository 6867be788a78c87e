"""Telling why the model hub refused."""


def login_hint(error: BaseException) -> str:
    """A sentence if the model is gated, else nothing. Libraries bury that cause."""
    seen: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in seen:
        seen.append(cause)
        cause = cause.__cause__ or cause.__context__
    signs = "GatedRepo", "gated", "auth login", "401 Client", "403 Client"
    is_gated = any(sign in f"{type(each).__name__} {each}" for each in seen for sign in signs)
    hint = "If it is gated, accept its terms on huggingface.co and run `hf auth login`. "
    return hint * is_gated
