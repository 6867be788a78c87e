"""Who may ask what: other sites, those who have not logged in, and one who signs out."""

import os
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute
from starlette.datastructures import Headers
from starlette.types import Receive, Scope, Send

from sid.errors import InputError
from sid.ui.page.api import visitor_of
from sid.ui.store.eviction import VISITOR
from sid.ui.store.shelf import GONE
from sid.ui.wording import in_page_words

PREFIX = "/sid"
LARGEST_MESSAGE = 4 << 20


class Guarded(APIRoute):
    """Behind the app's login, closed to other sites' forms, and answering bad input in words."""

    def get_route_handler(self) -> Callable[[Request], Any]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            if not await request.app.is_authenticated(request):
                return _refusal("the server asks you to log in again", 401)
            if request.method == "POST":
                length = request.headers.get("content-length", "")
                is_small = length.isdecimal() and int(length) <= LARGEST_MESSAGE
                if "x-sid" not in request.headers or not (is_small or self.name == "upload"):
                    return _refusal("the server cannot take that request")
            VISITOR.set(visitor_of(request, request.headers.get("x-sid")))
            try:
                return await handle(request)
            except FileNotFoundError:  # it was dropped for room while in use
                return _refusal(GONE)
            except InputError as error:
                return _refusal(in_page_words(str(error)))

        return guarded


@asynccontextmanager
async def guarding(app: FastAPI) -> AsyncIterator[None]:
    """As the app's lifespan, which is the one way to get ahead of Gradio's own middleware.

    That grants other origins their preflights, and its `/logout` signs out every browser.
    """
    inner = app.middleware_stack
    assert inner

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        is_request = scope["type"] == "http"
        paths = {scope["path"], scope["path"].removeprefix(app.root_path)} if is_request else set()
        if any(each.startswith(f"{PREFIX}/") for each in paths) and _is_foreign(scope):
            refusal = _refusal("the server takes this request only from its own page", 403)
            return await refusal(scope, receive, send)
        if "/logout" in paths:
            scope["query_string"] = b"all_session=false"
        return await inner(scope, receive, send)

    app.middleware_stack = guarded
    yield


def _is_foreign(scope: Scope) -> bool:
    """Whether a page of another origin sent it."""
    headers = Headers(scope=scope)
    if "origin" not in headers:
        return False
    # A browser's own word holds behind any proxy, but it gives that only on HTTPS and loopback.
    if site := headers.get("sec-fetch-site"):
        return site != "same-origin"
    own = headers.get("host"), headers.get("x-forwarded-host"), os.environ.get("SPACE_HOST")
    declared = urlsplit(os.environ.get("GRADIO_ROOT_PATH", "")).netloc
    hosts = {host.strip() for each in (*own, declared) if each for host in each.split(",")}
    return headers["origin"].partition("://")[2] not in hosts


def _refusal(words: str, status: int = 400) -> Response:
    return JSONResponse({"error": words}, status)
