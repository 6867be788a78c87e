"""What the page's script fetches beside Gradio's queue. None of it is for other programs."""

import json
import re
import secrets
import shutil
import threading
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, JSONResponse
from fastapi.routing import APIRoute
from PIL import Image

from sid.errors import InputError
from sid.io.pixel_limit import pixel_limit
from sid.io.read import read_picture
from sid.runs.recipe import Recipe
from sid.ui.jobs.availability import model_notice, selecting_notice
from sid.ui.jobs.live_preview import live_preview
from sid.ui.jobs.stopping import stop_signal
from sid.ui.limits import Limits
from sid.ui.page.api import visitor_of
from sid.ui.page.messages import controls_for, order_of
from sid.ui.page.showcase import Showcase
from sid.ui.server import questions, slides
from sid.ui.server.downloads import Download, bundle, download, sheet, stem_of, stored_file
from sid.ui.store import recording, shelf, thumbnails
from sid.ui.store.eviction import VISITOR
from sid.ui.store.provenance_maps import ORIGIN_PICTURES
from sid.ui.store.storage import clear_kept_work, keeps_work, new_folder

SCRIPTS = {path.name: path for path in (Path(__file__).parents[1] / "script").glob("*.js")}
# A key's picture never changes.
FOR_GOOD = {"Cache-Control": "private, max-age=86400, immutable"}
LARGEST_MESSAGE, MOST_KEYS, DEEPEST_LEVEL = 4 << 20, 4000, 8

# Decoding or encoding a large picture takes several times its size in memory.
_heavy = threading.Semaphore(2)


class Guarded(APIRoute):
    """Behind the app's login, closed to other sites' forms, and answering bad input in words."""

    def get_route_handler(self) -> Callable[[Request], Any]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            if not await _is_logged_in(request):
                return JSONResponse({"error": "log in again first"}, 401)
            if request.method == "POST":
                length = request.headers.get("content-length", "")
                is_small = length.isdecimal() and int(length) <= LARGEST_MESSAGE
                if "x-sid" not in request.headers or not (is_small or self.name == "upload"):
                    return JSONResponse({"error": "the server cannot take that request"}, 400)
            VISITOR.set(visitor_of(request, request.headers.get("x-sid")))
            try:
                return await handle(request)
            except FileNotFoundError:  # it was dropped for room while in use
                return JSONResponse({"error": shelf.GONE}, 400)
            except InputError as error:
                return JSONResponse({"error": str(error)}, 400)

        return guarded


async def _is_logged_in(request: Request) -> bool:
    return request.app.auth is None or await request.app.get_current_user(request) is not None


def page_routes(limits: Limits, showcase: Showcase) -> list[Any]:
    router = APIRouter(prefix="/sid", route_class=Guarded, include_in_schema=False)
    answers: dict[str, Callable[..., Response]] = {
        "/script/{name}": script,
        "/{key}/overview": overview,
        "/{key}/thumbnail": thumbnail,
        "/{key}/patch": patch,
        "/{key}/tile/{level}/{column}/{row}": tile,
        "/{key}/insides": insides,
        "/{key}/insides/{name}": origins,
        "/{key}/animation": animation,
        "/{key}/steps/{name}/{index}": step,
        "/{key}/download/{extension}": download_file,
    }
    for path, answer in answers.items():
        router.get(path)(answer)
    router.post("/bundle/{extension}")(download_together)
    router.post("/kept")(kept_keys)
    router.post("/stop/{run}")(stop)
    router.post("/clear")(clear_kept_work)
    router.post("/showcase")(showcase.card)
    started = secrets.token_hex(8)

    @router.get("/status")
    def status() -> dict[str, Any]:
        kept = {"keptMegabytes": limits.keep_mb} if keeps_work() else {}
        model = model_notice(is_owner=limits.is_private)
        return (
            {"started": started, "keptMinutes": limits.keep_minutes, "model": model}
            | kept
            | {"selecting": selecting_notice(limits)}
        )

    @router.post("/ask/{question}")
    def ask(question: str, asked: Annotated[dict[str, Any], Body()]) -> Response:
        return JSONResponse(questions.answer(question, asked, limits))

    @router.post("/glance")
    def preview(asked: Annotated[dict[str, Any], Body()], is_fine: bool = False) -> Response:
        return _image(live_preview(order_of(asked), limits, is_fine))

    @router.post("/swatch")
    def swatch(asked: Annotated[dict[str, Any], Body()]) -> Response:
        return _image(questions.swatch_of(asked))

    @router.post("/sheet/{extension}")
    def download_sheet(
        keys: Annotated[list[str], Body()], size: Annotated[str, Body()], extension: str
    ) -> Response:
        with _heavy:
            return _attachment(sheet(keys, size, extension, limits))

    @router.post("/upload")
    async def upload(request: Request, name: str, settings_for: str | None = None) -> Any:
        length = request.headers.get("content-length", "")
        most = limits.max_upload_mb << 20
        folder = await run_in_threadpool(
            new_folder, min(int(length), most) if length.isdecimal() else most
        )
        try:
            file = folder / (stem_of(name) + _suffix(name))
            await _receive(request, file, limits.max_upload_mb)
            if settings_for is not None:
                return controls_for(await run_in_threadpool(Recipe.read, file), settings_for)
            return await run_in_threadpool(_shelve_upload, file, limits)
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    return router.routes


def script(name: str) -> Response:
    if name not in SCRIPTS:
        return Response(status_code=404)
    return FileResponse(
        SCRIPTS[name], media_type="text/javascript", headers={"Cache-Control": "no-cache"}
    )


def overview(key: str) -> Response:
    return _image(thumbnails.display_image(shelf.picture_at(key), thumbnails.OVERVIEW_SIDE))


def thumbnail(key: str) -> Response:
    # Of the many styles on show, few are chosen, so they are not shelved just for this.
    file = shelf.EXAMPLE_FILES.get(key)
    picture = read_picture(file) if file else shelf.picture_at(key)
    return _image(thumbnails.display_image(picture, thumbnails.THUMBNAIL_SIDE))


def patch(key: str) -> Response:
    if not shelf.card_of(key)["patches"]:
        raise InputError("that picture is no edit")
    part = shelf.picture_at(key).with_pixels(shelf.stored_pixels(key))
    return _image(thumbnails.display_image(part, max(part.size)), exact=True)


def tile(key: str, level: int, column: int, row: int) -> Response:
    picture = shelf.picture_at(key)
    if not 0 <= level <= DEEPEST_LEVEL or not all(
        0 <= index * (thumbnails.TILE_SIDE << level) < side
        for index, side in zip((column, row), picture.size, strict=True)
    ):
        raise InputError("that tile lies outside the picture")
    return _image(thumbnails.tile_of(picture, level, column, row), exact=level == 0)


def insides(key: str) -> Response:
    return Response(stored_file(key, "insides.json").read_bytes(), media_type="application/json")


def origins(key: str, name: str) -> Response:
    if name not in ORIGIN_PICTURES:
        return Response(status_code=404)
    data = stored_file(key, "insides.json").with_name(name).read_bytes()
    return Response(data, media_type="image/jpeg", headers=FOR_GOOD)


def step(key: str, name: str, index: int) -> Response:
    found = recording.read_recording(stored_file(key, "insides.json").parent, name, index)
    if found is None:
        return Response(status_code=404)
    if name == "weights":
        return Response(found.tobytes(), media_type="application/json", headers=FOR_GOOD)
    return _image(Image.fromarray(found), exact=True)


def animation(key: str) -> Response:
    file = stored_file(key, "insides.json")
    steps, size = json.loads(file.read_bytes())["steps"], shelf.card_of(key)["size"]
    with _heavy:
        return Response(slides.animation(file.parent, steps, size), media_type="image/gif")


def download_file(key: str, extension: str, whole_set: bool = False) -> Response:
    with _heavy:
        return _attachment(download(key, extension, whole_set))


def download_together(keys: Annotated[list[str], Body()], extension: str) -> Response:
    with _heavy:
        return _attachment(bundle(keys, extension))


def _attachment(made: Download) -> Response:
    about = json.dumps({"name": made.name, "notices": made.notices})
    return FileResponse(made.file, filename=made.name, headers={"x-sid": about})


def kept_keys(keys: Annotated[list[str], Body()]) -> list[str]:
    """Those that the server still has."""
    found = []
    for key in keys[:MOST_KEYS]:
        with suppress(InputError):
            found.append(key if key in shelf.EXAMPLE_FILES else shelf.card_of(key)["key"])
    return found


def stop(run: str) -> None:
    stop_signal(run).set()


def _image(image: Image.Image, exact: bool = False) -> Response:
    data, kind = thumbnails.encode_image(image, exact)
    return Response(data, media_type=f"image/{kind}", headers=FOR_GOOD)


def _suffix(name: str) -> str:
    suffix = Path(name).suffix
    return suffix if re.fullmatch(r"\.[0-9A-Za-z]{1,5}", suffix) else ".upload"


async def _receive(request: Request, path: Path, megabytes: int) -> None:
    with path.open("wb") as file:
        async for chunk in request.stream():
            if file.tell() + len(chunk) > megabytes << 20:
                raise InputError(f"{path.name!r} is over this server's limit of {megabytes} MB")
            file.write(chunk)


def _shelve_upload(file: Path, limits: Limits) -> shelf.Card:
    with _heavy, pixel_limit(limits.max_pixels):
        return shelf.shelve(read_picture(file, "picture", may_have_gaps=True), file.stem)
