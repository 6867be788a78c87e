"""Tags that exiftool wrote come through an edit as exiftool reads them."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image
from support import lacking, photo

from sid.io.bigtiff import write_tiled
from sid.io.read import read_picture
from sid.io.write import write_picture

PIXELS = photo(size=(32, 32))
SHOT = {
    "ExposureTime": "1/80000",
    "FNumber": 2.8,
    "ExposureCompensation": "-2/3",
    "ISO": 400,
    "LensModel": "Voigtländer Nöktön",
    "Copyright": "Photographer\nEditor",
}
NESTED = """<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/"
 xmlns:xmpMM="http://ns.adobe.com/xap/1.0/mm/"
 xmlns:GPano="http://ns.google.com/photos/1.0/panorama/">
<dc:creator><rdf:Seq><rdf:li>Own</rdf:li></rdf:Seq></dc:creator>
<dc:title><rdf:Alt><rdf:li xml:lang="de">Hafen</rdf:li>
 <rdf:li xml:lang="x-default">Harbour</rdf:li></rdf:Alt></dc:title>
<xmpMM:Pantry><rdf:Bag><rdf:li><rdf:Description GPano:FullPanoWidthPixels="32">
 <dc:creator><rdf:Seq><rdf:li>Ingredient</rdf:li></rdf:Seq></dc:creator>
</rdf:Description></rdf:li></rdf:Bag></xmpMM:Pantry>
</rdf:Description></rdf:RDF></x:xmpmeta>"""


def exiftool(*arguments):
    if not shutil.which("exiftool"):
        lacking("exiftool is not installed; Debian has it as libimage-exiftool-perl")
    return subprocess.run(["exiftool", *arguments], capture_output=True, check=True).stdout


def tags_of(paths, *names):
    found = json.loads(exiftool("-json", "-a", *(f"-{name}" for name in names), *paths))
    return [{name: each[name] for name in each if name != "SourceFile"} for each in found]


def tagged(folder, suffixes, *assignments):
    paths = [folder / f"in.{suffix}" for suffix in suffixes]
    for path in paths:
        Image.fromarray(PIXELS).save(path)
    exiftool("-overwrite_original", *assignments, *paths)
    return paths


def copied(path, suffix):
    out = path.with_name(f"{path.name}.{suffix}")
    assert not write_picture(read_picture(path), out)
    return out


def test_exif_passes_between_all_formats_and_is_valid(tmp_path):
    assignments = (f"-EXIF:{name}={value}" for name, value in SHOT.items())
    jpeg, tiff = tagged(tmp_path, ["jpg", "tif"], *assignments)
    made = [copied(tiff, "jpg"), copied(tiff, "tif")]
    made += [copied(jpeg, suffix) for suffix in ("jpg", "tif", "png", "webp", "avif", "heic")]
    like, big = read_picture(jpeg), tmp_path / "big.tif"
    layout = {"size": (32, 32), "channels": 3, "dtype": np.uint8}
    write_tiled([PIXELS], big, **layout, like=like, recipe=None, overwrite=False)
    assert tags_of([big], "ExposureTime") == [{"ExposureTime": "1/80000"}]
    made += [copied(big, "jpg")]
    assert tags_of(made, *(f"EXIF:{name}" for name in SHOT)) == [SHOT] * len(made)
    jpegs = [path for path in made if path.suffix == ".jpg"]
    assert tags_of(jpegs, "validate", "warning") == [{"Validate": "OK"}] * len(jpegs)


def test_iptc_gives_every_author_from_any_file(tmp_path):
    assignments = "-IPTC:By-line=Zoë", "-IPTC:By-line=Second", "-IPTC:ObjectName=Quay"
    made = [copied(path, "jpg") for path in tagged(tmp_path, ["jpg", "tif", "png"], *assignments)]
    expected = {"Creator": ["Zoë", "Second"], "Artist": "Zoë; Second", "Title": "Quay"}
    assert tags_of(made, *expected) == [expected] * 3


def test_xmp_gives_the_pictures_own_author_and_its_default_title(tmp_path):
    Image.fromarray(PIXELS).save(path := tmp_path / "in.jpg", xmp=NESTED.encode())
    expected = {"Creator": "Own", "Title": "Harbour"}
    assert tags_of([copied(path, "png")], "XMP-dc:all", "XMP-GPano:all") == [expected]
    assert not any(read_picture(path).symmetry.repeats)


@pytest.mark.parametrize("length", [9_000, 90_000])
def test_a_long_text_is_kept_or_cut_with_a_notice(length, tmp_path):
    text = "<é>" * (length // 3)
    exif = Image.Exif()
    exif[270] = text.encode()
    Image.fromarray(PIXELS).save(path := tmp_path / "in.png", exif=exif)
    notices = write_picture(read_picture(path), jpeg := tmp_path / "out.jpg")
    png, tiff, cut = (
        each.popitem()[1]
        for each in tags_of(
            [copied(path, "png"), copied(path, "tif"), jpeg], "ImageDescription", "Description"
        )
    )
    assert png == tiff == text and text.startswith(cut) and len(cut) >= 9_000
    assert (cut != text) == (length > 65_000) == any("cut to" in each for each in notices)
