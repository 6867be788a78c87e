"""Starting and stopping the server."""

import os
import sys
from dataclasses import replace
from pathlib import Path

import gradio as gr

from sid.errors import InputError
from sid.io.pillow import register_codecs
from sid.jit.heap import use_few_heaps
from sid.rules import Number, check_value
from sid.signals import exit_on_signals
from sid.ui.jobs.zerogpu import load_models
from sid.ui.limits import Limits
from sid.ui.page.build import build_page
from sid.ui.page.controls import style_sheet
from sid.ui.page.showcase import Showcase
from sid.ui.page.tabs import TABS
from sid.ui.server.guards import guarding
from sid.ui.server.routes import page_routes
from sid.ui.store.storage import temporary_storage, work_folder
from sid.warming import warm_kernels

PORT = Number("The port to listen on.", 1, 65535, whole=True)
LOOPBACK = "127.0.0.1", "localhost", "::1"
PLEASE_WAIT = "Compiling for this processor, which takes about half a minute the first time only."
# Beyond one for each request in the queue.
SPARE_THREADS = 16
# Fonts that the visitor already has, so that the page asks nothing of the internet.
THEME = gr.themes.Default(
    primary_hue="indigo",
    font=["system-ui", "sans-serif"],
    font_mono=["ui-monospace", "monospace"],
).set(body_text_color_subdued="*neutral_500", body_text_color_subdued_dark="*neutral_400")


def serve(
    host: str | None,
    port: int | None,
    share: bool,
    login: str | None,
    max_pixels: int | None,
    no_selection_models: bool,
) -> None:
    """Serve until interrupted."""
    is_blind = no_selection_models or _is_set("SID_NO_SELECTION_MODELS")
    limits = replace(Limits.from_environment(), has_selection_models=not is_blind)
    if max_pixels is not None:
        limits = replace(limits, max_pixels=max_pixels)
    port = None if port is None else check_value("--port", port, PORT)
    credentials = _credentials(login or os.environ.get("SID_LOGIN"))
    # A Space is reached through the Hub's proxy, from outside its container.
    host = (
        host
        or os.environ.get("GRADIO_SERVER_NAME")
        or ("0.0.0.0" if os.environ.get("SPACE_ID") else "127.0.0.1")
    )
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    use_few_heaps()
    register_codecs()
    load_models()
    warm_kernels(lambda: print(PLEASE_WAIT, flush=True))

    exit_on_signals(0)  # so that the storage is removed
    is_private = host in LOOPBACK and not (share or credentials or is_declared_public())
    limits = replace(limits, is_private=is_private)
    with temporary_storage(limits, work_folder() if is_private else None):
        page = build_page(limits, showcase := Showcase(limits))
        try:
            page.launch(
                server_name=host,
                server_port=port,
                share=share,
                auth=credentials,
                theme=THEME,
                css=style_sheet(TABS.values()),
                css_paths=sorted((Path(__file__).parents[1] / "page").glob("*.css")),
                max_file_size=limits.max_upload_mb << 20,
                footer_links=["api", "settings"],
                run_history=False,
                enable_monitoring=False,
                ssr_mode=False,
                max_threads=limits.workers + limits.max_queue + SPARE_THREADS,
                app_kwargs={"routes": page_routes(limits, showcase), "lifespan": guarding},
                prevent_thread_lock=True,
            )
        except OSError:
            raise InputError(
                f"cannot listen on {host}:{port or 7860}; try another --port or --host"
            ) from None
        sys.stdout.flush()
        page.block_thread()


def is_declared_public() -> bool:
    """Whether the environment says that others can reach a server on loopback."""
    return (
        _is_set("SID_PUBLIC")
        or os.environ.get("GRADIO_SHARE", "").lower() == "true"
        or bool(os.environ.get("GRADIO_ROOT_PATH"))
    )


def _is_set(variable: str) -> bool:
    return os.environ.get(variable, "").lower() not in ("", "0", "false")


def _credentials(login: str | None) -> tuple[str, str] | None:
    if not login:
        return None
    user, _, password = login.partition(":")
    if not (user and password):
        raise InputError("the login must be USER:PASSWORD")
    return user, password
