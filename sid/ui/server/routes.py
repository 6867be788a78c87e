"""What the page's script fetches beside Gradio's queue. None of it is for other programs."""

import json
import re
import secrets
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse, JSONResponse
from PIL import Image
from starlette.background import BackgroundTask
from starlette.requests import ClientDisconnect

from sid.errors import InputError
from sid.io.pixel_limit import pixel_limit
from sid.io.read import read_picture
from sid.runs.recipe import Recipe
from sid.ui.jobs.availability import model_notice, selecting_notice
from sid.ui.jobs.live_preview import live_preview
from sid.ui.jobs.stopping import stop_signal
from sid.ui.limits import Limits
from sid.ui.page.messages import controls_for, order_of
from sid.ui.page.showcase import Showcase
from sid.ui.server import downloads, questions
from sid.ui.server.downloads import Download, stem_of, stored_file
from sid.ui.server.guards import PREFIX, Guarded
from sid.ui.store import recording, shelf, thumbnails
from sid.ui.store.eviction import remove
from sid.ui.store.provenance_maps import ORIGIN_PICTURES
from sid.ui.store.storage import clear_kept_work, keeps_work, passing_folder
from sid.ui.wording import in_page_words

SCRIPTS = {path.name: path for path in (Path(__file__).parents[1] / "script").glob("*.js")}
# A key's picture never changes.
FOR_GOOD = {"Cache-Control": "private, max-age=86400, immutable"}
MOST_KEYS, DEEPEST_LEVEL = 4000, 8

# Decoding or encoding a large picture takes several times its size in memory.
_heavy = threading.Semaphore(2)


def page_routes(limits: Limits, showcase: Showcase) -> list[Any]:
    router = APIRouter(prefix=PREFIX, route_class=Guarded, include_in_schema=False)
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
    def status(request: Request) -> dict[str, Any]:
        kept = {"keptMegabytes": limits.keep_mb} if keeps_work() else {}
        model = model_notice(is_owner=limits.is_private)
        return (
            {"started": started, "keptMinutes": limits.keep_minutes, "model": model}
            | kept
            | {"selecting": selecting_notice(limits), "hasLogin": request.app.auth is not None}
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
        return _attachment(downloads.sheet, keys, size, extension, limits)

    @router.post("/upload")
    async def upload(request: Request, name: str, settings_for: str | None = None) -> Any:
        with passing_folder() as folder:
            file = folder / (stem_of(name) + _suffix(name))
            await _receive(request, file, limits.max_upload_mb)
            if settings_for is not None:
                answer = controls_for(await run_in_threadpool(Recipe.read, file), settings_for)
            else:
                answer = await run_in_threadpool(_shelve_upload, file, limits)
        remove(folder)
        return answer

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
    return _attachment(downloads.animation, key)


def download_file(key: str, extension: str, whole_set: bool = False) -> Response:
    return _attachment(downloads.download, key, extension, whole_set)


def download_together(keys: Annotated[list[str], Body()], extension: str) -> Response:
    return _attachment(downloads.bundle, keys, extension)


def _attachment(make: Callable[..., Download], *arguments: Any) -> Response:
    """`make` is given a folder to write in, which lasts until the file is sent."""
    with _heavy, passing_folder() as folder:
        made = make(folder, *arguments)
    headers = {"x-sid": json.dumps({"name": made.name, "notices": made.notices})}
    tidying = BackgroundTask(remove, folder)
    return FileResponse(made.file, filename=made.name, headers=headers, background=tidying)


def kept_keys(keys: Annotated[list[str], Body()]) -> list[str]:
    """Those that the server still has."""
    return [key for key in keys[:MOST_KEYS] if shelf.is_whole(key)]


def stop(run: str) -> None:
    stop_signal(run).set()


def _image(image: Image.Image, exact: bool = False) -> Response:
    data, kind = thumbnails.encode_image(image, exact)
    return Response(data, media_type=f"image/{kind}", headers=FOR_GOOD)


def _suffix(name: str) -> str:
    suffix = Path(name).suffix
    return suffix if re.fullmatch(r"\.[0-9A-Za-z]{1,5}", suffix) else ".upload"


async def _receive(request: Request, path: Path, megabytes: int) -> None:
    try:
        with path.open("wb") as file:
            async for chunk in request.stream():
                if file.tell() + len(chunk) > megabytes << 20:
                    raise InputError(f"{path.name!r} is over this server's limit of {megabytes} MB")
                file.write(chunk)
    except ClientDisconnect:
        raise InputError("the upload was cut off") from None


def _shelve_upload(file: Path, limits: Limits) -> shelf.Card:
    with _heavy, pixel_limit(limits.max_pixels):
        card = shelf.shelve_file(file)
    return card | {"notices": list(map(in_page_words, card["notices"]))}
